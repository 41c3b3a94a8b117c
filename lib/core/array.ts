import { CurveresError } from './errors.js';

/** What the positions along one dimension mean. */
export interface Axis {
  /** What the dimension is, such as 'time' or 'wavelength'. */
  name?: string;
  /** The unit of `values`, such as 'min' or 'nm'. */
  unit?: string;
  /** The coordinate of each position. */
  values?: number[];
  /** The name of each position. */
  labels?: string[];
}

/** An array of any order, row-major. NaN marks a missing value. */
export interface NdArray {
  /** The length of each dimension, such as [rows, channels]. */
  shape: number[];
  /** All values in one flat list, with the last dimension running fastest. NaN marks a missing value. */
  data: Float64Array;
  /** What the positions mean: one entry for each dimension, empty where nothing is known. */
  axes?: Axis[];
}

/** The part of an ml-matrix object that is read. */
export interface MatrixObject {
  /** The number of rows. */
  rows: number;
  /** The number of columns. */
  columns: number;
  /** Gives the value at a row and a column, counted from 0. */
  get(row: number, column: number): number;
}

type NestedNumbers = ArrayLike<number> | readonly NestedNumbers[];

/** Any of the forms in which a method takes an array. */
export type ArrayInput =
  | {
      /** The length of each dimension, such as [rows, channels]. */
      shape: readonly number[];
      /** All values in one flat list, with the last dimension running fastest. NaN marks a missing value. */
      data: ArrayLike<number>;
      /** What the positions mean: one entry for each dimension, empty where nothing is known. */
      axes?: readonly Axis[];
    }
  | MatrixObject
  | NestedNumbers;

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function formatShape(shape: readonly number[]): string {
  return shape.join(' x ');
}

export function zeros(...shape: number[]): NdArray {
  return { shape, data: new Float64Array(sizeOf(shape)) };
}

/** Attaches axes, unless none of them says anything. */
export function withAxes(array: NdArray, axes: readonly (Axis | undefined)[]): NdArray {
  const known = axes.some((axis) => axis && Object.keys(axis).length > 0);
  const bare = { shape: array.shape, data: array.data };
  return known ? { ...bare, axes: axes.map((axis) => ({ ...axis })) } : bare;
}

/** A view of one row of a matrix. */
export function rowOf({ shape, data }: NdArray, row: number): Float64Array {
  return data.subarray(row * shape[1], (row + 1) * shape[1]);
}

export function rowsOf(matrix: NdArray): Float64Array[] {
  return Array.from({ length: matrix.shape[0] }, (_, row) => rowOf(matrix, row));
}

/** A copy of one column of a matrix. */
export function columnOf({ shape: [rows, columns], data }: NdArray, column: number): Float64Array {
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) values[row] = data[row * columns + column];
  return values;
}

export function fromRows(rows: readonly ArrayLike<number>[]): NdArray {
  const matrix = zeros(rows.length, rows[0]?.length ?? 0);
  rows.forEach((row, index) => matrix.data.set(row, index * row.length));
  return matrix;
}

export function pickRows(matrix: NdArray, rows: readonly number[]): NdArray {
  return { ...fromRows(rows.map((row) => rowOf(matrix, row))), shape: [rows.length, matrix.shape[1]] };
}

/** A copy with 0 for NaN, which a result holds wherever nothing was observed. */
export function gapsToZero({ shape, data }: NdArray): NdArray {
  const filled = data.slice();
  for (let cell = 0; cell < filled.length; cell++) filled[cell] ||= 0;
  return { shape, data: filled };
}

/** A copy of a matrix with its rows and columns, and their axes, exchanged. */
export function transposed({ shape: [rows, columns], data, axes }: NdArray): NdArray {
  const result = zeros(columns, rows);
  const out = result.data;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) out[column * rows + row] = data[row * columns + column];
  }
  return withAxes(result, [axes?.[1], axes?.[0]]);
}

/** A plain product on the calling thread, for small matrices. */
export function multiply(left: NdArray, right: NdArray): NdArray {
  const [rows, inner] = left.shape;
  const columns = right.shape[1];
  if (right.shape[0] !== inner) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `Cannot multiply ${formatShape(left.shape)} by ${formatShape(right.shape)}: the inner sizes must agree.`,
    );
  }
  const product = zeros(rows, columns);
  const [out, a, b] = [product.data, left.data, right.data];
  for (let row = 0; row < rows; row++) {
    for (let term = 0; term < inner; term++) {
      const factor = a[row * inner + term];
      for (let column = 0; column < columns; column++) {
        out[row * columns + column] += factor * b[term * columns + column];
      }
    }
  }
  return product;
}
