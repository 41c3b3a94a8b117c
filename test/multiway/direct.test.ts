import { describe, expect, it } from 'vitest';
import { multiply, transposed } from '../../lib/core/array.js';
import { dot, range } from '../../lib/core/vectors.js';
import { dtld, gram, parafac, projectiveRotation, simulate, svd, toArray, tucker3 } from '../../lib/index.js';
import { expectClose, expectError, mapValues } from '../support/numbers.js';
import { compose, misfit, randomFactors, worstFactor } from './support.js';

const small = simulate('trilinear', { seed: 2, shape: [8, 30, 20], components: 3, noise: 0.001 });

describe.each([dtld, projectiveRotation])('%o', (method) => {
  it('is exact on the kinetic series, and on four modes', async () => {
    const { data, factors } = simulate('kinetics', { d: 1 });
    expect(worstFactor(await method(data, { components: 3 }), factors)).toBeLessThan(1e-8);
    expect(worstFactor(await method(data, { components: 3, refine: false }), factors)).toBeLessThan(1e-8);
    const higher = compose(randomFactors(1, [3, 6, 2, 7], 4));
    expectClose(compose((await method(higher, { components: 4 })).factors), higher, 1e-8);
  });

  it('comes near the truth under noise, and reports the fit of its factors', async () => {
    const fit = await method(small.data, { components: 3 });
    expect(worstFactor(fit, small.factors)).toBeLessThan(0.05);
    expect(fit.rss).toBeCloseTo(misfit(small.data, compose(fit.factors)), 12);
  });

  it('refuses more components than the data hold, and missing values', async () => {
    await expectError(method(compose(small.factors), { components: 4 }), 'RANK_DEFICIENT', /do not hold 4/);
    await expectError(method(small.data, { components: 21 }), 'RANK_DEFICIENT', /two modes of that length/);
    const holed = mapValues(small.data, (value, cell) => (cell === 5 ? NaN : value));
    await expectError(method(holed, { components: 3 }), 'INVALID_DATA', /missing/);
  });
});

it('dtld tries other pencils where the two strongest combinations cannot tell compounds apart', async () => {
  const { data, factors } = simulate('trilinear', { shape: [6, 30, 20], components: 3 });
  expect(worstFactor(await dtld(data, { components: 3, refine: false }), factors)).toBeGreaterThan(0.3);
  expect(worstFactor(await dtld(data, { components: 3 }), factors)).toBeLessThan(0.1);
});

describe('gram', () => {
  const pair = (amounts) => compose(small.factors.with(0, toArray(amounts)));

  it('gives the ratios of the amounts, also beside a compound that the standard lacks', async () => {
    const { ratios, warnings } = await gram(
      pair([
        [1, 2, 0],
        [4, 1, 3],
      ]),
      { components: 3 },
    );
    expectClose(
      ratios.toSorted((a, b) => a - b),
      [0, 0.25, 2],
      1e-9,
    );
    expect(warnings).toEqual([]);
  });

  it('warns of equal ratios and of complex eigenvalues', async () => {
    expect(
      (
        await gram(
          pair([
            [1, 2, 1],
            [2, 4, 3],
          ]),
          { components: 3 },
        )
      ).warnings,
    ).toHaveLength(1);
    const turned = [
      [
        [1, 0],
        [0, 1],
      ],
      [
        [0, -1],
        [1, 0],
      ],
    ];
    expect((await gram(turned, { components: 2 })).warnings.join()).toMatch(/2 components came out complex/);
  });

  it('takes exactly two matrices', () =>
    expectError(gram(small.data, { components: 3 }), 'INVALID_SHAPE', /use dtld/));
});

describe('tucker3', () => {
  it('finds the heaviest term where the leading singular vectors point to lighter ones', async () => {
    // The table of complex multiplication has singular values of 1.41 in each mode, but holds no term above 1.
    const cube = { shape: [3, 3, 3], data: new Float64Array(27) };
    const cells = { '000': 0.8, '110': -0.8, '011': 0.8, '101': 0.8, '222': 1 };
    for (const [place, value] of Object.entries(cells)) cube.data[parseInt(place, 3)] = value;
    const weightOf = async (options) =>
      Math.abs((await tucker3(cube, { components: 1, ...options })).core.data[0]);
    expect(await weightOf({ starts: 1 })).toBeLessThan(0.9);
    expect(await weightOf({})).toBeCloseTo(1, 6);
  });

  it('has orthonormal factors, and a core that holds all that it explains', async () => {
    const fit = await tucker3(small.data, { components: [2, 3, 4] });
    for (const factor of fit.factors) {
      const size = factor.shape[1];
      expectClose(
        multiply(transposed(factor), factor),
        range(size * size).map((cell) => Number(cell % (size + 1) === 0)),
      );
    }
    const triples = range(24).map((cell) => [Math.floor(cell / 12), Math.floor(cell / 4) % 3, cell % 4]);
    const spread = fit.factors.map(({ shape: [size, width], data }, mode) =>
      toArray(
        range(size).map((row) =>
          triples.map((at, cell) => data[row * width + at[mode]] * (mode === 0 ? fit.core.data[cell] : 1)),
        ),
      ),
    );
    expect(fit.core.shape).toEqual([2, 3, 4]);
    expect(fit.rss).toBeCloseTo(misfit(small.data, compose(spread)), 9);
  });

  it('is the truncated SVD if only one mode is reduced, and no worse than PARAFAC', async () => {
    const { s } = await svd({ shape: [8, 600], data: small.data.data });
    expect((await tucker3(small.data, { components: [2, 30, 20] })).rss).toBeCloseTo(
      dot(s.subarray(2), s.subarray(2)),
      9,
    );
    const [loose, strict] = await Promise.all(
      [tucker3, parafac].map((method) => method(small.data, { components: 3 })),
    );
    expect(loose.rss).toBeLessThan(strict.rss);
    expect((await tucker3(compose(small.factors), { components: 3 })).stopReason).toBe('exact-fit');
  });

  it('refuses a core that the data cannot fill', async () => {
    await expectError(
      tucker3(small.data, { components: [1, 2, 3] }),
      'RANK_DEFICIENT',
      /at most 2 in mode 2/,
    );
    await expectError(tucker3(small.data, { components: [2, 2] }), 'INVALID_OPTION', /each of the 3 modes/);
  });
});
