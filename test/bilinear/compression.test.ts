import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { lackOfFit, matchComponents, mcrAls, pca, simulate, unfold } from '../../lib/index.js';
import { expectError, isUnimodal, mapValues, noisy, randomMatrix } from '../support/numbers.js';
import { multiply, rowsOf, transposed } from '../../lib/core/array.js';

const image = unfold(simulate('image', { side: 24 }).data);
const compressed = { components: 6, compression: true };

function expectHonest(data, fit) {
  const rises = fit.history.filter((value, at) => value > fit.history[at - 1] * (1 + 1e-10));
  expect(rises).toEqual([]);
  expect(fit.history.at(-1)).toBeCloseTo(fit.lackOfFit, 10);
  expect(lackOfFit(data, fit)).toBeCloseTo(fit.lackOfFit, 12);
}

describe('compression', () => {
  it('ends at the fit of the whole data, whatever the rank asked for', async () => {
    const problems = fc.record({
      seed: fc.nat(1000),
      components: fc.integer({ min: 1, max: 8 }),
      noise: fc.constantFrom(0.003, 0.03, 0.3),
    });
    const property = fc.asyncProperty(problems, async ({ seed, components, noise }) => {
      const data = unfold(simulate('image', { side: 16, seed, noise }).data);
      const fit = await mcrAls(data, { components, compression: true });
      expectHonest(data, fit);
      expect(fit.converged).toBe(true);
      const whole = await mcrAls(data, { components, compression: false });
      expect(fit.lackOfFit).toBeLessThan(whole.lackOfFit * (1 + 2e-4));
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('finds the leading subspace of pure noise, which no first basis holds', async () => {
    const data = randomMatrix(3, 150, 60);
    const free = { nonNegative: false };
    const constraints = { concentrations: free, spectra: free };
    const fit = await mcrAls(data, { components: 3, compression: true, constraints, tolerance: 1e-12 });
    expectHonest(data, fit);
    expect(fit.lackOfFit).toBeCloseTo((await pca(data, { components: 3 })).lackOfFit, 9);
  });

  it('keeps the constraints that tie rows together', async () => {
    const { data, presence, spectra } = simulate('dad_runs');
    const fit = await mcrAls(data, { components: 5, presence, kind: 'chromatography', compression: true });
    expectHonest(data, fit);
    expect(Math.max(...matchComponents(fit.spectra, spectra).dissimilarities)).toBeLessThan(0.04);
    const lastRun = rowsOf(transposed(fit.concentrations)).map((profile) => profile.slice(-fit.runs.at(-1)));
    expect(lastRun.every(isUnimodal)).toBe(true);
  });

  it.each([4, 11, 12, 13, 40, 66, 67, 68, 150])('ends on the whole data after %i iterations', async (cap) => {
    const fit = await mcrAls(image, { ...compressed, tolerance: 0, maxIterations: cap });
    expect(fit.iterations).toBe(cap);
    expectHonest(image, fit);
  });

  it('meets a target on the whole data', async () => {
    const { history } = await mcrAls(image, { components: 6 });
    const fit = await mcrAls(image, { ...compressed, tolerance: 0, targetLackOfFit: history[15] });
    expect(fit.stopReason).toBe('target');
    expect(lackOfFit(image, fit)).toBeLessThanOrEqual(history[15]);
  });

  it('goes on to an exact fit of data without noise', async () => {
    const uniform = (random) => Math.max(random.uniform(-0.3, 1), 0);
    const data = multiply(randomMatrix(1, 200, 4, uniform), randomMatrix(2, 4, 80, uniform));
    const fit = await mcrAls(data, { components: 4, start: 'random', compression: true });
    expect(lackOfFit(data, fit)).toBeLessThan(1e-7);
  });

  it('is the default for large data alone', async () => {
    const positive = (random) => random.uniform();
    const large = noisy(
      multiply(randomMatrix(1, 4096, 2, positive), randomMatrix(2, 2, 1024, positive)),
      0.01,
    );
    const used = async (data, options) =>
      (await mcrAls(data, { components: 2, maxIterations: 1, ...options })).settings.compression;
    expect(await used(large, {})).toBe(true);
    expect(await used(large, { acceleration: false })).toBe(false);
    expect(await used(large, { uncertainty: 0.01 })).toBe(false);
    expect(await used(image, {})).toBe(false);
  });

  it('is refused where it cannot work', async () => {
    const gappy = mapValues(image, (value, cell) => (cell === 5 ? NaN : value));
    await expectError(mcrAls(gappy, compressed), 'INVALID_OPTION', /compression.*missing values/);
    const constraints = { spectra: { nonNegativeMethod: 'clip' } };
    await expectError(mcrAls(image, { ...compressed, constraints }), 'INVALID_OPTION', /correction/);
  });
});
