/** A pivot below this share of its diagonal entry is rounding. */
const SINGULAR = 1e-13;

/** A solver for a small symmetric matrix, of which the lower triangle is read; undefined if it is singular. */
export function choleskySolver(matrix: readonly Float64Array[]) {
  const factor = matrix.map((row) => row.slice());
  for (const [i, row] of factor.entries()) {
    for (let j = 0; j <= i; j++) {
      for (let k = 0; k < j; k++) row[j] -= row[k] * factor[j][k];
      if (j < i) row[j] /= factor[j][j];
    }
    if (!(row[i] > SINGULAR * matrix[i][i])) return undefined;
    row[i] = Math.sqrt(row[i]);
  }
  return (rhs: ArrayLike<number>): Float64Array => {
    const x = Float64Array.from(rhs);
    for (let i = 0; i < x.length; i++) {
      for (let k = 0; k < i; k++) x[i] -= factor[i][k] * x[k];
      x[i] /= factor[i][i];
    }
    for (let i = x.length - 1; i >= 0; i--) {
      for (let k = i + 1; k < x.length; k++) x[i] -= factor[k][i] * x[k];
      x[i] /= factor[i][i];
    }
    return x;
  };
}
