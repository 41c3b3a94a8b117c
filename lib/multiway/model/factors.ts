import { formatShape, gapsToZero, transposed, withAxes } from '../../core/array.js';
import type { ArrayInput, Axis, NdArray } from '../../core/array.js';
import { componentAxis } from '../../core/axes.js';
import { isList, requireFinite, toMatrix } from '../../core/convert.js';
import { describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { toResolution, type Resolution } from '../../core/resolution.js';
import { range } from '../../core/vectors.js';
import type { Judged, Verdict } from '../../core/verdict.js';
import type { Loadings } from '../../engine/multiway.js';
import { sizesOf, unfolded } from './loadings.js';

/** The data are the sum, over the components, of the outer products of their profiles. */
export interface MultilinearFit {
  /**
   * A matrix for each mode, size x components. Unless a constraint says otherwise, the first carries the amounts and
   * the others have unit length.
   */
  factors: NdArray[];
  /** The residual sum of squares: unweighted, over the observed cells. */
  rss: number;
  /** The lack of fit: sqrt(rss / sum of squared data), a fraction. */
  lackOfFit: number;
  /** The explained variance: 1 - rss / sum of squared data, a fraction. */
  explainedVariance: number;
  /** What deserves a second look, in plain words. */
  warnings: string[];
  /** Whether to trust the answer, and if not, why. Every fit has one; a result stored by an early release has none. */
  verdict?: Verdict;
}

/** Such a fit as a method returns it. */
export type JudgedMultilinearFit = MultilinearFit & Judged;

/** A fit, or a list of factors of size x components. */
export type FactorsInput =
  | {
      /** A matrix for each mode, size x components. */
      factors: readonly ArrayInput[];
    }
  | readonly ArrayInput[];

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

/** A Tucker3 model has factors too, but without its core they do not add up to the data. */
export function refuseTucker(fit: unknown): void {
  const { core, factors } = (fit ?? {}) as { core?: unknown; factors?: unknown };
  if (!core || !factors) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    'fit is a Tucker3 model, whose factors mean nothing without its core. Pass a fit of parafac.',
  );
}

/** A checked copy of part of a fit. That has NaN where nothing was observed, which counts as 0. */
export function finiteMatrix(input: ArrayInput, name: string): NdArray {
  const matrix = toMatrix(input, name);
  return requireFinite({ ...matrix, ...gapsToZero(matrix) }, name);
}

/** Checked copies, one profile to a row. */
export function loadingsOf(input: FactorsInput, name: string): Loadings {
  return factorsOf(input, name).map((factor, mode) =>
    transposed(finiteMatrix(factor, `${name}.factors[${mode}]`)),
  );
}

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

/**
 * A fit of `parafac`, `dtld`, `gram` or `projectiveRotation` as a Resolution that keeps all its own fields. The
 * first mode counts the runs, the last holds the spectra, and those between are the rows of a run.
 */
export function parafacToResolution<Fit extends MultilinearFit>(fit: Fit): Fit & Resolution {
  refuseTucker(fit);
  const factors = factorsOf(fit, 'fit');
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
