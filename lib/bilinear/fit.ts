import { z } from 'zod';
import { customCallback } from '../constraints/custom.js';
import { normalise } from '../constraints/normalise.js';
import { constraintOptions } from '../constraints/options.js';
import { interchangeable, nativePlanOf, type Plan } from '../constraints/plan.js';
import { isCorrective } from '../constraints/side.js';
import { rowsOf } from '../core/array.js';
import { layoutOptions, locate } from '../core/layout.js';
import { count, type Progress } from '../core/options.js';
import { reorderComponents, type Factors } from '../core/resolution.js';
import { argMax, range } from '../core/vectors.js';
import { runAls, type AlsOutcome } from '../engine/als.js';
import type { ResidentMatrix } from '../engine/resident.js';

/** Taken by every method that runs the ALS loop. */
export const alsOptions = {
  /** How many compounds to find. A given start implies it. */
  components: count.optional(),
  ...constraintOptions,
  /** Extrapolates between iterations. Default: on, unless a constraint corrects its step afterwards. */
  acceleration: z.boolean().optional(),
  ...layoutOptions,
};

export interface AlsSettings {
  acceleration?: boolean;
  maxIterations: number;
  tolerance: number;
  targetLackOfFit?: number;
  onProgress?: (progress: Progress) => void;
}

export function accelerates(plan: Plan, { acceleration }: AlsSettings): boolean {
  return acceleration ?? !(isCorrective(plan.concentrations) || isCorrective(plan.spectra));
}

/** One fit from one start. */
export function fitFrom(
  start: Partial<Factors>,
  matrix: ResidentMatrix,
  plan: Plan,
  settings: AlsSettings,
): Promise<AlsOutcome> {
  const { maxIterations, tolerance, targetLackOfFit, onProgress } = settings;
  const request = {
    ...start,
    components: plan.components,
    concentrationPlan: nativePlanOf(plan, 'concentrations'),
    spectraPlan: nativePlanOf(plan, 'spectra'),
    stop: { maxIterations, tolerance, target: targetLackOfFit },
    accelerate: accelerates(plan, settings),
  };
  const callbacks = {
    concentrations: customCallback('concentrations', plan.concentrations),
    spectra: customCallback('spectra', plan.spectra),
  };
  return runAls(matrix, request, { ...matrix.execution, maxIterations, onProgress, callbacks });
}

function elutionOrder({ concentrations }: Factors, plan: Plan): number[] {
  const { borders } = plan.concentrations;
  const runs = borders.slice(1).map((end, run) => end - borders[run]);
  const peaks = rowsOf(concentrations).map((profile) => locate(runs, argMax(profile)).offset);
  return range(plan.components).sort((a, b) => peaks[a] - peaks[b]);
}

/** Normalises, and numbers peaks in order of elution where nothing else has numbered them. */
export function present(outcome: AlsOutcome, plan: Plan, startWasGiven: boolean): AlsOutcome {
  if (plan.normalisation) normalise(outcome, plan.normalisation);
  if (startWasGiven || plan.concentrations.shapes[0] !== 'unimodal' || !interchangeable(plan)) return outcome;
  const order = elutionOrder(outcome, plan);
  const restarts = Float64Array.from(order, (component) => outcome.restarts[component]);
  return { ...outcome, ...reorderComponents(outcome, order), restarts };
}
