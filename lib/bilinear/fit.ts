import { z } from 'zod';
import { customCallback } from '../constraints/custom.js';
import { constraintOptions } from '../constraints/options.js';
import { nativePlanOf, type Plan } from '../constraints/plan.js';
import { isCorrective } from '../constraints/side.js';
import { CurveresError } from '../core/errors.js';
import { layoutOptions } from '../core/layout.js';
import { count, type Progress } from '../core/options.js';
import type { Factors } from '../core/resolution.js';
import { runAls, type AlsOutcome, type AlsRequest } from '../engine/als.js';
import type { Execution } from '../engine/call.js';
import { ROBUST_LIMIT } from '../engine/weights.js';
import type { Problem } from './result.js';
import { startOption, type Start, type StartName } from './start.js';

/** Taken by every method that runs the ALS loop. */
export const alsOptions = {
  /** How many compounds to find. Default: as many as the given first estimates have. */
  components: count.optional(),
  /**
   * The first estimates: the name of a method that finds them, `{ spectra }`, `{ concentrations }` or any earlier
   * result. Default: 'opa-variables' for an image, else 'opa-spectra'.
   * @placeholder name
   */
  start: startOption.optional(),
  ...constraintOptions,
  /**
   * Extrapolates between iterations, so that fewer are needed. Default: on, unless a constraint corrects its step
   * afterwards.
   */
  acceleration: z.boolean().optional(),
  ...layoutOptions,
};

export interface AlsSettings extends Execution, Pick<AlsRequest, 'rowCounts' | 'pull'> {
  acceleration?: boolean;
  compression?: boolean;
  maxIterations: number;
  tolerance: number;
  targetLackOfFit?: number;
  robust?: boolean;
  onProgress?: (progress: Progress) => void;
}

function hasCorrection(plan: Plan): boolean {
  return isCorrective(plan.concentrations) || isCorrective(plan.spectra);
}

function accelerates(plan: Plan, { acceleration }: AlsSettings): boolean {
  return acceleration ?? !hasCorrection(plan);
}

/** From about this many values on, an iteration waits for main memory. Smaller fits take milliseconds anyway. */
const WORTH_COMPRESSING = 2 ** 22;
/** Compressed data have two directions for each component, which must be few beside the rows and the channels. */
const LINES_PER_COMPONENT = 16;

export function compresses({ plan, data }: Problem, settings: AlsSettings): boolean {
  const { rows, columns } = data.matrix;

  const obstacle = data.weights
    ? 'weights or missing values'
    : hasCorrection(plan) && 'a constraint that is a correction';
  if (settings.compression && obstacle) {
    throw new CurveresError(
      'INVALID_OPTION',
      `compression cannot be combined with ${obstacle}. Drop compression.`,
    );
  }
  const large =
    rows * columns >= WORTH_COMPRESSING && Math.min(rows, columns) >= LINES_PER_COMPONENT * plan.components;
  return settings.compression ?? (large && !obstacle && accelerates(plan, settings));
}

/** One fit from one start. */
export function fitFrom(
  start: Partial<Factors>,
  problem: Problem,
  settings: AlsSettings,
): Promise<AlsOutcome> {
  const { plan, data } = problem;
  const { maxIterations, tolerance, targetLackOfFit, threads, signal, onProgress } = settings;
  const request = {
    spectra: start.spectra,
    concentrations: start.concentrations,
    components: plan.components,
    concentrationPlan: nativePlanOf(plan, 'concentrations'),
    spectraPlan: nativePlanOf(plan, 'spectra'),
    stop: { maxIterations, tolerance, target: targetLackOfFit },
    accelerate: accelerates(plan, settings),
    compress: compresses(problem, settings),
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
  /** The number of components that were fitted. */
  components: number;
  /** The method that found the first estimates, if one was used. */
  start?: StartName;
  /** Whether the fit extrapolated between iterations. */
  acceleration: boolean;
  /** The cap on iterations that applied. */
  maxIterations: number;
  /** The relative change of the fit that counted as convergence. */
  tolerance: number;
  /** The seed of the random choices. */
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
