import { expect, it } from 'vitest';
import { fLimit, fTail, tLimit } from '../../lib/core/distributions.js';

it('has the quantiles of the tables', () => {
  expect(tLimit(0.025, 1)).toBeCloseTo(12.7062047, 6);
  expect(tLimit(0.025, 10)).toBeCloseTo(2.2281389, 6);
  expect(tLimit(0.025)).toBeCloseTo(1.959964, 5);
  expect(fLimit(0.05, 3, 10)).toBeCloseTo(3.7082648, 6);
  expect(fLimit(0.05, 10, 1e7)).toBeCloseTo(1.8307038, 4);
  expect(fLimit(0.5, 1e5, 1e5)).toBeCloseTo(1, 6);
});

it('gives the tails of F that have a closed form, up to their ends', () => {
  for (const f of [0, 1e-9, 0.3, 1, 40, 1e12, Infinity]) {
    expect(fTail(f, 1, 1)).toBeCloseTo(1 - (2 / Math.PI) * Math.atan(Math.sqrt(f)), 12);
    expect(fTail(f, 2, 7)).toBeCloseTo((1 + (2 * f) / 7) ** -3.5, 12);
  }
});

it.each([
  [0.5, 1e7, 1e-8, 60.21228412],
  [1, 0.5, 0.05, 27079.2279],
  [2, 1e7, 1e-12, 27.63109746],
  [7.3, 1.7, 1e-12, 1.166841588e14],
  [250.5, 30, 0.0001, 3.359623038],
])(
  'agrees with SciPy for %d and %d degrees of freedom at a tail of %d',
  (numerator, denominator, tail, f) => {
    expect(fTail(f, numerator, denominator) / tail).toBeCloseTo(1, 6);
    expect(fLimit(tail, numerator, denominator) / f).toBeCloseTo(1, 6);
  },
);
