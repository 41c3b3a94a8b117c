import { simplePlan } from '../constraints/side.js';
import type { NdArray } from '../core/array.js';
import { runAls, type AlsOutcome } from '../engine/als.js';
import { ROBUST_LIMIT } from '../engine/weights.js';
import type { WeightedData } from './observed.js';

/** A rough weighted fit without constraints, from the given spectra. */
export function fitFreely(
  { matrix, weights }: Pick<WeightedData, 'matrix' | 'weights'>,
  spectra: NdArray,
  { maxIterations, robust }: { maxIterations: number; robust?: boolean },
): Promise<AlsOutcome> {
  const components = spectra.shape[0];
  const request = {
    spectra,
    components,
    concentrationPlan: simplePlan(components, [matrix.rows], false),
    spectraPlan: simplePlan(components, [matrix.columns], false),
    stop: { maxIterations, tolerance: 1e-4 },
    accelerate: false,
    weights: weights.handle,
    robustLimit: robust ? ROBUST_LIMIT : undefined,
  };
  return runAls(matrix, request, { ...matrix.execution, maxIterations });
}
