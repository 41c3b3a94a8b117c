import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rowsOf } from '../../lib/core/array.js';
import { assign } from '../../lib/core/assignment.js';
import { range, sum } from '../../lib/core/vectors.js';
import {
  correlation,
  dissimilarity,
  explainedVariance,
  lackOfFit,
  matchComponents,
  rss,
  spectralAngle,
} from '../../lib/index.js';
import { expectError, randomMatrix } from '../support/numbers.js';

describe('similarity', () => {
  const [a, b] = [
    [1, 2, 3, 4],
    [1, 3, 2, 4],
  ];

  it('matches values worked by hand', () => {
    expect(correlation(a, b)).toBeCloseTo(0.8, 14);
    expect(dissimilarity(a, b)).toBeCloseTo(0.6, 14);
    expect(dissimilarity(a, b, { formula: 'frenich' })).toBeCloseTo(Math.sqrt(0.2), 14);
    expect(spectralAngle([1, 0], [1, 1])).toBeCloseTo(Math.PI / 4, 14);
  });

  it('ignores scale and offset, and stays exact near zero', () => {
    expect(
      dissimilarity(
        a,
        a.map((value) => 1e-200 * (value + 5)),
      ),
    ).toBeLessThan(1e-14);
    expect(correlation(a, a.toReversed())).toBeCloseTo(-1, 14);
    expect(spectralAngle([1, 0], [1, 1e-12]) / 1e-12).toBeCloseTo(1, 10);
  });

  it('skips missing values, and never answers NaN', async () => {
    expect(correlation([...a, NaN], [...b, 9])).toBeCloseTo(0.8, 14);
    expect([correlation(a, [0.1, 0.1, 0.1, 0.1]), dissimilarity(a, [0, 0, 0, 0])]).toEqual([0, 1]);
    await expectError(() => correlation([NaN], [1]), 'INVALID_DATA', /no observed value/);
    await expectError(() => correlation(a, [1]), 'INVALID_SHAPE', /same length/);
  });
});

it('measures a fit over the observed cells, from values or from factors', async () => {
  const data = [
    [3, NaN],
    [0, 4],
  ];
  for (const model of [
    [
      [3, 3],
      [1, 1],
    ],
    { concentrations: [[3], [1]], spectra: [[1, 1]] },
  ]) {
    expect(rss(data, model)).toBe(10);
    expect(lackOfFit(data, model)).toBeCloseTo(Math.sqrt(0.4), 14);
    expect(explainedVariance(data, model)).toBeCloseTo(0.6, 14);
  }
  await expectError(() => rss(data, [[1]]), 'INVALID_SHAPE', /2 x 2 but the model to 1 x 1/);
});

describe('matching', () => {
  it('is as cheap as the best of all permutations', () => {
    const cheapest = (rows, free) =>
      rows.length === 0
        ? 0
        : Math.min(
            ...free.map(
              (column) =>
                rows[0][column] +
                cheapest(
                  rows.slice(1),
                  free.filter((other) => other !== column),
                ),
            ),
          );
    const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 5 }), fc.nat(2), (seed, rows, extra) => {
      const costs = rowsOf(randomMatrix(seed, rows, rows + extra, (random) => random.below(9) - 4));
      const order = assign(costs);
      expect(new Set(order).size).toBe(rows);
      expect(sum(order.map((column, row) => costs[row][column]))).toBe(cheapest(costs, range(rows + extra)));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('undoes a shuffle, and marks references left over', () => {
    const references = rowsOf(randomMatrix(1, 4, 20));
    const { order, dissimilarities, correlations } = matchComponents(
      [references[3], references[0].map((value) => -value), references[1]],
      references,
    );
    expect(order).toEqual([1, 2, -1, 0]);
    expect(dissimilarities.map((value) => Number(value.toFixed(12)))).toEqual([0, 0, 1, 0]);
    expect(correlations[0]).toBeCloseTo(-1, 14);
  });
});
