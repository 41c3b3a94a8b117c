import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { dot, minOf, norm, range } from '../../lib/core/vectors.js';
import { parafac, parafac2, simulate, splitRuns, svd, toNested, transposed } from '../../lib/index.js';
import { expectClose, expectError, isUnimodal, mapValues, randomMatrix } from '../support/numbers.js';
import { fittedValues, misfit, samplesFrom, worstColumn, worstSpectrum } from './support.js';

const small = simulate('shifted_gcms', { seed: 1, samples: 12, scans: 50, masses: 40, components: 3 });
const DIRECT = { nonNegative: false };
/** The peaks' own shifts break the exact model, which biases its best fit to so few runs. */
const DIRECT_LIMIT = 0.12;

function expectRecovered(fit, truth, limit = 0.05) {
  expect(worstSpectrum(fit, truth)).toBeLessThan(limit);
  expect(worstColumn(fit.areas, truth.areas)).toBeLessThan(limit);
}

describe('parafac2', () => {
  it('recovers spectra and areas of shifted peaks on 20 seeds of 20', async () => {
    for (const seed of range(20)) {
      const truth = simulate('shifted_gcms', { seed });
      const fit = await parafac2(truth.data, { components: 4 });
      expectRecovered(fit, truth);
      expect(fit).toMatchObject({ converged: true, warnings: [] });
    }
  });

  it('is non-negative in all modes, numbers peaks by elution, and reports the fit of what it returns', async () => {
    const fit = await parafac2(small.data, { components: 3 });
    expect(Math.min(minOf(fit.concentrations.data), minOf(fit.spectra.data))).toBe(0);
    rowsOf(fit.spectra).forEach((spectrum, at) => {
      const truth = rowsOf(small.spectra)[at];
      expect(dot(spectrum, truth) / norm(truth)).toBeGreaterThan(0.999);
    });
    expect(fit.rss).toBeCloseTo(misfit(small.data, fittedValues(fit)), 10);
    expect(fit.lackOfFit).toBeLessThan((await parafac(small.data, { components: 3 })).lackOfFit / 4);
    expect(await parafac2(small.data, fit.settings)).toEqual(fit);
  });

  it('gives every run the same overlap in a direct fit, with positive areas and spectra', async () => {
    const fit = await parafac2(small.data, { components: 3, ...DIRECT });
    expectRecovered(fit, small, DIRECT_LIMIT);
    const fromTruth = await parafac2(small.data, { start: small, ...DIRECT });
    expect(fit.lackOfFit).toBeCloseTo(fromTruth.lackOfFit, 6);
    expect(minOf(fit.areas.data)).toBeGreaterThan(0);
    expect(minOf(fit.concentrations.data)).toBeLessThan(0);
    for (const run of splitRuns(fit)) {
      const profiles = rowsOf(transposed(run));
      expectClose(
        profiles.flatMap((a) => profiles.map((b) => dot(a, b) / norm(a) / norm(b))),
        fit.overlap,
      );
    }
  });

  it('finds an exact model with signed profiles and runs of differing lengths', async () => {
    const [spectra, shared] = [randomMatrix(1, 3, 12), randomMatrix(2, 3, 3)];
    const runs = await Promise.all(
      range(8).map(async (run) => {
        const amounts = randomMatrix(run, 1, 3, (random) => random.uniform(0.2, 1)).data;
        const scaled = mapValues(shared, (value, cell) => value * amounts[cell % 3]);
        return multiply(multiply((await svd(randomMatrix(run, 3 + 2 * run, 3))).u, scaled), spectra);
      }),
    );
    const fit = await parafac2(runs, { components: 3, ...DIRECT });
    expect(fit.runs).toEqual([3, 5, 7, 9, 11, 13, 15, 17]);
    expect(worstSpectrum(fit, { spectra })).toBeLessThan(1e-4);
    expect((await parafac2(runs, { components: 3, nonNegative: [1] })).warnings.join()).toMatch(
      /raise the lack of fit/,
    );
  });

  it('takes runs that were cut to differing lengths', async () => {
    const runs = toNested(small.data).map((run, at) => run.slice(at % 3, 50 - (at % 4)));
    expectRecovered(await parafac2(runs, { components: 3 }), small);
  });

  it.each([{}, DIRECT])('copes with blanks and with runs that lack a compound (%#)', async (variant) => {
    const present = (run, component) => run > 3 || run === component;
    const concentrations = mapValues(
      small.concentrations,
      (value, cell) => value * present(Math.floor(cell / 150), cell % 3),
    );
    const areas = mapValues(small.areas, (value, cell) => value * present(Math.floor(cell / 3), cell % 3));
    const data = { shape: small.data.shape, data: multiply(concentrations, small.spectra).data };
    expectRecovered(await parafac2(data, { components: 3, ...variant }), { ...small, areas });
  });

  it.each([{}, DIRECT])('counts only the observed cells (%#)', async (variant) => {
    const random = new Random(3);
    const data = mapValues(small.data, (value) => (random.uniform() < 0.2 ? NaN : value));
    const fit = await parafac2(data, { components: 3, ...variant });
    expectRecovered(fit, small, variant === DIRECT ? DIRECT_LIMIT : undefined);
    expect(fit.warnings).toEqual([]);
    expect(fit.rss).toBeCloseTo(misfit(data, fittedValues(fit)), 10);
  });

  it('keeps one maximum in each run, and nears the direct fit as the coupling grows', async () => {
    const unimodal = await parafac2(small.data, { components: 3, unimodal: true });
    expect(splitRuns(unimodal).every((run) => rowsOf(transposed(run)).every(isUnimodal))).toBe(true);
    const [loose, tight] = await Promise.all(
      [0.01, 10].map((coupling) => parafac2(small.data, { components: 3, coupling })),
    );
    expect(loose.lackOfFit).toBeLessThan(tight.lackOfFit);
  });

  it('offers the plain direct fit from one start, which never gets worse', async () => {
    const literal = { components: 3, ...DIRECT, start: 'random', compression: false, acceleration: false };
    const { history, starts } = await parafac2(small.data, { ...literal, maxIterations: 40, tolerance: 0 });
    expect(starts).toMatchObject([{ start: 'random', iterations: 40 }]);
    expect(history.every((value, at) => at === 0 || value <= history[at - 1] + 1e-12)).toBe(true);
  });

  it('keeps the order of given spectra', async () => {
    const spectra = fromRows(rowsOf(small.spectra).toReversed());
    const fit = await parafac2(small.data, { start: { spectra } });
    expect(dot(rowsOf(fit.spectra)[0], rowsOf(spectra)[0]) / norm(rowsOf(spectra)[0])).toBeGreaterThan(0.999);
  });

  it.each([
    [samplesFrom(small.data, 0, 1), {}, 'INVALID_SHAPE', /only one run/],
    [
      toNested(small.data).map((run, at) => (at === 2 ? run.slice(0, 2) : run)),
      {},
      'RANK_DEFICIENT',
      /run 2 has 2/,
    ],
    [small.data, { components: 41 }, 'RANK_DEFICIENT', /at most 40/],
    [small.data, { ...DIRECT, coupling: 1 }, 'INVALID_OPTION', /coupling acts only/],
  ])('refuses a bad request (%#)', (data, options, code, message) =>
    expectError(parafac2(data, { components: 3, ...options }), code, message),
  );

  it.each([{}, DIRECT])(
    'refuses, or stays finite, with more components than exact data hold (%#)',
    async (variant) => {
      const { data } = simulate('shifted_gcms', {
        samples: 5,
        scans: 30,
        masses: 20,
        components: 1,
        noise: 0,
      });
      await expectError(parafac2(data, { components: 3, ...variant }), 'RANK_DEFICIENT', /only 1/);
      const fit = await parafac2(data, { components: 3, start: 'random', maxIterations: 200, ...variant });
      expectClose(fittedValues(fit), data, 1e-3);
    },
  );
});
