import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { norm, range, sum } from '../../lib/core/vectors.js';
import {
  columnOf,
  matchComponents,
  parafac,
  parafacToResolution,
  read,
  rowOf,
  simulate,
  toArray,
  toNested,
  transposed,
} from '../../lib/index.js';
import { expectClose, expectError, isUnimodal, mapValues, noisy, randomMatrix } from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';
import { compose, fittedValues, misfit, randomFactors, samplesFrom, worstFactor } from './support.js';

const small = simulate('trilinear', { seed: 2, shape: [8, 30, 20], components: 3 });
const columns = (factor) => range(factor.shape[1]).map((component) => columnOf(factor, component));
const LITERAL = { start: 'random', compression: false, acceleration: false };

/** The slope of the weighted misfit along every entry of every factor. It is quadratic in each, so this is exact. */
function slopes(data, factors, weights) {
  return factors.flatMap((factor, mode) =>
    Array.from(factor.data, (value, cell) => {
      const at = (step) => {
        const moved = mapValues(factor, (entry, other) => (other === cell ? entry + step : entry));
        return misfit(data, compose(factors.with(mode, moved)), weights);
      };
      return { value, slope: at(0.5) - at(-0.5) };
    }),
  );
}

describe('parafac', () => {
  it.each([1, 3, 5, 10, 20])('recovers all three modes of the kinetic series at d = %d', async (d) => {
    const { data, factors } = simulate('kinetics', { d });
    for (const nonNegative of [false, true]) {
      const fit = await parafac(data, { components: 3, nonNegative });
      expect(worstFactor(fit, factors)).toBeLessThan(1e-6);
      expect(fit).toMatchObject({ converged: true, warnings: [] });
    }
  });

  it('finds the exact model of random arrays of three to five modes', async () => {
    const shapes = fc.array(fc.integer({ min: 4, max: 7 }), { minLength: 3, maxLength: 5 });
    const property = fc.asyncProperty(
      fc.nat(1e6),
      shapes,
      fc.integer({ min: 1, max: 4 }),
      async (seed, shape, components) => {
        const data = compose(randomFactors(seed, shape, components));
        const fit = await parafac(data, { components });
        expectClose(compose(fit.factors), data, 1e-7);
        for (const factor of fit.factors.slice(1))
          expectClose(columns(factor).map(norm), range(components).fill(1));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('tells apart profiles with cosines of 0.99 in every mode, from most starts', async () => {
    for (const seed of range(4)) {
      const truth = randomFactors(seed, [12, 12, 12], 4, (random) => random.normal(1, 0.1));
      const fit = await parafac(compose(truth), { components: 4, start: 'random', starts: 4, seed });
      expect(worstFactor(fit, truth)).toBeLessThan(1e-6);
      expect(fit.foundBest).toBeGreaterThanOrEqual(3);
    }
  });

  it('finds more components than two of the modes are long', async () => {
    const truth = randomFactors(3, [4, 4, 12], 5);
    const fit = await parafac(compose(truth), { components: 5 });
    expect(fit.starts[0].start).toBe('svd');
    expect(worstFactor(fit, truth)).toBeLessThan(1e-5);
  });

  it.each([
    ['free', false, false],
    ['non-negative', true, false],
    ['weighted', false, true],
    ['weighted and non-negative', true, true],
  ])('meets the optimality conditions: %s', async (_, nonNegative, weighted) => {
    const truth = randomFactors(4, [5, 4, 3, 6], 2, (random) => random.uniform() ** 3);
    const data = noisy(compose(truth), 0.01);
    const weights = weighted
      ? { ...data, data: randomMatrix(1, 60, 6, (random) => random.uniform(0.1, 3)).data }
      : undefined;
    if (weighted) data.data[17] = NaN;
    const fit = await parafac(data, { components: 2, nonNegative, weights, tolerance: 1e-13 });
    expect(fit.rss).toBeCloseTo(misfit(data, compose(fit.factors)), 12);
    if (weighted) expect(fit.qTrue).toBeCloseTo(misfit(data, compose(fit.factors), weights), 12);
    for (const { value, slope } of slopes(data, fit.factors, weights)) {
      if (nonNegative) expect(value).toBeGreaterThanOrEqual(0);
      expect(value === 0 ? -slope : Math.abs(slope)).toBeLessThan(1e-6);
    }
  });

  it('offers plain ALS from one random start, which the default beats in a swamp', async () => {
    const { data, factors } = simulate('kinetics', { d: 1 });
    const plain = await parafac(data, { components: 3, ...LITERAL, maxIterations: 300 });
    expect(plain.starts).toEqual([
      { start: 'random', lackOfFit: plain.history.at(-1), iterations: plain.iterations },
    ]);
    expect(plain.history.every((value, at) => at === 0 || value <= plain.history[at - 1] + 1e-10)).toBe(true);
    expect(worstFactor(plain, factors)).toBeGreaterThan(0.01);
    const other = await parafac(data, { components: 3, ...LITERAL, maxIterations: 1, seed: 1 });
    expect(other.history[0]).not.toBe(plain.history[0]);
  });

  it.each([
    { start: 'svd' },
    { start: 'dtld', compression: false },
    { starts: 3, compression: false },
    LITERAL,
    { start: small },
  ])('reaches one minimum by every route (%#)', async (route) => {
    const best = await parafac(small.data, { components: 3 });
    expect((await parafac(small.data, { components: 3, ...route })).lackOfFit).toBeCloseTo(best.lackOfFit, 7);
  });

  it('is repeated exactly by its settings', async () => {
    const fit = await parafac(small.data, { components: 3 });
    expect(await parafac(small.data, fit.settings)).toEqual(fit);
  });

  it('becomes a Resolution whose product is the fit, with the axes of the data', async () => {
    const fit = parafacToResolution(await parafac(small.data, { components: 3 }));
    expectClose(fittedValues(fit), compose(fit.factors));
    expect(fit.runs).toEqual(range(8).fill(30));
    expect(fit.spectra.axes[1]).toEqual(small.data.axes[2]);
    expect(fit.areas.data[0]).toBeCloseTo(fit.factors[0].data[0] * sum(columnOf(fit.factors[1], 0)), 10);
    expect(fit.lackOfFit).toBeCloseTo(Math.sqrt(fit.rss) / norm(small.data.data), 12);
  });
});

describe('parafac under constraints', () => {
  it('gives a fixed profile to the component that it names, and leaves the rest free', async () => {
    for (const known of range(3)) {
      const profile = rowOf(small.spectra, known);
      const constraints = [null, null, { fixed: [{ component: 0, profile }] }];
      const fit = await parafac(small.data, { components: 3, constraints });
      expect(columnOf(fit.factors[2], 0)).toEqual(profile);
      expect(worstFactor(fit, small.factors)).toBeLessThan(0.02);
    }
  });

  it.each([
    ['one value goes to the compound that is strongest there', [[0.9, 0.2, 0.1]]],
    [
      'two go to the compound that has their ratio, though another is nearly absent there',
      [
        [0.9, 0.001, 0.5],
        [0.45, 0.002, 0.9],
      ],
    ],
  ])('takes the scale of the amounts from known values: %s', async (_, leading) => {
    const amounts = mapValues(small.amounts, (value, cell) => leading.flat()[cell] ?? value);
    const data = noisy(compose(small.factors.with(0, amounts)), 0.002);
    const wanted = columnOf(amounts, 0).map((amount) => 1000 * amount);
    for (const component of range(3)) {
      const known = leading.map((_, index) => ({ component, index, value: wanted[index] }));
      const fit = await parafac(data, { components: 3, constraints: [{ known }], start: 'dtld' });
      expectClose(columnOf(fit.factors[0], component), wanted, 15);
    }
  });

  it('holds closure, unimodality and a normalisation together', async () => {
    const truth = simulate('kinetics', { d: 10, noise: 0.002 });
    const constraints = [{ closure: 5 }, { unimodal: true }, { normalise: 'max' }];
    const fit = await parafac(truth.data, { components: 3, nonNegative: true, constraints });
    expectClose(
      range(20).map((row) => sum(rowOf(fit.factors[0], row))),
      range(20).fill(5),
    );
    expect(columns(fit.factors[1]).every(isUnimodal)).toBe(true);
    expectClose(
      columns(fit.factors[2]).map((profile) => Math.max(...profile)),
      [1, 1, 1],
    );
    const fromTruth = await parafac(truth.data, { start: truth, nonNegative: true, constraints });
    expect(fit.lackOfFit).toBeCloseTo(fromTruth.lackOfFit, 7);
  });

  it('keeps only the chosen modes non-negative', async () => {
    const truth = randomFactors(5, [9, 8, 7], 2, (random) => random.uniform()).with(1, randomMatrix(2, 8, 2));
    const fit = await parafac(compose(truth), { components: 2, nonNegative: [0, 2] });
    expect(fit.lackOfFit).toBeLessThan(1e-8);
    expect(fit.factors.map(({ data }) => data.some((value) => value < 0))).toEqual([false, true, false]);
  });

  it("calls the user's function with a mode's factor", async () => {
    const custom = (factor) => void factor.data.fill(0, 0, 3 * 4);
    const fit = await parafac(small.data, { components: 3, constraints: [null, { custom }], start: 'dtld' });
    expect(Array.from(fit.factors[1].data.subarray(0, 13), (value) => value === 0)).toEqual([
      ...range(12).fill(true),
      false,
    ]);
  });
});

describe('parafac with missing and uncertain values', () => {
  it.each([1e-9, 1])(
    'holds the loadings that a missing triangle leaves open near zero, at a scale of %d',
    async (unit) => {
      const bands = (size, centres, width) =>
        transposed(
          toArray(
            centres.map((centre) => range(size).map((at) => Math.exp(-0.5 * ((at - centre) / width) ** 2))),
          ),
        );
      const truth = [
        randomMatrix(3, 7, 3, (random) => random.uniform(0.3, 1)),
        bands(36, [15, 22, 28], 3.5),
        bands(24, [5, 11, 17], 2.5),
      ];
      const landscapes = mapValues(noisy(compose(truth), 0.004), (value, cell) =>
        Math.floor(cell / 24) % 36 < (cell % 24) + 2 ? NaN : value * unit,
      );
      const { factors, warnings } = await parafac(landscapes, { components: 3 });
      for (const mode of [0, 1, 2]) {
        const found = transposed(mapValues(factors[mode], (value) => value || 0));
        expect(Math.min(...matchComponents(found, transposed(truth[mode])).correlations)).toBeGreaterThan(
          0.99,
        );
      }
      expect(warnings.join()).toMatch(/do not fix some loadings/);
    },
  );

  const withHoles = (data, missing) => mapValues(data, (value, cell) => (missing(cell) ? NaN : value));

  it('gets through the kinetic swamp with a third of the values missing', async () => {
    const [{ data, factors }, random] = [simulate('kinetics', { d: 3 }), new Random(1)];
    const fit = await parafac(
      withHoles(data, () => random.uniform() < 0.33),
      { components: 3 },
    );
    expect(worstFactor(fit, factors)).toBeLessThan(1e-5);
  });

  it('bridges a band of scatter that is missing from every sample', async () => {
    const { data, factors } = simulate('trilinear', { seed: 1, shape: [20, 60, 50] });
    const fit = await parafac(
      withHoles(data, (cell) => Math.abs((Math.floor(cell / 50) % 60) - (cell % 50)) < 5),
      { components: 6 },
    );
    expect(worstFactor(fit, factors)).toBeLessThan(0.03);
  });

  it('gives NaN, and says so, where a whole position is missing', async () => {
    const fit = await parafac(
      withHoles(small.data, (cell) => cell % 20 === 4),
      { components: 3 },
    );
    expect(Array.from(rowOf(fit.factors[2], 4))).toEqual([NaN, NaN, NaN]);
    expect(fit.warnings).toEqual([expect.stringMatching(/1 position of mode 2/)]);
    expect(worstFactor(fit, small.factors)).toBeLessThan(0.02);
  });

  it('reaches the expected Q, and beats an unweighted fit', async () => {
    const [exact, random] = [compose(small.factors), new Random(2)];
    const uncertainty = mapValues(exact, () => 1e-3 * 200 ** random.uniform());
    const data = mapValues(exact, (value, cell) => random.normal(value, uncertainty.data[cell]));
    const fit = await parafac(data, { components: 3, nonNegative: true, uncertainty });
    expect(fit.qTrue / fit.qExpected).toBeCloseTo(1, 1);
    expect(worstFactor(fit, small.factors)).toBeLessThan(
      worstFactor(await parafac(data, { components: 3 }), small.factors) / 5,
    );
  });

  it('resists spikes when robust', async () => {
    const data = mapValues(small.data, (value, cell) => (cell % 97 === 0 ? value + 2 : value));
    const error = async (robust) =>
      worstFactor(await parafac(data, { components: 3, uncertainty: 0.007, robust }), small.factors);
    expect(await error(true)).toBeLessThan(0.02);
    expect(await error(false)).toBeGreaterThan(0.1);
  });
});

describe('parafac on awkward data', () => {
  it('warns of components that cancel each other', async () => {
    // This array can be approached without end by two components, but needs three.
    const data = [
      [
        [0, 1],
        [1, 0],
      ],
      [
        [1, 0],
        [0, 0],
      ],
    ];
    const { warnings } = await parafac(data, { components: 2, maxIterations: 100 });
    expect(warnings.join()).toMatch(/Components 1 and 2 are degenerate/);
  });

  it('warns if two compounds keep one ratio in all samples', async () => {
    const amounts = mapValues(small.amounts, (value, cell) =>
      cell % 3 === 1 ? 2 * small.amounts.data[cell - 1] : value,
    );
    const fit = await parafac(compose(small.factors.with(0, amounts)), { components: 3 });
    expect(fit.warnings.join()).toMatch(/same profile in mode 0/);
  });

  it.each([false, true])(
    'stays finite with zero channels and too many components (non-negative: %s)',
    async (nonNegative) => {
      const spectra = mapValues(randomMatrix(1, 6, 1), (value, cell) => (cell < 2 ? 0 : Math.abs(value)));
      const data = compose([...randomFactors(1, [4, 5], 1, (random) => random.uniform()), spectra]);
      const fit = await parafac(data, { components: 3, nonNegative });
      expectClose(compose(fit.factors), data, 1e-7);
      expect(fit.warnings.join()).toMatch(/fewer components/);
    },
  );

  it('says that nothing fits negative data under non-negativity', async () => {
    const fit = await parafac(
      mapValues(small.data, (value) => -1 - Math.abs(value)),
      { components: 2, nonNegative: true },
    );
    expect(fit.lackOfFit).toBeCloseTo(1, 10);
    expect(fit.warnings.join()).toMatch(/adds nothing/);
  });

  it.each([
    [samplesFrom(small.data, 0, 1), {}, 'INVALID_SHAPE', /one matrix.*mcrAls/],
    [
      toNested(small.data).map((run, at) => run.slice(at)),
      {},
      'INVALID_SHAPE',
      /run 1 has 29 rows.*parafac2/,
    ],
    [small.data, { components: undefined }, 'INVALID_OPTION', /components is missing/],
    [small.data, { components: 161 }, 'RANK_DEFICIENT', /at most 160/],
    [small.data, { components: 21, start: 'dtld' }, 'INVALID_OPTION', /needs two modes/],
    [small.data, { nonNegative: [3] }, 'INVALID_OPTION', /names mode 3/],
    [small.data, { constraints: [{}, {}, {}, {}] }, 'INVALID_OPTION', /4 entries/],
    [small.data, { constraints: [{ closure: 1, normalise: 'max' }] }, 'CONFLICTING_CONSTRAINTS', /normalise/],
    [small.data, { robust: true }, 'INVALID_OPTION', /uncertainty/],
    [small.data, { start: { factors: small.factors.toReversed() } }, 'INVALID_SHAPE', /20 x 30 x 8/],
    [mapValues(small.data, () => 0), {}, 'INVALID_DATA', /zero throughout/],
  ])('refuses a bad request (%#)', (data, options, code, message) =>
    expectError(parafac(data, { components: 3, ...options }), code, message),
  );
});

describeWithData('parafac on the amino acid landscapes', () => {
  it('explains the published share, with scores that follow the concentrations', async () => {
    const [data, known] = await Promise.all(
      ['X', 'Y'].map((variable) => read(sharedFile('eem-amino/amino.mat'), { variable })),
    );
    const fit = await parafac(data, { components: 3 });
    expect(fit.explainedVariance).toBeGreaterThanOrEqual(0.99937);
    expect(
      Math.min(...matchComponents(transposed(fit.factors[0]), transposed(known)).correlations),
    ).toBeGreaterThanOrEqual(0.998);
  });
});
