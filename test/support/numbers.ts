import { expect } from 'vitest';
import { multiply, rowsOf, zeros } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { dissimilarity } from '../../lib/index.js';

export function randomMatrix(seed, rows, columns, draw = (random) => random.normal()) {
  const random = new Random(seed, rows * 7919 + columns);
  const matrix = zeros(rows, columns);
  matrix.data.forEach((_, cell) => (matrix.data[cell] = draw(random)));
  return matrix;
}

export const mapValues = (array, change) => ({ ...array, data: array.data.map(change) });

export function largestGap(a, b) {
  const [x, y] = [a.data ?? a, b.data ?? b];
  expect(x.length).toBe(y.length);
  let gap = 0;
  for (let index = 0; index < x.length; index++) gap = Math.max(gap, Math.abs(x[index] - y[index]));
  return gap;
}

export function expectClose(a, b, tolerance = 1e-10) {
  expect(largestGap(a, b)).toBeLessThanOrEqual(tolerance);
}

/** The dissimilarity of each row from the same row of the truth. */
export function rowDissimilarities(estimates, truth) {
  const known = rowsOf(truth);
  return rowsOf(estimates).map((row, index) => dissimilarity(row, known[index]));
}

export function isUnimodal(values) {
  const peak = values.indexOf(Math.max(...values));
  return values.every(
    (value, at) => at === 0 || (at <= peak ? value >= values[at - 1] : value <= values[at - 1]),
  );
}

/** Gaussian peaks with smooth, overlapping spectra, and their noisy product. */
export function peaks({
  centres = [14, 22, 30],
  rows = 45,
  channels = 30,
  noise = 1e-3,
  seed = 1,
  width = 4,
} = {}) {
  const concentrations = zeros(rows, centres.length);
  const spectra = zeros(centres.length, channels);
  centres.forEach((centre, j) => {
    for (let i = 0; i < rows; i++)
      concentrations.data[i * centres.length + j] = Math.exp(-0.5 * ((i - centre) / width) ** 2);
    const band = ((j + 0.5) / centres.length) * channels;
    for (let i = 0; i < channels; i++)
      spectra.data[j * channels + i] = Math.exp(-0.5 * ((i - band) / (channels / 8)) ** 2);
  });
  return { data: noisy(multiply(concentrations, spectra), noise, seed), concentrations, spectra };
}

export function noisy(array, deviation, seed = 1) {
  const random = new Random(seed, 99);
  return mapValues(array, (value) => value + random.normal(0, deviation));
}

export async function expectError(call, code, pattern) {
  const error = await (async () => (typeof call === 'function' ? call() : call))().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error, 'the call should have failed').toMatchObject({ name: 'CurveresError', code });
  expect(error.message).toMatch(pattern);
}
