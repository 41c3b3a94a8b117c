import { z } from 'zod';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { IterationReport } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import { checkOptions, count, iterationOptions } from '../../core/options.js';
import type { Resolution } from '../../core/resolution.js';
import { reportProgress } from '../../engine/call.js';
import { Workspace } from '../../engine/workspace.js';
import type { WeightedData } from '../../explore/observed.js';
import { uncertaintyOption } from '../../preprocess/uncertainty.js';
import { checkRequest } from '../check-request.js';
import { normaliseAndOrder, toAlsResult } from '../result.js';
import { alsOptions, usedSettings, type UsedSettings } from '../fit.js';
import type { Start, StartName } from '../start.js';
import { matrixForStarts } from '../subspace.js';
import {
  bootstrap,
  bootstrapOption,
  bootstrapWarnings,
  checkBootstrap,
  type Bootstrap,
} from './bootstrap.js';
import { applyCategories, categoriesOption, categoryOf, type ChannelCategory } from './channels.js';
import {
  checkDisplacement,
  displace,
  displacementOption,
  displacementWarnings,
  type Displacement,
} from './displacement.js';
import { observeWithUncertainty } from './estimate.js';
import { rotateByFpeak } from './fpeak.js';
import type { PmfRun } from './run.js';
import { fitStarts, type StartSummary } from './starts.js';
import { qStatistics, type QStatistics } from './statistics.js';

const DEFAULT_STARTS = 20;

export const pmfOptions = z.strictObject({
  ...alsOptions,
  /** The standard deviation of each value. Default: one per channel, estimated from the data. */
  uncertainty: uncertaintyOption.optional(),
  /** Weak channels get three times their uncertainty, and bad ones are dropped. 'auto' goes by signal-to-noise. */
  categories: categoriesOption.optional(),
  /** First `start`, or else both kinds of OPA; the rest are random. Default: 20, or 1 if you give first estimates. */
  starts: count.max(100_000).optional(),
  /** While most starts disagree: up to this many rounds, each of as many restarts from the best of them. */
  restartRounds: z.int().min(0).max(1000).default(4),
  /** Gives scaled residuals beyond 4 less weight. */
  robust: z.boolean().default(false),
  /** Rotates the best fit: above 0 towards sharper spectra, below 0 towards sharper concentrations. */
  fpeak: z.number().min(-2).max(2).default(0),
  /** True, a number of replicates, or settings. */
  bootstrap: bootstrapOption.optional(),
  displacement: displacementOption.optional(),
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-7 }),
});
export type PmfOptions = z.input<typeof pmfOptions>;

/** Its `history` holds the minimised Q after each iteration of the best start. */
export interface PmfResult extends Resolution, IterationReport, QStatistics {
  starts: StartSummary[];
  /** The index of the start that was kept, and how many starts came to the same Q. */
  bestStart: number;
  foundBest: number;
  /** Of all starts and restarts together. */
  totalIterations: number;
  /** Per channel: the mean of max(value / uncertainty - 1, 0), before any down-weighting. */
  signalToNoise: number[];
  categories: ChannelCategory[];
  /** Per channel, if no uncertainty was given. */
  estimatedUncertainty?: number[];
  /** With `fpeak`: how much the rotation raised the minimised Q. */
  fpeakRise?: number;
  bootstrap?: Bootstrap;
  displacement?: Displacement;
  /** What was done that you did not spell out, in plain words. */
  notes: string[];
  settings: UsedSettings & { starts: number; restartRounds: number; robust: boolean };
}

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

/**
 * Positive matrix factorization (Paatero and Tapper, Environmetrics 1994): minimises Q, the sum of
 * (residual / uncertainty)^2, with non-negative factors, by exact weighted half-steps from many starts.
 */
export async function pmf(input: DataInput, options: PmfOptions): Promise<PmfResult> {
  const { onProgress, ...given } = checkOptions('pmf', pmfOptions, options);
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
    return {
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
  });
}
