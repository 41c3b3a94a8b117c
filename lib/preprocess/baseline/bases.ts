import { rowOf, zeros, type NdArray } from '../../core/array.js';

/** Point i is a sum of the coefficients from first[i] on, with the factors in row i of `basis`. */
export interface BandedBasis {
  basis: NdArray;
  first: Float64Array;
}

/** From 0 at the first position to 1 at the last, so that no offset or direction of the axis matters. */
function sharesOf(positions: readonly number[]): number[] {
  return positions.map((value) => (value - positions[0]) / (positions[positions.length - 1] - positions[0]));
}

/** Legendre's polynomials, which stay well conditioned at high orders. */
export function polynomialBasis(positions: readonly number[], order: number): BandedBasis {
  const basis = zeros(positions.length, order + 1);
  sharesOf(positions).forEach((share, point) => {
    const [row, x] = [rowOf(basis, point), 2 * share - 1];
    row[0] = 1;
    for (let n = 1; n <= order; n++)
      row[n] = ((2 * n - 1) * x * row[n - 1] - (n - 1) * (row[n - 2] ?? 0)) / n;
  });
  return { basis, first: new Float64Array(positions.length) };
}

/** Cubic B-splines on even knots. */
export function splineBasis(positions: readonly number[], segments: number): BandedBasis {
  const [basis, first] = [zeros(positions.length, 4), new Float64Array(positions.length)];
  sharesOf(positions).forEach((share, point) => {
    first[point] = Math.min(Math.floor(share * segments), segments - 1);
    const t = share * segments - first[point];
    const inner = (u: number) => (4 - 6 * u ** 2 + 3 * u ** 3) / 6;
    rowOf(basis, point).set([(1 - t) ** 3 / 6, inner(t), inner(1 - t), t ** 3 / 6]);
  });
  return { basis, first };
}

/** Functions x points. */
export function fullBasis({ basis, first }: BandedBasis): NdArray {
  const [points, terms] = basis.shape;
  const full = zeros(first[points - 1] + terms, points);
  for (let point = 0; point < points; point++) {
    rowOf(basis, point).forEach((value, term) => (full.data[(first[point] + term) * points + point] = value));
  }
  return full;
}
