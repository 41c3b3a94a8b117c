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
