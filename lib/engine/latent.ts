import type { NdArray } from '../core/array.js';
import type { Handle } from './addon.js';
import { callNative, type Execution } from './call.js';

/** See native/solvers/calibration/latent_variables.hpp. */
export interface LatentPlan {
  extraction: 'pls' | 'pcr' | 'pcovr';
  components: number;
  centre: boolean;
  scale: boolean;
  alpha: number;
  sampleRows: number;
}

export interface LatentScores {
  /** Training samples x components, with orthonormal columns. */
  scores: NdArray;
  responseMean: Float64Array;
  /** Components x responses. */
  responseLoadings: NdArray;
  /** For each projected sample, the residual sum of squares after 0, 1, 2... components. */
  residuals: NdArray;
}

export interface LatentFit extends LatentScores {
  mean: Float64Array;
  scale: Float64Array;
  rotations: NdArray;
  loadings: NdArray;
}

export function latentFit(x: Handle, y: NdArray, plan: LatentPlan, execution: Execution) {
  return callNative<LatentFit>('latentFit', { x, y, plan }, execution);
}

export interface Fold {
  training: number[];
  held: number[];
}

/** Fits each fold's training rows and projects its held rows. `scores` is empty unless asked for. */
export async function latentFolds(
  request: { x: Handle; y: NdArray; plan: LatentPlan; folds: Fold[]; withScores: boolean },
  execution: Execution,
): Promise<(LatentScores & { heldScores: NdArray })[]> {
  const folds = request.folds.map(({ training, held }) => ({
    training: Float64Array.from(training),
    held: Float64Array.from(held),
  }));
  type Result = { folds: (LatentScores & { heldScores: NdArray })[] };
  return (await callNative<Result>('latentFolds', { ...request, folds }, execution)).folds;
}

/** A square matrix whose rows have the lengths and angles of a wide one's. A workspace must adopt it. */
export async function rowCoordinates(x: Handle, execution: Execution): Promise<Handle> {
  return (await callNative<{ result: Handle }>('rowCoordinates', { x }, execution)).result;
}
