import { z } from 'zod';
import type { Plan } from '../../constraints/plan.js';
import { transposed } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { restoreRows } from '../../core/image.js';
import type { DataInput } from '../../core/layout.js';
import { checkOptions } from '../../core/options.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { SIDES, type Side } from '../../core/resolution.js';
import { sum } from '../../core/vectors.js';
import { CRITERIA, findRotation } from '../../engine/ambiguity.js';
import { checkRequest, type CheckedRequest } from '../check-request.js';
import { fitOptions, mcrAls, onlyFitOptions, type McrAlsResult } from '../mcr-als.js';
import { describeSet, requireAllLive } from './feasible-set.js';
import { slackOptions } from './figures.js';
import { noiseOf } from './noise.js';
import { projectFit } from './project.js';

/** Enough to meet the constraints again, and too few to drift from the rotation. */
const FINISH = { maxIterations: 2, tolerance: 0, acceleration: false };
const NOTICEABLY_WORSE = 1.1;
const NEGLIGIBLE_MISFIT = 1e-3;

const rotationOptions = z.strictObject({
  ...fitOptions,
  criterion: z.enum(CRITERIA).default('sparsest'),
  /** The profiles that the criterion looks at. */
  side: z.enum([...SIDES, 'both']).default('spectra'),
  noise: slackOptions.noise,
  /** Wider than for the figures: a criterion presses many values against a bound, and must not stop at the noisiest. */
  slack: slackOptions.slack.unwrap().default(4),
});
export type RotationOptions = z.input<typeof rotationOptions>;
type Settings = z.output<typeof rotationOptions>;
export type RotationCriterion = (typeof CRITERIA)[number];

export interface RotationResult extends McrAlsResult {
  /** The criterion at the first fit and at the chosen rotation; lower is better. */
  rotation: {
    criterion: RotationCriterion;
    side: Side | 'both';
    before: number;
    after: number;
    steps: number;
  };
}

function requireRotatable(plan: Plan): void {
  if (SIDES.some((side) => plan[side].options.custom)) {
    throw new CurveresError(
      'CONFLICTING_CONSTRAINTS',
      'chooseRotation: a rotation cannot keep a custom constraint. Drop it, or use mcrAls.',
    );
  }
  if (SIDES.every((side) => plan[side].boxes.every((box) => box.lower.every(Number.isFinite)))) return;
  throw new CurveresError(
    'CONFLICTING_CONSTRAINTS',
    'chooseRotation: the criteria have no best answer unless both sides are non-negative. Drop nonNegative: false.',
  );
}

function checkRotation(
  input: DataInput,
  options: RotationOptions,
): { settings: Settings; request: CheckedRequest } {
  const settings = checkOptions('chooseRotation', rotationOptions, options);
  const request = checkRequest('chooseRotation', input, settings);
  requireRotatable(request.plan);
  return { settings, request };
}

/** What `chooseRotation` returns, given the fit that `mcrAls` made of the same data with the same options. */
export async function rotateFit(
  input: DataInput,
  options: RotationOptions,
  fit: McrAlsResult,
): Promise<RotationResult> {
  const { settings, request } = checkRotation(input, options);
  const {
    plan,
    laidOut: { layout },
  } = request;
  const { criterion, side } = settings;
  await yieldIfDue(settings.signal);
  requireAllLive('chooseRotation', { spectra: fit.spectra, concentrations: transposed(fit.concentrations) });
  const { factors, constrained, rss } = await projectFit(request, settings, fit);
  const { noise = noiseOf(factors, rss), slack } = settings;
  const set = await describeSet({ factors, constrained, plan, noise, slack }, settings);
  const { spectra, concentrations, before, after, steps, converged } = await findRotation(
    set,
    { criterion, side },
    settings,
  );

  // The criterion presses its own side against zero. The other has lost nothing to that, so it leads.
  const amounts = transposed(concentrations);
  const start =
    side === 'spectra'
      ? { concentrations: layout.kept ? restoreRows(amounts, layout.kept, sum(layout.runs)) : amounts }
      : { spectra };
  await yieldIfDue(settings.signal);
  const finished = await mcrAls(input, {
    ...onlyFitOptions(settings),
    ...FINISH,
    start,
    onProgress: undefined,
  });
  const { iterations, stopReason, history, settings: used } = fit;
  const warnings = [...fit.warnings, ...finished.warnings];
  if (!converged) {
    warnings.push(
      `The rotation was still improving after ${steps} steps. Pass this result as the start to go on.`,
    );
  }
  if (finished.lackOfFit > NOTICEABLY_WORSE * fit.lackOfFit + NEGLIGIBLE_MISFIT) {
    warnings.push(
      `The rotation raised the lack of fit from ${fit.lackOfFit.toPrecision(3)} to ${finished.lackOfFit.toPrecision(3)}, ` +
        'so the data keep the constraints only loosely. Check them, or do without a rotation.',
    );
  }
  return {
    ...finished,
    iterations,
    converged: fit.converged,
    stopReason,
    history,
    settings: used,
    warnings: [...new Set(warnings)],
    rotation: { criterion, side, before, after, steps },
  };
}

/**
 * Fits the data as `mcrAls` does, then picks among the answers that fit equally well under the same constraints
 * the one that is best by a criterion.
 */
export async function chooseRotation(input: DataInput, options: RotationOptions): Promise<RotationResult> {
  const { settings } = checkRotation(input, options);
  return rotateFit(input, settings, await mcrAls(input, onlyFitOptions(settings)));
}
