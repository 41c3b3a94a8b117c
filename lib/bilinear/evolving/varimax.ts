import { rowsOf, type NdArray } from '../../core/array.js';
import { yieldIfDue } from '../../core/time-slices.js';

const MAX_SWEEPS = 100;
const SETTLED = 1e-9;

/** The turn of two rows that maximises the variance of their squares (Kaiser, Psychometrika 1958). */
function bestAngle(x: Float64Array, y: Float64Array): number {
  let [a, b, c, d] = [0, 0, 0, 0];
  for (let point = 0; point < x.length; point++) {
    const [u, v] = [x[point] ** 2 - y[point] ** 2, 2 * x[point] * y[point]];
    a += u;
    b += v;
    c += u * u - v * v;
    d += 2 * u * v;
  }
  return Math.atan2(d - (2 * a * b) / x.length, c - (a * a - b * b) / x.length) / 4;
}

/** The orthogonal rotation of the rows in which each is large at few points. */
export async function varimax({ shape, data }: NdArray, signal?: AbortSignal): Promise<NdArray> {
  const rotated = { shape, data: data.slice() };
  const rows = rowsOf(rotated);
  for (let sweep = 0, largest = Infinity; sweep < MAX_SWEEPS && largest > SETTLED; sweep++) {
    largest = 0;
    for (const [index, x] of rows.entries()) {
      for (const y of rows.slice(index + 1)) {
        const angle = bestAngle(x, y);
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        for (let point = 0; point < x.length; point++) {
          const first = x[point];
          x[point] = cos * first + sin * y[point];
          y[point] = cos * y[point] - sin * first;
        }
        largest = Math.max(largest, Math.abs(angle));
      }
      await yieldIfDue(signal);
    }
  }
  return rotated;
}
