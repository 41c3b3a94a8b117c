import { describe, expect, it } from 'vitest';
import { START_NAMES } from '../../lib/bilinear/start.js';
import { columnOf, fromRows, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import {
  lackOfFit,
  leastSquares,
  matchComponents,
  mcrAls,
  nnls,
  opa,
  pca,
  simulate,
  unfold,
} from '../../lib/index.js';
import {
  expectClose,
  expectError,
  mapValues,
  peaks,
  randomMatrix,
  rowDissimilarities,
} from '../support/numbers.js';
import { describeOnEachPath } from '../support/vector-paths.js';

const problem = peaks();
const worstMatch = (fit, truth = problem) =>
  Math.max(...matchComponents(fit.spectra, truth.spectra).dissimilarities);

describeOnEachPath('mcrAls', () => {
  it('without acceleration is plain alternating NNLS, step for step', async () => {
    const start = randomMatrix(1, 3, 30, (random) => random.uniform());
    let [spectra, concentrations] = [start, undefined];
    for (let iteration = 0; iteration < 4; iteration++) {
      concentrations = transposed((await nnls(transposed(spectra), transposed(problem.data))).solution);
      spectra = (await nnls(concentrations, problem.data)).solution;
    }
    const constraints = { spectra: { normalise: false } };
    const fit = await mcrAls(problem.data, {
      start: { spectra: start },
      constraints,
      acceleration: false,
      tolerance: 0,
      maxIterations: 4,
    });
    expectClose(fit.spectra, spectra);
    expectClose(fit.concentrations, concentrations);
  });

  it.each([30, 700, 1400])(
    'solves each block of rows exactly, singular or not, with %i channels',
    async (channels) => {
      const uniform = (random) => random.uniform();
      const data = randomMatrix(2, 203, channels, uniform);
      const [first, second] = rowsOf(randomMatrix(3, 2, channels, uniform));
      const fixed = [first, second, first].map((profile, component) => ({ component, profile }));
      const fit = await mcrAls(data, {
        start: { spectra: fromRows([first, second, first]) },
        constraints: { spectra: { fixed } },
        maxIterations: 2,
      });
      const { solution } = await nnls(transposed(fromRows([first, second])), transposed(data));
      const merged = rowsOf(fit.concentrations).map(([a, b, c]) => [a + c, b]);
      expectClose(fromRows(merged), transposed(solution), 1e-7);
    },
  );

  it('reaches the truncated SVD when nothing is constrained', async () => {
    const data = unfold(simulate('image', { side: 20 }).data);
    const free = { nonNegative: false };
    const fit = await mcrAls(data, {
      components: 6,
      constraints: { concentrations: free, spectra: free },
      tolerance: 1e-12,
    });
    expect(fit.lackOfFit).toBeCloseTo((await pca(data, { components: 6 })).lackOfFit, 10);
  });
});

describe('the fit', () => {
  it('is that of the returned factors, and never gets worse', async () => {
    const fit = await mcrAls(problem.data, { components: 3 });
    expect(fit).toMatchObject({ converged: true, stopReason: 'tolerance', warnings: [] });
    expect(fit.lackOfFit).toBeCloseTo(lackOfFit(problem.data, fit), 13);
    expect(fit.history.at(-1)).toBeCloseTo(fit.lackOfFit, 10);
    expect(fit.history).toEqual(fit.history.toSorted((a, b) => b - a));
  });

  it.each([0, 1, 2, 3])('is not chosen by rounding where many fit equally well (seed %d)', async (seed) => {
    const { data } = simulate('mixtures', { components: 2, seed });
    const spectraAt = async (factor) =>
      (
        await mcrAls(
          mapValues(data, (value) => factor * value),
          { components: 2 },
        )
      ).spectra;
    for (const factor of [1e-12, 3, 7, 1e12]) expectClose(await spectraAt(factor), await spectraAt(1), 1e-7);
  });

  it('needs far fewer iterations with acceleration', async () => {
    const { data } = simulate('image', { side: 20 });
    const plain = await mcrAls(data, {
      components: 6,
      acceleration: false,
      tolerance: 0,
      maxIterations: 100,
    });
    const fast = await mcrAls(data, { components: 6, tolerance: 0, targetLackOfFit: plain.lackOfFit });
    expect(fast.stopReason).toBe('target');
    expect(fast.iterations).toBeLessThan(40);
  });

  it('stops by the rule of Frenich et al. at the first change below 0.1 %', async () => {
    const { history } = await mcrAls(simulate('dad_runs').data, {
      components: 5,
      acceleration: false,
      tolerance: 0.001,
    });
    const changes = history.slice(1).map((value, at) => 1 - value / history[at]);
    expect(changes.findIndex((change) => change <= 0.001)).toBe(changes.length - 1);
  });

  it('says when it ran out of iterations', async () => {
    const fit = await mcrAls(problem.data, { components: 3, maxIterations: 2 });
    expect(fit.converged).toBe(false);
    expect(fit.warnings.join()).toMatch(/Raise maxIterations/);
  });

  it('returns its best point when it gets worse, and says so', async () => {
    let calls = 0;
    const spoil = (spectra) =>
      ++calls > 3 ? mapValues(spectra, (value) => value * (1 + calls / 100)) : spectra;
    const fit = await mcrAls(problem.data, { components: 3, constraints: { spectra: { custom: spoil } } });
    expect(fit).toMatchObject({ converged: false, stopReason: 'diverged' });
    expect(fit.warnings.join()).toMatch(/got worse after iteration 3/);
    expect(lackOfFit(problem.data, fit)).toBeCloseTo(Math.min(...fit.history), 10);
  });
});

describe('starts', () => {
  it.each(START_NAMES)('%s leads to the noise level and near the truth', async (start) => {
    const fit = await mcrAls(problem.data, { components: 3, start });
    expect(fit.lackOfFit).toBeLessThan(1.2 * (await pca(problem.data, { components: 3 })).lackOfFit);
    expect(worstMatch(fit)).toBeLessThan(0.1);
  });

  it('follow the seed when random', async () => {
    const from = async (seed) =>
      (await mcrAls(problem.data, { components: 3, start: 'random', seed, maxIterations: 1 })).spectra;
    expect(await from(4)).toEqual(await from(4));
    expect(await from(4)).not.toEqual(await from(5));
  });

  it('may be either side, or an earlier result, and keep their order', async () => {
    for (const start of [{ spectra: problem.spectra }, { concentrations: problem.concentrations }]) {
      expect(
        Math.max(...rowDissimilarities((await mcrAls(problem.data, { start })).spectra, problem.spectra)),
      ).toBeLessThan(0.02);
    }
    expect(
      worstMatch(await mcrAls(problem.data, { start: await opa(problem.data, { components: 3 }) })),
    ).toBeLessThan(0.1);
  });

  it('with the wrong sign are turned over', async () => {
    const spectra = mapValues(problem.spectra, (value, cell) => (cell < 60 ? -value : value));
    const fit = await mcrAls(problem.data, { start: { spectra } });
    expect(fit.warnings).toEqual([]);
    expect(Math.max(...rowDissimilarities(fit.spectra, problem.spectra))).toBeLessThan(0.02);
  });

  it('keep their legitimate negatives', async () => {
    const spectra = mapValues(problem.spectra, (value, cell) => (cell < 30 ? 0.1 - value : value));
    const data = multiply(problem.concentrations, spectra);
    const fit = await mcrAls(data, {
      start: { spectra },
      constraints: { spectra: { nonNegative: false, normalise: false } },
    });
    expectClose(fit.spectra, spectra, 1e-9);
  });

  it('are checked', async () => {
    await expectError(
      mcrAls(problem.data, { start: { spectra: transposed(problem.spectra) }, components: 3 }),
      'INVALID_SHAPE',
      /components x channels: 3 x 30/,
    );
    await expectError(
      mcrAls(problem.data, { start: { spectra: mapValues(problem.spectra, () => Infinity) } }),
      'INVALID_DATA',
      /start.spectra\[0\]\[0\] is Infinity/,
    );
    await expectError(
      mcrAls(problem.data, { start: 'best', components: 3 }),
      'INVALID_OPTION',
      /"opa-spectra" or .*but is "best"/,
    );
    await expectError(mcrAls(problem.data, {}), 'INVALID_OPTION', /components is missing/);
  });
});

describe('awkward data', () => {
  it.each(START_NAMES)('with zero rows, zero channels and a constant channel fit from %s', async (start) => {
    const data = mapValues(problem.data, (value, cell) =>
      cell < 60 || cell % 30 === 7 ? 0 : cell % 30 === 0 ? 0.01 : value,
    );
    const fit = await mcrAls(data, { components: 3, start });
    expect(fit.lackOfFit).toBeLessThan(0.02);
    expect(
      [...columnOf(fit.spectra, 7), ...fit.concentrations.data.subarray(0, 6)].every((value) => value === 0),
    ).toBe(true);
  });

  it.each([0, 1e-12, 1e-8])('with noise of %d converge to a nearly exact fit', async (noise) => {
    const truth = peaks({ noise });
    const fit = await mcrAls(truth.data, { components: 3 });
    expect(fit).toMatchObject({ converged: true, warnings: [] });
    expect(fit.lackOfFit).toBeLessThan(1e-6);
    expect(fit.lackOfFit / lackOfFit(truth.data, fit)).toBeCloseTo(1, 6);
  });

  it('with fewer components than asked for get an error or a warning', async () => {
    const exact = peaks({ noise: 0 }).data;
    await expectError(
      mcrAls(exact, { components: 4 }),
      'RANK_DEFICIENT',
      /only 3 independent components, not 4/,
    );
    await expectError(mcrAls(exact, { components: 31 }), 'RANK_DEFICIENT', /45 rows x 30 channels/);
    expect((await mcrAls(problem.data, { components: 5 })).warnings.join()).toMatch(
      /only 3 independent components/,
    );
    const random = await mcrAls(exact, { components: 4, start: 'random' });
    expect(random.lackOfFit).toBeLessThan(1e-4);
    expect(random.warnings.join()).toMatch(/only 3 independent|collapsed/);
  });

  it('restart a component that collapses', async () => {
    const [first, second] = rowsOf(problem.spectra);
    const fit = await mcrAls(problem.data, { start: { spectra: fromRows([first, second, second]) } });
    expect(fit.warnings.join()).toMatch(/collapsed to zero during the fit and was restarted/);
    expect(worstMatch(fit)).toBeLessThan(0.1);
  });

  it('that are all negative or all zero are not passed off as a fit', async () => {
    const negative = await mcrAls(
      mapValues(problem.data, (value) => -1 - value),
      { components: 2 },
    );
    expect(negative.lackOfFit).toBe(1);
    expect(negative.warnings.join()).toMatch(/collapsed to zero.*sign of the data/);
    await expectError(
      mcrAls(
        mapValues(problem.data, () => 0),
        { components: 1 },
      ),
      'INVALID_DATA',
      /zero throughout/,
    );
  });

  it('of one row, one channel or one component fit exactly', async () => {
    for (const data of [
      [[1, 2, 3]],
      [[1], [2], [3]],
      [[5]],
      [
        [1, 2],
        [2, 4],
      ],
    ]) {
      expect((await mcrAls(data, { components: 1, kind: 'chromatography' })).lackOfFit).toBeLessThan(1e-14);
    }
  });

  it('with more components than the vector kernel holds still solve each step exactly', async () => {
    const uniform = (random) => random.uniform();
    const data = randomMatrix(1, 60, 50, uniform);
    const free = { nonNegative: false };
    const fit = await mcrAls(data, { components: 26, maxIterations: 3, constraints: { spectra: free } });
    expectClose(fit.spectra, (await leastSquares(fit.concentrations, data)).solution, 1e-8);
  });
});
