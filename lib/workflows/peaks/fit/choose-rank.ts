import { fromRows, rowsOf } from '../../../core/array.js';
import { CurveresError } from '../../../core/errors.js';
import { sum } from '../../../core/vectors.js';
import type { Settings } from '../options.js';
import type { Batch } from '../prepare/prepare-batch.js';
import type { RankTrial } from '../result.js';
import { componentsOf, distinctComponents, type Component } from './components.js';
import type { IntervalData, Model } from './interval-data.js';
import { gainOfComponent, leftoverOf, type Leftover } from './leftover.js';

/** What the fits of one interval share. */
export interface Job {
  batch: Batch;
  window: IntervalData;
  /** A peak's width there, in rows. */
  width: number;
  /** The data, as what no model leaves. */
  whole: Leftover;
  settings: Settings;
}

export interface Candidate {
  model: Model;
  left: Leftover;
  /** The model explains so much more than it leaves that even similar spectra are told apart. */
  sharp: boolean;
  components: Component[];
  peaks: number;
}

/** The search ends after this many components that brought no further compound. */
const PATIENCE = 2;
/** Ranks differ by far more than what a fit still gains at this tolerance. Only the chosen one is finished. */
const SEARCH_TOLERANCE = 2e-3;

/** Undefined where the data cannot carry the fit; a cancellation is passed on. */
export function unlessRefused<Result>(attempt: Promise<Result>): Promise<Result | undefined> {
  return attempt.catch((error: unknown) => {
    if (error instanceof CurveresError && error.code !== 'ABORTED' && error.code !== 'TOO_LARGE')
      return undefined;
    throw error;
  });
}

export function leftBy({ window, batch, whole }: Job, model: Model): Promise<Leftover> {
  return leftoverOf(window, batch.detector.span, { model, whole });
}

/** One more component: grown from what the last model left. */
async function grow(job: Job, last: Model | undefined, { start: profile }: Leftover) {
  const { window, settings } = job;
  const stop = {
    maxIterations: settings.maxIterations,
    tolerance: Math.max(settings.tolerance, SEARCH_TOLERANCE),
  };
  const seeds = window.seedSpectra();
  const sign = Math.sign(sum(profile.map((value) => value ** 3))) || 1;
  const profiles = [
    ...(last ? rowsOf(last.concentrations) : []),
    profile.map((value) => Math.max(sign * value, 0)),
  ];
  const start =
    !last && seeds.length > 0 ? { spectra: fromRows(seeds) } : { concentrations: fromRows(profiles) };
  const model = await window.fit(start, stop);
  return { model, left: await leftBy(job, model) };
}

export function evaluateModel(
  { window, batch, width, settings }: Job,
  { model, left, sharp }: Pick<Candidate, 'model' | 'left' | 'sharp'>,
  imposed: boolean,
): Candidate {
  const all = componentsOf(model, window, width, left.ripple);
  const found = distinctComponents(all, window, {
    sharp,
    sticks: batch.detector.sticks,
    width,
    signalToNoise: settings.signalToNoise,
  });
  return { model, left, sharp, ...found, ...(imposed && { components: all }) };
}

const undwarfed = (candidate?: Candidate) =>
  candidate?.components.filter(({ dwarfed }) => !dwarfed).length ?? 0;

/**
 * Adds components while the residuals hold something smooth above the noise. That alone would count errors of the
 * baseline and every distortion of a strong peak, so a model must also explain enough, and hold one more distinct
 * peak or baseline than the last.
 */
export async function chooseRank(
  job: Job,
  imposed?: number,
): Promise<{ best?: Candidate; trials: RankTrial[] }> {
  const { window, whole, settings } = job;
  const seeds = window.cut.seeds?.length ?? 0;
  const room = Math.min(window.channels, window.rows);
  if (imposed && imposed > window.rows) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `It has ${window.rows} rows, too few for ${imposed} components.`,
    );
  }
  const most = imposed ?? seeds + Math.min(settings.maxComponents, room);
  const trials: RankTrial[] = [];
  let [best, model]: [Candidate?, Model?] = [];
  let [left, distorted, idle] = [whole, false, 0];
  const goesOn = (rank: number) => imposed ?? (rank === seeds || (!left.clean && idle < PATIENCE));
  for (let rank = Math.max(seeds, 1); rank <= most && goesOn(rank); rank++) {
    const before = left;
    ({ model, left } = await grow(job, model, before));
    const step = gainOfComponent(before, left, whole);
    const candidate = evaluateModel(
      job,
      { model, left, sharp: left.clean || step.decisive },
      imposed !== undefined,
    );
    const lackOfFit = Math.sqrt(model.rss / sum(whole.squares));
    trials.push({ components: rank, lackOfFit, compounds: candidate.peaks, clean: left.clean });
    // From the first distortion on, further components take the strong peaks apart.
    distorted = !step.decisive && (distorted || step.slight);
    const more = candidate.peaks - (best?.peaks ?? 0);
    const grows = more > 0 || (more === 0 && undwarfed(candidate) > undwarfed(best));
    // Masses are a sharper test than wavelengths, so among many equal compounds one need not stand out.
    const counts = step.clear || (step.real && more > 0 && job.batch.detector.sticks);
    if (!best || imposed || (counts && grows && !distorted)) best = candidate;
    idle = best === candidate || (step.promising && !distorted) ? 0 : idle + (step.real ? 1 : PATIENCE);
  }
  return { best, trials };
}
