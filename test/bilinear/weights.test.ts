import { describe, expect, it } from 'vitest';
import { columnOf, fromRows, multiply, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { maxOf, range } from '../../lib/core/vectors.js';
import { lackOfFit, matchComponents, mcrAls, nnls, opa, reconstruct, toNested } from '../../lib/index.js';
import {
  expectClose,
  expectError,
  isUnimodal,
  mapValues,
  peaks,
  randomMatrix,
  rowDissimilarities,
} from '../support/numbers.js';
import { describeOnEachPath } from '../support/vector-paths.js';
import { sources, spoil } from '../support/weighted.js';

const problem = sources(1, { spread: 10 });
const worst = (fit, truth = problem) => maxOf(matchComponents(fit.spectra, truth.spectra).dissimilarities);

describeOnEachPath('a weighted iteration', () => {
  // Narrow tables are fitted transposed, and large ones block by block.
  it.each([
    [1, 75, 21],
    [4, 75, 21],
    [9, 75, 21],
    [4, 75, 70],
    [5, 300, 120],
  ])(
    'with %i components on %i x %i is one NNLS for each row, then for each column',
    async (components, rows, channels) => {
      const { data, uncertainty } = sources(2, { rows, channels, components, spread: 30 });
      const solveEach = async (profiles, values, deviations) => {
        const solutions = rowsOf(values).map(async (line, at) => {
          const scaled = (numbers) => numbers.map((value, point) => value / rowOf(deviations, at)[point]);
          return (await nnls(transposed(fromRows(rowsOf(profiles).map(scaled))), scaled(line))).solution.data;
        });
        return fromRows(await Promise.all(solutions));
      };
      const start = randomMatrix(3, components, channels, (random) => random.uniform());
      const concentrations = await solveEach(start, data, uncertainty);
      const spectra = transposed(
        await solveEach(transposed(concentrations), transposed(data), transposed(uncertainty)),
      );
      const fit = await mcrAls(data, {
        start: { spectra: start },
        uncertainty,
        maxIterations: 1,
        constraints: { spectra: { normalise: false } },
      });
      expectClose(fit.concentrations, concentrations, 1e-8);
      expectClose(fit.spectra, spectra, 1e-8);
    },
  );
});

describe('weights', () => {
  const fitWith = (options, data = problem.data) =>
    mcrAls(data, { start: problem, maxIterations: 20, tolerance: 0, ...options });

  it('that are equal change nothing, and are the inverse squares of uncertainties', async () => {
    expectClose((await fitWith({ uncertainty: 3 })).spectra, (await fitWith({})).spectra, 1e-9);
    const weights = mapValues(problem.uncertainty, (deviation) => deviation ** -2);
    expectClose(
      (await fitWith({ weights })).spectra,
      (await fitWith({ uncertainty: problem.uncertainty })).spectra,
      1e-9,
    );
  });

  it('per channel fit as scaled channels do', async () => {
    const uncertainty = range(30).map((channel) => 1 + channel);
    const divided = (matrix) => mapValues(matrix, (value, cell) => value / uncertainty[cell % 30]);
    const plain = await fitWith({ start: { spectra: divided(problem.spectra) } }, divided(problem.data));
    expectClose(divided(reconstruct(await fitWith({ uncertainty }))), reconstruct(plain), 1e-8);
  });

  it.each([
    [{ absolute: 0.1, proportional: 0.05 }, (value) => 0.1 + 0.05 * Math.abs(value)],
    [{ counts: true }, (value) => Math.sqrt(Math.max(value, 1))],
    [{ counts: 0.25 }, (value) => 0.25 * Math.sqrt(Math.max(value / 0.25, 1))],
  ])('from the model %j follow its formula', async (uncertainty, formula) => {
    expectClose(
      (await fitWith({ uncertainty })).spectra,
      (await fitWith({ uncertainty: mapValues(problem.data, formula) })).spectra,
      1e-9,
    );
  });

  it('from a detection limit replace the values below it', async () => {
    const replaced = mapValues(problem.data, (value) => (value <= 0.3 ? 0.15 : value));
    const uncertainty = mapValues(problem.data, (value) =>
      value <= 0.3 ? 0.25 : Math.hypot(0.1 * value, 0.15),
    );
    expectClose(
      (await fitWith({ uncertainty: { detectionLimit: 0.3, errorFraction: 0.1 } })).spectra,
      (await fitWith({ uncertainty }, replaced)).spectra,
      1e-9,
    );
  });

  it('follow the data through runs, images and masks', async () => {
    const expected = (await fitWith({ uncertainty: problem.uncertainty })).spectra;
    const asRuns = (matrix) => [rowsOf(matrix).slice(0, 70), rowsOf(matrix).slice(70)].map(fromRows);
    const asImage = ({ data }) => ({ shape: [10, 20, 30], data });
    for (const uncertainty of [asRuns(problem.uncertainty), problem.uncertainty]) {
      expectClose((await fitWith({ uncertainty }, asRuns(problem.data))).spectra, expected);
    }
    const mask = range(200).map((row) => row >= 70);
    const masked = await fitWith(
      { kind: 'image', mask, uncertainty: toNested(asImage(problem.uncertainty)) },
      asImage(problem.data),
    );
    expectClose(
      masked.spectra,
      (await fitWith({ uncertainty: asRuns(problem.uncertainty)[1] }, asRuns(problem.data)[1])).spectra,
    );
  });

  it.each([0, -1, NaN, Infinity])('refuse an uncertainty of %d by its cell', async (bad) => {
    const uncertainty = mapValues(problem.uncertainty, (value, cell) => (cell === 2 * 30 + 7 ? bad : value));
    await expectError(
      fitWith({ uncertainty }),
      'INVALID_DATA',
      /uncertainty is \S+ at row 2, channel 7.*above zero/,
    );
    const missing = mapValues(problem.data, (value, cell) => (cell === 2 * 30 + 7 ? NaN : value));
    expect(worst(await fitWith({ uncertainty }, missing))).toBeLessThan(0.05);
  });

  it.each([
    [
      { uncertainty: transposed(problem.uncertainty) },
      'INVALID_SHAPE',
      /uncertainty is 30 x 200, but the data are 200 x 30/,
    ],
    [{ uncertainty: [1, 2] }, 'INVALID_SHAPE', /each of the 30 channels/],
    [{ uncertainty: 0 }, 'INVALID_DATA', /uncertainty is 0 at row 0, channel 0/],
    [{ uncertainty: { absolute: -1 } }, 'INVALID_DATA', /uncertainty.absolute is -1/],
    [{ uncertainty: { absolute: 1, counts: true } }, 'INVALID_OPTION', /one model/],
    [{ uncertainty: { detectionLimit: 1 } }, 'INVALID_OPTION', /both detectionLimit and errorFraction/],
    [{ uncertainty: { absolut: 1 } }, 'INVALID_OPTION', /no option uncertainty.absolut/],
    [{ uncertainty: 1, weights: [1] }, 'INVALID_OPTION', /not both/],
    [{ weights: new Array(30).fill(0) }, 'INVALID_DATA', /Every value is missing/],
  ])('refuse a mistake (%#)', (options, code, message) => expectError(fitWith(options), code, message));
});

describe('missing values', () => {
  it('are predicted by the fit, and count in neither its measure nor its stopping rule', async () => {
    const truth = sources(3, { noise: 0 });
    const data = spoil(truth.data, 0.2, () => NaN);
    const fit = await mcrAls(data, { components: 4 });
    expectClose(reconstruct(fit), truth.exact, 1e-3);
    const noisy = spoil(problem.data, 0.2, () => NaN);
    const noisyFit = await mcrAls(noisy, { components: 4 });
    expect(noisyFit.lackOfFit).toBeCloseTo(lackOfFit(noisy, noisyFit), 12);
    expect(noisyFit.history.at(-1)).toBeCloseTo(noisyFit.lackOfFit, 10);
  });

  it('are the same as any value with the weight 0', async () => {
    const weights = spoil(
      mapValues(problem.data, () => 1),
      0.2,
      () => 0,
    );
    const [missing, ignored] = [
      await mcrAls(
        spoil(problem.data, 0.2, () => NaN),
        { components: 4 },
      ),
      await mcrAls(
        spoil(problem.data, 0.2, () => 1e6),
        { components: 4, weights },
      ),
    ];
    expect(ignored.spectra).toEqual(missing.spectra);
  });

  it('work with unimodality, as when a detector saturates', async () => {
    const truth = peaks();
    const fit = await mcrAls(
      mapValues(truth.data, (value) => (value > 0.8 ? NaN : value)),
      { components: 3, kind: 'chromatography' },
    );
    expect(rowsOf(transposed(fit.concentrations)).every(isUnimodal)).toBe(true);
    expect(maxOf(rowDissimilarities(fit.spectra, truth.spectra))).toBeLessThan(0.03);
    expectClose(reconstruct(fit), multiply(truth.concentrations, truth.spectra), 0.02);
  });

  it('that fill a row or a channel leave NaN there, with a warning', async () => {
    const data = mapValues(problem.data, (value, cell) =>
      cell < 30 || cell % 30 === 4 || (cell >= 32 && cell < 60) ? NaN : value,
    );
    const fit = await mcrAls(data, { components: 4 });
    expect([...rowOf(fit.concentrations, 0), ...columnOf(fit.spectra, 4)]).toEqual(new Array(8).fill(NaN));
    expect([...fit.concentrations.data.subarray(4), ...fit.areas.data].every(Number.isFinite)).toBe(true);
    expect(fit.warnings.join('\n')).toMatch(
      /Nothing was observed in 1 row[^]*fewer values than components in 1 row[^]*Nothing was observed in 1 channel/,
    );
    expect(worst(fit)).toBeLessThan(0.1);
  });

  it('are refused by the methods that need every value', async () => {
    await expectError(
      opa(
        [
          [1, 2],
          [NaN, 1],
        ],
        { components: 1 },
      ),
      'INVALID_DATA',
      /row 1, channel 0.*mcrAls or pmf/,
    );
  });
});
