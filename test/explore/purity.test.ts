import { determinant, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { dot, maxOf, mean, norm, range, sum } from '../../lib/core/vectors.js';
import { lackOfFit, matchComponents, opa, pca, simplisma, svd } from '../../lib/index.js';
import { expectClose, expectError, mapValues, peaks, randomMatrix } from '../support/numbers.js';

const { data } = peaks({ noise: 0.01 });
const gramDeterminant = (vectors) =>
  determinant(new Matrix(vectors.map((a) => vectors.map((b) => dot(a, b)))));
const divided = (vector, divisor) => vector.map((value) => value / divisor);

/** Rows 0 to 2 and channels 0 to 2 each hold one compound alone. */
function withPureLines() {
  const mixed = (seed, count) => rowsOf(randomMatrix(seed, count, 3, (random) => random.uniform(0.1, 0.3)));
  const pure = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  const [concentrations, spectra] = [
    fromRows([...pure, ...mixed(1, 17)]),
    transposed(fromRows([...pure, ...mixed(2, 12)])),
  ];
  return { data: multiply(concentrations, spectra), spectra };
}

describe.each([
  [opa, 'dissimilarities'],
  [simplisma, 'purities'],
])('%o', (method, curves) => {
  it.each(['spectra', 'variables'])('on %s finds the pure lines, and so the truth', async (on) => {
    const truth = withPureLines();
    const fit = await method(truth.data, { components: 3, on });
    expect(fit.selected.toSorted()).toEqual([0, 1, 2]);
    expect(maxOf(matchComponents(fit.spectra, truth.spectra).dissimilarities)).toBeLessThan(1e-12);
    expect(maxOf(rowOf(fit[curves], 3))).toBe(0);
    await expectError(method(truth.data, { components: 4, on }), 'RANK_DEFICIENT', /only 3 independent/);
  });

  it('reports the fit of its factors, and counts masked rows', async () => {
    const fit = await method(data, { components: 3, on: 'spectra', mask: range(45).map((row) => row >= 5) });
    const alone = await method(fromRows(rowsOf(data).slice(5)), { components: 3, on: 'spectra' });
    expect(fit.selected).toEqual(alone.selected.map((row) => row + 5));
    expect(fit[curves].shape).toEqual([4, 45]);
    expect(fit.lackOfFit).toBeCloseTo(lackOfFit(data, fit), 12);
  });

  it('copes with constant data', async () => {
    expect(
      (
        await method(
          mapValues(data, () => 2),
          { components: 1 },
        )
      ).lackOfFit,
    ).toBeLessThan(1e-14);
  });
});

it.each(['spectra', 'variables'])("OPA's curves on %s are the determinants of the papers", async (on) => {
  const lines = rowsOf(on === 'spectra' ? data : transposed(data));
  const { selected, dissimilarities } = await opa(data, { components: 3, on });
  const meanLine = Float64Array.from(rowsOf(transposed(fromRows(lines))), mean);
  rowsOf(dissimilarities).forEach((curve, step) => {
    const references = (step === 0 ? [meanLine] : selected.slice(0, step).map((at) => lines[at])).map(
      (line) => divided(line, norm(line)),
    );
    expectClose(
      curve,
      lines.map((line) => gramDeterminant([...references, line])),
    );
    if (step < 3) expect(curve[selected[step]]).toBe(maxOf(curve));
  });
});

it.each([0.01, 0.2])(
  "SIMPLISMA's curves at an offset of %d are Windig's weighted purities",
  async (offset) => {
    const lines = rowsOf(transposed(data));
    const { selected, purities } = await simplisma(data, { components: 3, offset });
    const means = lines.map(mean);
    const deviations = lines.map((line, j) => Math.sqrt(mean(line.map((value) => (value - means[j]) ** 2))));
    const alpha = offset * maxOf(means);
    const scaled = lines.map((line, j) =>
      divided(line, Math.sqrt(45 * (means[j] ** 2 + (deviations[j] + alpha) ** 2))),
    );
    rowsOf(purities).forEach((curve, step) => {
      const chosen = selected.slice(0, step).map((at) => scaled[at]);
      expectClose(
        curve,
        scaled.map(
          (line, j) => (gramDeterminant([line, ...chosen]) * deviations[j]) / (Math.abs(means[j]) + alpha),
        ),
      );
    });
  },
);

describe('pca', () => {
  it('leaves the discarded singular values as its residual', async () => {
    const [fit, { s }] = [await pca(data, { components: 2 }), await svd(data)];
    expect(fit.rss).toBeCloseTo(sum(s.subarray(2).map((value) => value ** 2)), 10);
    expect(sum(fit.explained)).toBeCloseTo(fit.explainedVariance, 12);
    expect((await pca(data)).lackOfFit).toBeLessThan(1e-13);
  });

  it('finds the direction of points on a line once they are centred', async () => {
    const fit = await pca(
      [
        [10, 20],
        [13, 24],
        [16, 28],
      ],
      { components: 2, centre: true },
    );
    expectClose(rowOf(fit.spectra, 0), [0.6, 0.8]);
    expectClose(fit.mean, [13, 24]);
    expect(fit.warnings).toEqual(['The data have rank 1; later components are rounding.']);
    await expectError(
      pca(
        [
          [1, 2],
          [1, 2],
        ],
        { centre: true },
      ),
      'RANK_DEFICIENT',
      /all rows are the same/,
    );
  });
});
