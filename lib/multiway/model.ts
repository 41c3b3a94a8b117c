import { formatShape, fromRows, rowOf, rowsOf, transposed, withAxes } from '../core/array.js';
import type { ArrayInput, Axis, NdArray } from '../core/array.js';
import { componentAxis } from '../core/axes.js';
import { isList, requireFinite, toMatrix } from '../core/convert.js';
import { describeValue } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { toResolution, type Factors, type Resolution } from '../core/resolution.js';
import { bordersOf, dot, norm, range } from '../core/vectors.js';
import type { Loadings } from '../engine/multiway.js';

/** The data are the sum, over the components, of the outer products of their profiles. */
export interface MultilinearFit {
  /** One for each mode: size x components. The first carries the amounts; the others have unit length. */
  factors: NdArray[];
  /** Unweighted, over the observed cells. */
  rss: number;
  lackOfFit: number;
  explainedVariance: number;
  warnings: string[];
}

/** A fit, or a list of factors of size x components. */
export type FactorsInput = { factors: readonly ArrayInput[] } | readonly ArrayInput[];

export function factorsOf(input: FactorsInput, name: string): NdArray[] {
  const list: unknown = isList(input) ? input : (input as { factors?: unknown } | undefined)?.factors;
  if (!Array.isArray(list) || list.length < 2) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} is ${describeValue(input)}. Pass a fit with factors, or a list with a matrix for each mode.`,
    );
  }
  const factors = list.map((factor: ArrayInput, mode) => toMatrix(factor, `${name}.factors[${mode}]`));
  const odd = factors.findIndex(({ shape }) => shape[1] !== factors[0].shape[1]);
  if (odd < 0) return factors;
  throw new CurveresError(
    'INVALID_SHAPE',
    `${name}.factors[${odd}] is ${formatShape(factors[odd].shape)}. Give every factor a column for each of the ` +
      `${factors[0].shape[1]} components.`,
  );
}

/** A checked copy of part of a fit. That has NaN where nothing was observed, which counts as 0. */
export function finiteMatrix(input: ArrayInput, name: string): NdArray {
  const matrix = toMatrix(input, name);
  return requireFinite(
    { ...matrix, data: matrix.data.map((value) => (Number.isNaN(value) ? 0 : value)) },
    name,
  );
}

/** Checked copies, one profile to a row. */
export function loadingsOf(input: FactorsInput, name: string): Loadings {
  return factorsOf(input, name).map((factor, mode) =>
    transposed(finiteMatrix(factor, `${name}.factors[${mode}]`)),
  );
}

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

export function requireSizes(loadings: Loadings, sizes: readonly number[], name: string): void {
  if (formatShape(sizesOf(loadings)) === formatShape(sizes)) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    `${name} describes an array of ${formatShape(sizesOf(loadings))}, not ${formatShape(sizes)}. ` +
      'Give both the same positions in every mode.',
  );
}

export function toFactors(loadings: Loadings, axes: readonly (Axis | undefined)[]): NdArray[] {
  return loadings.map((profiles, mode) =>
    withAxes(transposed(profiles), [axes[mode], componentAxis(profiles.shape[0])]),
  );
}

export function fitFigures(rss: number, sumOfSquares: number) {
  return { rss, lackOfFit: Math.sqrt(rss / sumOfSquares), explainedVariance: 1 - rss / sumOfSquares };
}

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

export function pickRows(matrix: NdArray, order: readonly number[]): NdArray {
  return fromRows(order.map((row) => rowOf(matrix, row)));
}

/** The indices of the values, from the largest value to the smallest. */
export function descendingOrder(values: readonly number[]): number[] {
  return range(values.length).sort((a, b) => values[b] - values[a]);
}

/**
 * A fit of `parafac`, `dtld`, `gram` or `projectiveRotation` as a Resolution that keeps all its own fields. The
 * first mode counts the runs, the last holds the spectra, and those between are the rows of a run.
 */
export function parafacToResolution<Fit extends MultilinearFit>(fit: Fit): Fit & Resolution {
  const factors = factorsOf({ factors: fit?.factors }, 'fit');
  const axes = factors.map((factor) => factor.axes?.[0]);
  const model = unfolded(factors.map(({ shape, data }) => transposed({ shape, data })));
  const [samples, rows, channels] = [
    factors[0].shape[0],
    model.concentrations.shape[1],
    model.spectra.shape[1],
  ];
  const layout = {
    kind: undefined,
    runs: range(samples).map(() => rows / samples),
    detectors: [channels],
    rows,
    channels,
    runAxis: axes[0],
    rowAxes: range(samples).map(() => (factors.length === 3 ? axes[1] : undefined)),
    channelAxis: axes.at(-1) ?? {},
  };
  return { ...toResolution(layout, model, { rss: fit.rss, sumOfSquares: NaN }), ...fit };
}
