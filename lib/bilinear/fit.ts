import { z } from 'zod';
import { customCallback } from '../constraints/custom.js';
import { constraintOptions } from '../constraints/options.js';
import { nativePlanOf, type Plan } from '../constraints/plan.js';
import { isCorrective } from '../constraints/side.js';
import { layoutOptions } from '../core/layout.js';
import { count, type Progress } from '../core/options.js';
import type { Factors } from '../core/resolution.js';
import { runAls, type AlsOutcome, type AlsRequest } from '../engine/als.js';
import type { Execution } from '../engine/call.js';
import { ROBUST_LIMIT } from '../engine/weights.js';
import type { Problem } from './conclude.js';
import { startOption, type Start, type StartName } from './start.js';

/** Taken by every method that runs the ALS loop. */
export const alsOptions = {
  /** How many compounds to find. A given start implies it. */
  components: count.optional(),
  /** Default: 'opa-variables' for an image, else 'opa-spectra'. Any earlier result is a start too. */
  start: startOption.optional(),
  ...constraintOptions,
  /** Extrapolates between iterations. Default: on, unless a constraint corrects its step afterwards. */
  acceleration: z.boolean().optional(),
  ...layoutOptions,
};

export interface AlsSettings extends Execution, Pick<AlsRequest, 'rowCounts' | 'pull'> {
  acceleration?: boolean;
  maxIterations: number;
  tolerance: number;
  targetLackOfFit?: number;
  robust?: boolean;
  onProgress?: (progress: Progress) => void;
}

function accelerates(plan: Plan, { acceleration }: AlsSettings): boolean {
  return acceleration ?? !(isCorrective(plan.concentrations) || isCorrective(plan.spectra));
}

/** One fit from one start. */
export function fitFrom(
  start: Partial<Factors>,
  { plan, data }: Problem,
  settings: AlsSettings,
): Promise<AlsOutcome> {
  const { maxIterations, tolerance, targetLackOfFit, threads, signal, onProgress } = settings;
  const request = {
    spectra: start.spectra,
    concentrations: start.concentrations,
    components: plan.components,
    concentrationPlan: nativePlanOf(plan, 'concentrations'),
    spectraPlan: nativePlanOf(plan, 'spectra'),
    stop: { maxIterations, tolerance, target: targetLackOfFit },
    accelerate: accelerates(plan, settings),
    weights: data.weights?.handle,
    robustLimit: settings.robust ? ROBUST_LIMIT : undefined,
    rowCounts: settings.rowCounts,
    pull: settings.pull,
  };
  const callbacks = {
    concentrations: customCallback('concentrations', plan.concentrations),
    spectra: customCallback('spectra', plan.spectra),
  };
  return runAls(data.matrix, request, { threads, signal, maxIterations, onProgress, callbacks });
}

/** The defaults as they were filled in. With the options given, they repeat the fit if a default changes. */
export interface UsedSettings {
  components: number;
  start?: StartName;
  acceleration: boolean;
  maxIterations: number;
  tolerance: number;
  seed: number;
}

export function usedSettings(
  plan: Plan,
  start: StartName | Start | undefined,
  settings: AlsSettings & { seed: number },
): UsedSettings {
  const { maxIterations, tolerance, seed } = settings;
  const named = typeof start === 'string' && { start };
  return {
    components: plan.components,
    ...named,
    acceleration: accelerates(plan, settings),
    maxIterations,
    tolerance,
    seed,
  };
}
