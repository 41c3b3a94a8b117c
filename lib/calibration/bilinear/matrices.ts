import { multiply, rowOf, rowsOf, transposed, type NdArray } from '../../core/array.js';
import { addScaled, dot, quantile } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { svd } from '../../engine/linalg.js';

/** Real instruments are not bilinear to better than about this share of the largest singular value. */
export const FAINTEST = 3e-3;

/** Orthonormal profiles, one to a row, that span part of each side of a sample's matrix. */
export interface Spaces {
  /** Orthonormal profiles along the rows, such as elution profiles: profiles x rows. */
  rows: NdArray;
  /** Orthonormal profiles along the channels, such as spectra: profiles x channels. */
  channels: NdArray;
}

export interface Triplets extends Spaces {
  values: Float64Array;
}

export function folded(data: Float64Array, shape: readonly number[]): NdArray {
  return { shape: [...shape], data };
}

export function firstRows({ shape, data }: NdArray, count: number): NdArray {
  return { shape: [count, shape[1]], data: data.slice(0, count * shape[1]) };
}

/** The leading singular triplets, or all. */
export async function decompose(
  matrix: NdArray,
  rank: number | undefined,
  execution: Execution,
): Promise<Triplets> {
  const [rows, channels] = matrix.shape;
  if (rank === 0) {
    const none = new Float64Array();
    return { rows: folded(none, [0, rows]), channels: folded(none, [0, channels]), values: none };
  }
  const { u, s, vt } = await svd(matrix, {
    components: rank,
    threads: execution.threads,
    signal: execution.signal,
  });
  return { rows: transposed(u), channels: vt, values: s };
}

/** The singular value above which a component is not white noise (Gavish and Donoho, 2014). */
export function noiseThreshold(values: Float64Array, [rows, channels]: readonly number[]): number {
  const aspect = Math.min(rows, channels) / Math.max(rows, channels);
  const factor = 0.56 * aspect ** 3 - 0.95 * aspect ** 2 + 1.82 * aspect + 1.43;
  return Math.max(factor * quantile(values.slice().sort(), 0.5), 1e-11 * values[0]);
}

export function countAbove(values: Float64Array, threshold: number): number {
  return values.filter((value) => value > threshold).length;
}

/** A copy of a matrix without its part along the given profiles, on either side or both. */
export function without(matrix: NdArray, { rows, channels }: Partial<Spaces>): NdArray {
  const rest = folded(matrix.data.slice(), matrix.shape);
  const lines = rowsOf(rest);
  for (const profile of channels ? rowsOf(channels) : []) {
    for (const line of lines) addScaled(line, profile, -dot(line, profile));
  }
  if (!rows) return rest;
  rowsOf(multiply(rows, rest)).forEach((partner, index) => {
    const profile = rowOf(rows, index);
    lines.forEach((line, row) => addScaled(line, partner, -profile[row]));
  });
  return rest;
}

/** The coordinates of a matrix within the profiles of both sides. */
export function coreOf(matrix: NdArray, { rows, channels }: Spaces): NdArray {
  return multiply(multiply(rows, matrix), transposed(channels));
}

/** The part of a matrix that lies within the profiles of both sides. */
export function within(matrix: NdArray, spaces: Spaces): NdArray {
  return multiply(transposed(spaces.rows), multiply(coreOf(matrix, spaces), spaces.channels));
}
