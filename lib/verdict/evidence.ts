// What the checks of a bilinear fit share: the fit at unit length, and what it leaves of the data.
import { fromRows, rowsOf } from '../core/array.js';
import type { Layout } from '../core/layout.js';
import type { Factors } from '../core/resolution.js';
import { mapYielding } from '../core/time-slices.js';
import { addScaled, dot, mean, norm, range, scale, sum } from '../core/vectors.js';
import { residualEvidence, type ResidualEvidence } from '../engine/residual-evidence.js';
import type { ResidentMatrix } from '../engine/resident.js';
import type { Coverage, Weights } from '../engine/weights.js';
import { choleskySolver } from '../preprocess/cholesky.js';

/** Enough to tell up to three left-over compounds from the noise behind them. */
const RESIDUAL_FACTORS = 6;
/** Keeps the duals of equal profiles finite. */
const RIDGE = 1e-12;

/** A flat spectrum, as that of a baseline, has no contrast to lose. */
const LEAST_CONTRAST = 0.2;

export interface FittedData {
  matrix: ResidentMatrix;
  weights?: Weights;
  coverage?: Coverage;
}

/** The profiles of one side, each at unit length. */
export interface UnitProfiles {
  profiles: Float64Array[];
  cosines: Float64Array[];
  /** The inverse of `cosines`. Its diagonal is the factor by which overlap inflates each profile's variance. */
  inverse: Float64Array[];
}

export interface Evidence {
  layout: Layout;
  /** The components that did not collapse to zero, which alone are in the lists below. */
  live: number[];
  collapsed: number[];
  concentrations: UnitProfiles;
  spectra: UnitProfiles;
  /** The length of each component's signal; the same under the weights, as the residuals are. */
  sizes: number[];
  weightedSizes: number[];
  /** The length of each spectrum about its mean. Dissimilarity sees an error against this alone. */
  contrasts: number[];
  residual: ResidualEvidence;
  rss: number;
  /** The length of the weighted data. */
  signal: number;
  /** The degrees of freedom of the residuals, in each direction. */
  free: { rows: number; columns: number };
}

async function toUnit(rows: Float64Array[], signal?: AbortSignal): Promise<UnitProfiles> {
  const profiles = await mapYielding(rows, signal, (row) => scale(row.slice(), 1 / norm(row)));
  const lower = await mapYielding(profiles, signal, (a, i) => profiles.slice(0, i).map((b) => dot(a, b)));
  const all = range(profiles.length);
  const cosines = all.map((i) => Float64Array.from(all, (j) => lower[i][j] ?? lower[j][i] ?? 1 + RIDGE));
  const solve = choleskySolver(cosines);
  const inverse = all.map((i) => {
    const unit = Float64Array.from(all, (j) => Number(i === j));
    return solve?.(unit) ?? scale(unit, 1 / RIDGE);
  });
  return { profiles, cosines, inverse };
}

/** The weights by which least squares reads one component's partner from the data. */
export function dualOf({ profiles, inverse }: UnitProfiles, component: number): Float64Array {
  const dual = new Float64Array(profiles[0].length);
  profiles.forEach((profile, other) => addScaled(dual, profile, inverse[component][other]));
  return dual;
}

/** Of a vector of unit length: the length of the part that the profiles cannot imitate. */
export function shareOutside({ profiles, inverse }: UnitProfiles, vector: Float64Array): number {
  const overlaps = profiles.map((profile) => dot(profile, vector));
  return Math.sqrt(
    Math.max(
      1 -
        dot(
          overlaps,
          inverse.map((row) => dot(row, overlaps)),
        ),
      0,
    ),
  );
}

/** Of a vector of unit length: over how many points it is in effect spread. */
export function spreadOf(vector: Float64Array): number {
  let fourth = 0;
  for (let at = 0; at < vector.length; at++) fourth += (vector[at] * vector[at]) ** 2;
  return 1 / fourth;
}

/** Of a vector of unit length: near 1 for a smooth curve, and near 0 for noise. */
export function smoothnessOf(vector: Float64Array): number {
  return dot(vector.subarray(1), vector.subarray(0, -1));
}

async function weightedSizesOf(weights: Weights, amounts: Float64Array[], shapes: Float64Array[]) {
  const squared = (profile: Float64Array) => profile.map((value) => value * value);
  const sums = rowsOf(await weights.combineRows(fromRows(amounts.map(squared))));
  return sums.map((row, at) => Math.sqrt(dot(row, squared(shapes[at]))));
}

/** `factors` have zeros where nothing was observed. */
export async function gatherEvidence(data: FittedData, layout: Layout, factors: Factors): Promise<Evidence> {
  const { signal } = data.matrix.execution;
  const [allAmounts, allShapes] = [rowsOf(factors.concentrations), rowsOf(factors.spectra)];
  const allSizes = allAmounts.map((profile, at) => norm(profile) * norm(allShapes[at]));
  const live = range(allSizes.length).filter((at) => allSizes[at] > 0);
  const [amounts, shapes] = [allAmounts, allShapes].map((side) => live.map((at) => side[at]));
  const [residual, concentrations, spectra] = await Promise.all([
    residualEvidence(data, factors, RESIDUAL_FACTORS),
    toUnit(amounts, signal),
    toUnit(shapes, signal),
  ]);
  const sizes = live.map((at) => allSizes[at]);
  const weightedSizes =
    data.weights && live.length > 0 ? await weightedSizesOf(data.weights, amounts, shapes) : sizes;
  const rss = sum(residual.squaresOfColumns);
  const modelSquares = sum(
    weightedSizes.map((size, i) =>
      sum(
        weightedSizes.map((other, j) => size * other * concentrations.cosines[i][j] * spectra.cosines[i][j]),
      ),
    ),
  );
  const freeOf = (squares: Float64Array) =>
    Math.max(squares.filter((square) => square > 0).length - live.length, 1);
  return {
    layout,
    live,
    collapsed: range(allSizes.length).filter((at) => !live.includes(at)),
    concentrations,
    spectra,
    sizes,
    weightedSizes,
    contrasts: spectra.profiles.map((shape) =>
      Math.sqrt(Math.max(1 - shape.length * mean(shape) ** 2, LEAST_CONTRAST ** 2)),
    ),
    residual,
    rss,
    signal: Math.sqrt(data.weights ? modelSquares + rss : data.matrix.sumOfSquares),
    free: { rows: freeOf(residual.squaresOfRows), columns: freeOf(residual.squaresOfColumns) },
  };
}

/** Such as "component 2" or "components 1 and 3", counted from 1. */
export function nameComponents(components: readonly number[]): string {
  const numbers = components.map((component) => component + 1);
  return numbers.length === 1
    ? `component ${numbers[0]}`
    : `components ${numbers.slice(0, -1).join(', ')} and ${numbers.at(-1)}`;
}
