import type { NdArray } from '../core/array.js';
import { callNative, type Execution } from './call.js';

// For the small matrices inside methods, which have checked their own input.

/** Values descending, with one eigenvector to a row. Only the lower triangle is read. */
export function symmetricEigen(x: NdArray, execution?: Execution) {
  return callNative<{ values: Float64Array; vectors: NdArray }>('symmetricEigen', { x }, execution);
}

interface GeneralEigen {
  real: Float64Array;
  imaginary: Float64Array;
  /** Right eigenvectors of unit length, one to a row. */
  realVectors: NdArray;
  imaginaryVectors: NdArray;
}

export function generalEigen(x: NdArray, execution?: Execution) {
  return callNative<GeneralEigen>('generalEigen', { x }, execution);
}

/** Thin: q has min(rows, columns) orthonormal columns. */
export function qr(x: NdArray, execution?: Execution) {
  return callNative<{ q: NdArray; r: NdArray }>('qr', { x }, execution);
}

export function pseudoInverse(x: NdArray, execution?: Execution) {
  return callNative<{ inverse: NdArray; rank: number }>('pseudoInverse', { x }, execution);
}
