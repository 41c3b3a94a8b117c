import type { NdArray } from '../core/array.js';
import type { StopReason } from '../core/iteration.js';
import type { Factors } from '../core/resolution.js';
import type { Handle } from './addon.js';
import { callIterative, type Execution, type Watch } from './call.js';
import { requireMemory } from './memory.js';
import type { NativeSidePlan, StopRule } from './plans.js';
import type { ResidentMatrix } from './resident.js';

/** The spectra lead if they are given; concentrations beside them only warm the first step. */
export interface AlsRequest extends Partial<Factors> {
  components: number;
  concentrationPlan: NativeSidePlan;
  spectraPlan: NativeSidePlan;
  stop: StopRule;
  accelerate: boolean;
  /** Not with weights. */
  compress?: boolean;
  weights?: Handle;
  /** The rest need weights. Scaled residuals beyond this limit are reweighted. */
  robustLimit?: number;
  /** How often each row counts. */
  rowCounts?: Float64Array;
  pull?: Pull;
}

/** A penalty of strength * (spectrum * mean concentration - target)^2; both are components x channels. */
export interface Pull {
  strength: NdArray;
  target: NdArray;
}

/** The factors are those of the best iteration. */
export interface AlsOutcome extends Factors {
  /** The weighted residual sum of squares, or Huber's loss in a robust fit. */
  loss: number;
  penalty: number;
  /** Of the data, weighted. */
  sumOfSquares: number;
  /** Of the fitted model. */
  singularValues: Float64Array;
  bestIteration: number;
  history: Float64Array;
  stopReason: StopReason;
  /** Per component: how often it collapsed and was started again. */
  restarts: Float64Array;
}

/** Counts copies of both factors, compressed data, the normal equations with their partial sums, and any weights that a fit adjusts. */
export function requireAlsMemory(
  { rows, columns }: ResidentMatrix,
  components: number,
  weighted: boolean,
  weightCopies = 0,
): void {
  const equations = components + (weighted ? (components * (components + 1)) / 2 : 0);
  const partialSums = Math.min(Math.ceil((rows * columns) / 2 ** 16), 64);
  const values =
    10 * components * (rows + columns) +
    equations * (rows + (partialSums + 2) * columns) +
    weightCopies * rows * columns;
  requireMemory(8 * values, `A fit of ${components} components`);
}

export function runAls(
  data: ResidentMatrix,
  request: AlsRequest,
  options: Execution & Watch,
): Promise<AlsOutcome> {
  const { components, weights, robustLimit, rowCounts } = request;
  requireAlsMemory(
    data,
    components,
    weights !== undefined,
    robustLimit ? 2 : Number(rowCounts !== undefined),
  );
  return callIterative<AlsOutcome>('als', { x: data.handle, ...request }, options);
}
