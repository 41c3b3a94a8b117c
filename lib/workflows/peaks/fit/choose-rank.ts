import { mcrAls, type McrAlsOptions } from '../../../bilinear/mcr-als.js';
import { fromRows, rowsOf, transposed } from '../../../core/array.js';
import { CurveresError } from '../../../core/errors.js';
import type { Execution } from '../../../engine/call.js';
import { componentsOf, distinctComponents, type Component } from './components.js';
import { residualStructureOf, gainOfComponent, type ResidualStructure } from './residual-structure.js';
import type { Settings } from '../options.js';
import type { RankTrial } from '../result.js';
import type { Model, IntervalData } from './interval-data.js';

/** What the fits of one interval share. */
export interface Job {
  window: IntervalData;
  /** A peak's width, in rows. */
  width: number;
  settings: Settings;
  execution: Execution;
}

export interface Candidate {
  model: Model;
  left: ResidualStructure;
  /** The model explains so much more than it leaves that even similar spectra are told apart. */
  sharp: boolean;
  components: Component[];
  peaks: number;
}

/** The search ends after this many components that brought no further compound. */
const PATIENCE = 2;
export const FREE_PROFILES = { concentrations: { unimodal: true } };

export async function fitIntervalData(
  { window, settings, execution }: Job,
  options: McrAlsOptions,
): Promise<Model> {
  const { maxIterations, tolerance, seed } = settings;
  const fit = await mcrAls(window.data, {
    weights: window.weights,
    constraints: FREE_PROFILES,
    maxIterations,
    tolerance,
    seed,
    verdict: false,
    ...execution,
    ...options,
  });
  return window.scored(fit, execution.signal);
}

/** Undefined where the data cannot carry the fit; a cancellation is passed on. */
export function unlessRefused<Result>(attempt: Promise<Result>): Promise<Result | undefined> {
  return attempt.catch((error: unknown) => {
    if (error instanceof CurveresError && error.code !== 'ABORTED' && error.code !== 'TOO_LARGE')
      return undefined;
    throw error;
  });
}

/** The better of two fits: one grown from the last by what it left, and a fresh one. */
async function grow(job: Job, last: Model | undefined, residualProfile: Float64Array): Promise<Model> {
  const profiles = [...(last ? rowsOf(transposed(last.concentrations)) : []), residualProfile];
  const start = { concentrations: transposed(fromRows(profiles)) };
  if (!last) return fitIntervalData(job, { start });
  const fresh = await unlessRefused(fitIntervalData(job, { components: profiles.length }));
  const growing = fitIntervalData(job, { start });
  const grown = await (fresh ? unlessRefused(growing) : growing);
  return [fresh, grown].flatMap((fit) => fit ?? []).reduce((a, b) => (b.rss < a.rss * (1 - 1e-6) ? b : a));
}

export function evaluateModel(
  { window, width, settings }: Job,
  model: Model,
  basis: Pick<Candidate, 'left' | 'sharp'>,
  imposed: boolean,
): Candidate {
  const { left, sharp } = basis;
  const all = componentsOf(model, window, width, left.deviation);
  const found = distinctComponents(all, window, { sharp, signalToNoise: settings.signalToNoise });
  return { model, left, sharp, ...found, ...(imposed && { components: all }) };
}

/**
 * Adds components while the residuals hold something smooth above the noise. Singular values alone would count
 * baseline errors and every distortion of a strong peak, and miss isomers; so a model must also explain enough, and
 * hold one more distinct peak than the last.
 */
export async function chooseRank(
  job: Job,
  imposed?: number,
): Promise<{ best?: Candidate; trials: RankTrial[] }> {
  const { window, settings, execution } = job;
  const most = imposed ?? Math.min(settings.maxComponents, window.channels, window.rows);
  const trials: RankTrial[] = [];
  const whole = await residualStructureOf(window, undefined, execution);
  let [best, model]: [Candidate?, Model?] = [];
  let [left, distorted] = [whole, false];
  for (let rank = 1, idle = 0; rank <= most && (imposed || (!left.clean && idle < PATIENCE)); rank++) {
    model = await grow(job, model, left.profile);
    const before = left;
    left = await residualStructureOf(window, model, execution);
    const step = gainOfComponent(before, left, whole);
    const candidate = evaluateModel(
      job,
      model,
      { left, sharp: left.clean || step.decisive },
      imposed !== undefined,
    );
    trials.push({
      components: rank,
      lackOfFit: model.lackOfFit,
      compounds: candidate.peaks,
      clean: left.clean,
    });
    // From the first distortion on, further components take the strong peaks apart.
    distorted = !step.decisive && (distorted || step.slight);
    const more = candidate.peaks - (best?.peaks ?? 0);
    const isBetter =
      more > 0
        ? step.clear && !distorted
        : more === 0 && step.levels && candidate.components.length > (best?.components.length ?? 0);
    if (!best || imposed || isBetter) best = candidate;
    idle = best === candidate || (step.promising && !distorted) ? 0 : idle + (step.negligible ? PATIENCE : 1);
  }
  return { best, trials };
}
