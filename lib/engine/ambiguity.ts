import type { NdArray } from '../core/array.js';
import type { Factors, Side } from '../core/resolution.js';
import { callNative, type Execution } from './call.js';
import type { NativeSidePlan } from './plans.js';

/** The order is that of Scaling in native/solvers/ambiguity/bands.hpp. */
export const SCALINGS = ['none', 'area', 'length'] as const;
export const BAND_METHODS = ['lawton-sylvestre', 'borgen', 'optimised'] as const;
export const CRITERIA = ['sparsest', 'minimum-volume', 'entropy', 'area-to-norm', 'dissimilarity'] as const;

export interface NativeFittedSide {
  /** One to a row; NaN where nothing was observed. */
  profiles: NdArray;
  plan: NativeSidePlan;
  /** Of the profiles at one point, if the data's noise has the variance 1. */
  unitCovariance: NdArray;
  /** How far each fitted profile may break a constraint. */
  slack: Float64Array;
  /** Components x runs: a profile's height where that is a mere trace, whose shape means nothing; else 0. */
  traces: NdArray;
  /** Each component's index in SCALINGS. */
  scalings: Float64Array;
}

/** A fit and its constraints: together they define the rotations that are feasible. */
export interface FeasibleSet extends Record<Side, NativeFittedSide> {
  components: number;
  /** The standard deviation of the data's noise. */
  noise: number;
  /** The share of a signal by which the data may depart from the model. */
  modelError: number;
}

/** Tables and lists by side are in the order of SIDES. */
export interface Spread {
  /** Sides x components: the greatest sine of the angle with the fitted profile. */
  sines: NdArray;
  /** The length of each component's signal, as a share of the model's. */
  fitted: Float64Array;
  least: Float64Array;
  greatest: Float64Array;
  /** Sides x components: by what share of its height the fit itself misses the constraints and slack. */
  breaches: NdArray;
}

export interface NativeBands extends Spread {
  bands: { lower: NdArray; upper: NdArray }[];
  plots: { outer: NdArray; inner: NdArray; regions: { outline: NdArray; components: Float64Array }[] }[];
}

interface Rotated extends Factors {
  before: number;
  after: number;
  steps: number;
  converged: 0 | 1;
}

export function findSpread(set: FeasibleSet, execution: Execution): Promise<Spread> {
  return callNative('ambiguity', set, execution);
}

export function findBands(
  set: FeasibleSet,
  request: { method: (typeof BAND_METHODS)[number]; points: number },
  execution: Execution,
): Promise<NativeBands> {
  return callNative('bands', { ...set, ...request }, execution);
}

/** The feasible factors next to ones that just miss their constraints, or else those themselves. */
export function restoreFeasibility(
  set: FeasibleSet,
  execution: Execution,
): Promise<Factors & { restored: 0 | 1 }> {
  return callNative('restoreRotation', set, execution);
}

export function findRotation(
  set: FeasibleSet,
  request: { criterion: (typeof CRITERIA)[number]; side: Side | 'both' },
  execution: Execution,
): Promise<Rotated> {
  return callNative('rotate', { ...set, ...request }, execution);
}
