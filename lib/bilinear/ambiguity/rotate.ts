import { z } from 'zod';
import type { Plan } from '../../constraints/plan.js';
import { transposed } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { restoreRows } from '../../core/image.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { SIDES, type Side } from '../../core/resolution.js';
import { sum } from '../../core/vectors.js';
import { CRITERIA, findRotation } from '../../engine/ambiguity.js';
import { checkRequest, type CheckedRequest } from '../check-request.js';
import { judgeAfterwards } from '../judge-als.js';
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
  /**
   * What makes one feasible answer better than another: profiles that are often near zero ('sparsest'), the
   * smallest simplex around the data ('minimum-volume'), the least 'entropy', the least 'area-to-norm', or the
   * greatest 'dissimilarity'.
   */
  criterion: z.enum(CRITERIA).default('sparsest'),
  /**
   * The profiles that the criterion looks at. It helps on a side whose true profiles come near zero, and harms on
   * broad, overlapping ones.
   */
  side: z.enum([...SIDES, 'both']).default('spectra'),
  /**
   * The standard deviation of the data's noise. Default: that of the residuals.
   * @unit data units
   * @placeholder deviation
   */
  noise: slackOptions.noise,
  /**
   * By how many of its own standard deviations a profile may miss a constraint. It is wider than for `ambiguityOf`,
   * since a criterion presses many values against a bound and must not stop at the noisiest.
   */
  slack: slackOptions.slack.unwrap().default(4),
});
export type RotationOptions = z.input<typeof rotationOptions>;
type Settings = z.output<typeof rotationOptions>;
export type RotationCriterion = (typeof CRITERIA)[number];

export interface RotationResult extends McrAlsResult {
  /** How the rotation was chosen, and what it gained. */
  rotation: {
    /** The criterion that was minimised. */
    criterion: RotationCriterion;
    /** The profiles that the criterion looked at. */
    side: Side | 'both';
    /** The criterion at the first fit; lower is better. */
    before: number;
    /** The criterion at the chosen rotation; lower is better. */
    after: number;
    /** How many steps the search for the rotation took. */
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
  const settings = chooseRotationMethod.check(options);
  const request = checkRequest('chooseRotation', input, settings);
  requireRotatable(request.plan);
  return { settings, request };
}

/** What `chooseRotation` returns but for its verdict, given the fit that `mcrAls` made of the same data with the same options. */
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
    verdict: false,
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

const chooseRotationMethod = declareMethod(chooseRotation, {
  name: 'chooseRotation',
  summary: 'Resolves the data, and picks by a criterion among the answers that fit equally well',
  input: ['runs'],
  options: rotationOptions,
  returns: 'resolution',
  example: `const { data } = simulate('shifted_gcms', { samples: 2, masses: 50, components: 3 });
    await chooseRotation(data, { components: 3 });`,
});

/**
 * It fits as `mcrAls` does, and reports the iterations of that fit. The rotation keeps the same constraints, and both
 * sides must be non-negative. A criterion is an assumption about the true profiles.
 */
export async function chooseRotation(input: DataInput, options: RotationOptions): Promise<RotationResult> {
  const { settings } = checkRotation(input, options);
  const fit = await mcrAls(input, { ...onlyFitOptions(settings), verdict: false });
  return judgeAfterwards(input, await rotateFit(input, settings, fit), settings);
}
