import { fromRows, rowsOf, zeros, type NdArray } from '../core/array.js';
import { addScaled, dot, range, scale } from '../core/vectors.js';

/** A term with less than this share of its length outside the earlier terms depends on them. */
const DEPENDENT = 1e-10;

/**
 * Least squares with few terms, one observation at a time, by plane rotations. For a constant state this is
 * the Kalman filter in square-root information form. A dependent term gets the coefficient 0.
 */
export class LinearFit {
  private readonly triangle: Float64Array[];
  private readonly rotated: Float64Array[];
  private readonly squares: Float64Array;
  /** The observation being rotated in. */
  private readonly row: Float64Array;
  private readonly rest: Float64Array;
  /** Of each target. */
  readonly rss: Float64Array;

  constructor(
    readonly terms: number,
    targets = 1,
  ) {
    this.triangle = rowsOf(zeros(terms, terms));
    this.rotated = rowsOf(zeros(terms, targets));
    this.squares = new Float64Array(terms);
    this.row = new Float64Array(terms);
    this.rest = new Float64Array(targets);
    this.rss = new Float64Array(targets);
  }

  /** Returns the first target's innovation: its error of prediction so far, over that error's deviation. */
  add(terms: ArrayLike<number>, targets: ArrayLike<number>, deviation = 1): number {
    const { row, rest } = this;
    for (let term = 0; term < row.length; term++) row[term] = terms[term] / deviation;
    for (let target = 0; target < rest.length; target++) rest[target] = targets[target] / deviation;
    for (let term = 0; term < this.terms; term++) this.squares[term] += row[term] ** 2;
    for (let term = 0; term < this.terms; term++) {
      const pivot = this.triangle[term][term];
      if (row[term] === 0 || (pivot === 0 && row[term] ** 2 < 1e-28 * this.squares[term])) continue;
      const length = Math.sqrt(pivot * pivot + row[term] * row[term]);
      if (length === 0) continue;
      const cosine = pivot / length;
      const sine = row[term] / length;
      rotate(this.triangle[term], row, term, cosine, sine);
      rotate(this.rotated[term], rest, 0, cosine, sine);
    }
    for (let target = 0; target < rest.length; target++) this.rss[target] += rest[target] ** 2;
    return rest[0];
  }

  private isDependent(term: number): boolean {
    return this.triangle[term][term] <= DEPENDENT * Math.sqrt(this.squares[term]);
  }

  get determined(): boolean {
    return !range(this.terms).some((term) => this.isDependent(term));
  }

  private solve(right: Float64Array[]): NdArray {
    const solution = fromRows(right);
    const rows = rowsOf(solution);
    for (let term = this.terms - 1; term >= 0; term--) {
      for (let later = term + 1; later < this.terms; later++) {
        addScaled(rows[term], rows[later], -this.triangle[term][later]);
      }
      scale(rows[term], this.isDependent(term) ? 0 : 1 / this.triangle[term][term]);
    }
    return solution;
  }

  /** Terms x targets. */
  coefficients(): NdArray {
    return this.solve(this.rotated);
  }

  /** The inverse of the terms' weighted cross product. */
  covariance(): NdArray {
    const identity = rowsOf(zeros(this.terms, this.terms));
    identity.forEach((row, term) => (row[term] = 1));
    const inverse = rowsOf(this.solve(identity));
    return fromRows(inverse.map((a) => inverse.map((b) => dot(a, b))));
  }
}

function rotate(kept: Float64Array, fresh: Float64Array, from: number, cosine: number, sine: number): void {
  for (let at = from; at < kept.length; at++) {
    const old = kept[at];
    kept[at] = cosine * old + sine * fresh[at];
    fresh[at] = cosine * fresh[at] - sine * old;
  }
}
