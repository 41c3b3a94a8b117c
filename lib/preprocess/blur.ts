import type { NdArray } from '../core/array.js';
import { inSlices } from '../core/time-slices.js';

// A Gaussian blur down the columns of a complete matrix. Two boxes make a triangle, which is near enough, and cost
// the same at any width.

function halfWidth(rows: number, deviation: number): number {
  return Math.min(Math.round((Math.sqrt(6 * deviation ** 2 + 1) - 1) / 2), rows);
}

/** A moving mean of 2 half + 1 rows, with the ends held. `fill` must be given the rows in order. */
function box({ shape, data: source }: NdArray, half: number) {
  const [rows, columns] = shape;
  const [data, sums] = [new Float64Array(source.length), new Float64Array(columns)];
  const at = (row: number) => Math.min(Math.max(row, 0), rows - 1) * columns;
  for (let row = -half - 1; row < half; row++) {
    for (let column = 0; column < columns; column++) sums[column] += source[at(row) + column];
  }
  const fill = (start: number, end: number) => {
    for (let row = start; row < end; row++) {
      const [entering, leaving, here] = [at(row + half), at(row - half - 1), row * columns];
      for (let column = 0; column < columns; column++) {
        sums[column] += source[entering + column] - source[leaving + column];
        data[here + column] = sums[column] / (2 * half + 1);
      }
    }
  };
  return { shape, data, fill };
}

/** The share of white noise that the blur lets through. */
export function noiseShareOf(rows: number, deviation: number): number {
  const width = 2 * halfWidth(rows, deviation) + 1;
  return Math.sqrt((2 * width ** 2 + 1) / (3 * width ** 3));
}

export function blurTrace(trace: Float64Array, deviation: number): Float64Array {
  const half = halfWidth(trace.length, deviation);
  const pass = (values: Float64Array) => {
    const [means, last] = [new Float64Array(values.length), values.length - 1];
    let total = 0;
    for (let at = -half - 1; at < half; at++) total += values[Math.min(Math.max(at, 0), last)];
    for (let at = 0; at <= last; at++) {
      total += values[Math.min(at + half, last)] - values[Math.max(at - half - 1, 0)];
      means[at] = total / (2 * half + 1);
    }
    return means;
  };
  return half === 0 ? trace.slice() : pass(pass(trace));
}

export async function blurRun(
  { shape, data: run }: NdArray,
  deviation: number,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const half = halfWidth(shape[0], deviation);
  const pass = async (values: Float64Array) => {
    const { data, fill } = box({ shape, data: values }, half);
    await inSlices(shape[0], shape[1], signal, fill);
    return data;
  };
  return half === 0 ? run.slice() : pass(await pass(run));
}
