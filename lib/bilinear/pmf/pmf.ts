import { z } from 'zod';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count, iterationOptions } from '../../core/options.js';
import { verdictOption } from '../../core/verdict.js';
import { reportProgress } from '../../engine/call.js';
import { Workspace } from '../../engine/workspace.js';
import type { WeightedData } from '../../explore/observed.js';
import { uncertaintyOption } from '../../preprocess/uncertainty.js';
import { startReasons } from '../../verdict/iteration.js';
import { checkRequest } from '../check-request.js';
import { judgeAls } from '../judge-als.js';
import { normaliseAndOrder, toAlsResult } from '../result.js';
import { alsOptions, usedSettings } from '../fit.js';
import type { Start, StartName } from '../start.js';
import { matrixForStarts } from '../subspace.js';
import { bootstrap, bootstrapOption, bootstrapWarnings, checkBootstrap } from './bootstrap.js';
import { applyCategories, categoriesOption, categoryOf } from './channels.js';
import { checkDisplacement, displace, displacementOption, displacementWarnings } from './displacement.js';
import { observeWithUncertainty } from './estimate.js';
import { rotateByFpeak } from './fpeak.js';
import { pmfOutputs } from './outputs.js';
import type { PmfResult } from './result.js';
import type { PmfRun } from './run.js';
import { fitStarts } from './starts.js';
import { qStatistics } from './statistics.js';

const DEFAULT_STARTS = 20;

export const pmfOptions = z.strictObject({
  ...alsOptions,
  /**
   * The standard deviation of each value: one number, one for each channel, an array like the data, or a model of
   * the noise. Default: one for each channel, estimated from the residuals, with a warning.
   * @unit data units
   * @placeholder file
   */
  uncertainty: uncertaintyOption.optional(),
  /**
   * The weak channels, which get three times their uncertainty, and the bad ones, which are dropped. 'auto' calls a
   * channel weak below a signal-to-noise of 1, and bad below 0.5.
   * @placeholder rule
   */
  categories: categoriesOption.optional(),
  /**
   * How many starts to try. The first is `start`, or else the first two are the two kinds of OPA; the rest are
   * random. Default: 20, or 1 if you give first estimates.
   */
  starts: count.max(100_000).optional(),
  /**
   * The most rounds of restarts, each of `starts` fits, that follow while fewer than half the starts reach the
   * lowest Q. 0 leaves the starts independent.
   */
  restartRounds: z.int().min(0).max(1000).default(4),
  /** Gives outliers less weight: those whose residual is beyond 4 times their uncertainty. */
  robust: z.boolean().default(false),
  /**
   * Rotates the best fit: above 0 towards sharper spectra, below 0 towards sharper concentrations.
   * @placeholder value
   */
  fpeak: z.number().min(-2).max(2).default(0),
  /**
   * Finds intervals for the spectra by redrawing the rows and refitting: true, a number of replicates, or settings.
   * They show noise and odd rows, and are widened by the rotations that the noise allows.
   * @placeholder n
   */
  bootstrap: bootstrapOption.optional(),
  /**
   * Finds intervals for the spectra by moving each value until Q has risen by set amounts: true, or settings. They
   * show rotation, trust the uncertainties, and cost about twenty refits a value.
   */
  displacement: displacementOption.optional(),
  ...verdictOption,
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-7 }),
});
export type PmfOptions = z.input<typeof pmfOptions>;
export type { PmfResult };

/** Unasked, both kinds of OPA are tried, the usual one for the data first. */
function openings(usual: StartName | Start): (StartName | Start)[] {
  return [usual, usual === 'opa-spectra' ? 'opa-variables' : 'opa-spectra'];
}

function checkFpeak({ fpeak, displacement }: z.output<typeof pmfOptions>, components: number): void {
  if (fpeak === 0 || (components > 1 && !displacement)) return;
  const problem = displacement
    ? 'displacement starts from the lowest Q, which fpeak leaves'
    : 'one component cannot be rotated';
  throw new CurveresError('INVALID_OPTION', `pmf: ${problem}. Drop fpeak.`);
}

function notesOn({ coverage }: WeightedData, categorised: boolean): string[] {
  const faint = coverage.signalToNoise.filter((ratio) => categoryOf(ratio) !== 'strong').length;
  return [
    ...(coverage.belowLimit > 0
      ? [`${plural(coverage.belowLimit, 'value')} at or below the detection limit became half the limit.`]
      : []),
    ...(faint > 0 && !categorised
      ? [
          `Signal-to-noise is below 1 in ${plural(faint, 'channel')}, all fitted at full weight; categories: 'auto' would change that.`,
        ]
      : []),
  ];
}

const pmfMethod = declareMethod(pmf, {
  name: 'pmf',
  summary:
    "Finds spectra and contributions by positive matrix factorization, weighted by each value's uncertainty",
  input: ['runs'],
  options: pmfOptions,
  returns: 'resolution',
  source: 'Paatero and Tapper, Environmetrics 1994',
  example: `const { data } = simulate('mixtures', { samples: 20, channels: 20, noise: 1e-4 });
    await pmf(data, { components: 3, uncertainty: { proportional: 0.01 }, starts: 4 });`,
  outputs: pmfOutputs,
});

/**
 * Minimises Q, the sum of (residual / uncertainty)², with non-negative factors, by exact weighted half-steps from
 * many starts. Values may be missing. `onProgress` counts whole fits.
 */
export async function pmf(input: DataInput, options: PmfOptions): Promise<PmfResult> {
  const { onProgress, ...given } = pmfMethod.check(options);
  const { laidOut, plan, start, weighting } = checkRequest('pmf', input, given);
  const { layout } = laidOut;
  const {
    seed,
    robust,
    fpeak,
    restartRounds,
    starts: startCount = typeof start === 'string' ? DEFAULT_STARTS : 1,
  } = given;
  checkFpeak(given, plan.components);
  const resampling = checkBootstrap(given.bootstrap, layout.rows);

  return Workspace.use(given, async (workspace) => {
    const { data, estimated } = await observeWithUncertainty(workspace, laidOut, weighting, plan.components);
    const categories = await applyCategories(data, given.categories, layout);
    const isFitted = (channel: number) =>
      categories[channel] !== 'bad' && data.coverage.observedInColumns[channel] > 0;
    const displacing = checkDisplacement(given.displacement, layout, isFitted);
    const rough = await matrixForStarts(workspace, data, plan.components, robust);

    const steps =
      startCount * (1 + restartRounds) +
      (resampling?.replicates ?? 0) +
      plan.components * (displacing?.channels.length ?? 0);
    let done = 0;
    const step = (q: number, fits = 1) =>
      reportProgress({ onProgress, maxIterations: steps }, (done += fits), q);
    const run: PmfRun = { layout, plan, data, rough, settings: given, step };

    const {
      outcome: lowest,
      bestStart,
      starts,
      unconfirmed,
      totalIterations,
    } = await fitStarts(run, given.start === undefined ? openings(start) : [start], {
      starts: startCount,
      restartRounds,
      seed,
    });
    const rotation = fpeak === 0 ? undefined : await rotateByFpeak(lowest, fpeak, run);
    const outcome = normaliseAndOrder(rotation?.outcome ?? lowest, run, typeof start !== 'string');
    const resampled =
      resampling && (await bootstrap(outcome, run, { ...resampling, seed, pull: rotation?.pull }));
    const displaced = displacing && (await displace(outcome, run, displacing));
    const statistics = await qStatistics(outcome, run, categories);
    const result = await toAlsResult(outcome, run, given);

    const foundBest = starts.filter(({ best }) => best).length;
    const estimateNote =
      'No uncertainty was given, so one for each channel was estimated from the residuals. Q therefore says ' +
      'nothing about how well the model fits.';
    const whole = {
      ...result,
      ...statistics,
      history: result.history.map((lackOfFit) => lackOfFit ** 2 * outcome.sumOfSquares),
      warnings: [
        ...(estimated ? [estimateNote] : []),
        ...result.warnings,
        ...(unconfirmed ? ['The lowest Q was reached only once. More starts may find a lower one.'] : []),
        ...(resampled ? bootstrapWarnings(resampled) : []),
        ...(displaced ? displacementWarnings(displaced) : []),
      ],
      notes: notesOn(data, given.categories !== undefined),
      starts,
      bestStart,
      foundBest,
      totalIterations,
      signalToNoise: Array.from(data.coverage.signalToNoise),
      categories,
      ...(estimated && { estimatedUncertainty: Array.from(estimated) }),
      ...(rotation && { fpeakRise: outcome.loss - lowest.loss }),
      ...(resampled && { bootstrap: resampled }),
      ...(displaced && { displacement: displaced }),
      settings: {
        ...usedSettings(plan, given.start === undefined ? undefined : start, given),
        starts: startCount,
        restartRounds,
        robust,
      },
    };
    return judgeAls(whole, run, given, { 'agreement of the starts': startReasons(startCount, !unconfirmed) });
  });
}
