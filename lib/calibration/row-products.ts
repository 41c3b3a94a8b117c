import { rowOf, rowsOf, type NdArray } from '../core/array.js';
import { addScaled, dot, scale } from '../core/vectors.js';

export function meanSquare(values: ArrayLike<number>): number {
  return dot(values, values) / values.length;
}

/** The sum of a matrix's first rows, each times its weight. */
export function combine(weights: ArrayLike<number>, matrix: NdArray): Float64Array {
  const total = new Float64Array(matrix.shape[1]);
  for (let row = 0; row < weights.length; row++) addScaled(total, rowOf(matrix, row), weights[row]);
  return total;
}

/** The dot product of each of a matrix's rows with a vector. */
export function project(matrix: NdArray, vector: ArrayLike<number>): number[] {
  return rowsOf(matrix).map((row) => dot(row, vector));
}

export function quadraticForm(matrix: NdArray, vector: ArrayLike<number>): number {
  return dot(vector, combine(vector, matrix));
}

export function diagonalOf(matrix: NdArray): number[] {
  return rowsOf(matrix).map((row, index) => row[index]);
}

/** What is left of a sample once the weighted rows of a matrix are taken away. */
export function remainder(sample: Float64Array, weights: ArrayLike<number>, matrix: NdArray): Float64Array {
  return addScaled(scale(combine(weights, matrix), -1), sample, 1);
}
