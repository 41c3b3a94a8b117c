import { fromRows, rowOf, rowsOf, transposed, type NdArray } from '../../core/array.js';
import type { Factors } from '../../core/resolution.js';
import { bordersOf, dot, norm, range, scale } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import type { Loadings } from '../../engine/multiway.js';

// Small algebra on profiles as the solvers hold them, one to a row.

/** Components x runs: the length of each profile within each run. */
export function lengthsInRuns(concentrations: NdArray, runs: readonly number[]): NdArray {
  const borders = bordersOf(runs);
  return fromRows(
    rowsOf(concentrations).map((profile) =>
      runs.map((_, run) => norm(profile.subarray(borders[run], borders[run + 1]))),
    ),
  );
}

export const sizesOf = (loadings: Loadings) => loadings.map(({ shape }) => shape[1]);

function kronecker(outer: Float64Array, inner: Float64Array): Float64Array {
  const product = new Float64Array(outer.length * inner.length);
  for (let i = 0, cell = 0; i < outer.length; i++) {
    for (let j = 0; j < inner.length; j++) product[cell++] = outer[i] * inner[j];
  }
  return product;
}

/** The same model as a bilinear one, with the last mode as its spectra. */
export function unfolded(loadings: Loadings): Factors {
  const leading = loadings.slice(0, -1);
  const rows = range(loadings[0].shape[0]).map((component) =>
    leading.map((profiles) => rowOf(profiles, component)).reduce(kronecker),
  );
  return { concentrations: fromRows(rows), spectra: loadings[leading.length] };
}

/** The root of each component's sum of squares. */
export function componentSizes(loadings: Loadings): number[] {
  return range(loadings[0].shape[0]).map((component) =>
    loadings.reduce((size, profiles) => size * norm(rowOf(profiles, component)), 1),
  );
}

/** The cosine between each row of one matrix and each of another; 0 for a row of zeros. */
export function cosines(a: NdArray, b: NdArray): number[][] {
  return rowsOf(a).map((first) =>
    rowsOf(b).map((second) => dot(first, second) / (norm(first) * norm(second) || 1)),
  );
}

/** The indices of the values, from the largest value to the smallest. */
export function descendingOrder(values: readonly number[]): number[] {
  return range(values.length).sort((a, b) => values[b] - values[a]);
}

/** Rows whose products with a vector are its least-squares coefficients on the profiles at unit length. */
export async function pseudoInverseOf(profiles: NdArray, execution: Execution): Promise<NdArray> {
  const units = fromRows(rowsOf(profiles).map((profile) => scale(profile.slice(), 1 / (norm(profile) || 1))));
  return transposed((await pseudoInverse(units, execution)).inverse);
}
