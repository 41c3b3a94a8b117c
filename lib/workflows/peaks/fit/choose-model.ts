import type { McrAlsOptions } from '../../../bilinear/mcr-als.js';
import { parafac2 } from '../../../multiway/parafac2/parafac2.js';
import { fitIntervalData, FREE_PROFILES, unlessRefused, type Job } from './choose-rank.js';
import type { IntervalModel } from '../options.js';
import { hasContinuousSpectra, purestSpectra } from './purest-spectra.js';
import type { Model } from './interval-data.js';

/** A stricter model may leave this many times the noise that the free profiles had absorbed. */
const ALLOWANCE = 3;
/** Or this share of the data's length, which interpolating a shifted shape may cost. */
export const SHAPE_ERROR = 0.004;
/** Enough to meet the constraints again after a rotation, and too few to drift from it. */
const FINISH = { maxIterations: 2, tolerance: 0, acceleration: false };

export function constraintsOf(name: IntervalModel): McrAlsOptions['constraints'] {
  if (name !== 'trilinear') return FREE_PROFILES;
  return { concentrations: { ...FREE_PROFILES.concentrations, trilinear: true, trilinearShift: true } };
}

async function refit(job: Job, name: IntervalModel, { spectra }: Model): Promise<Model> {
  if (name !== 'parafac2')
    return fitIntervalData(job, { start: { spectra }, constraints: constraintsOf(name) });
  const { maxIterations, tolerance, seed } = job.settings;
  const shapes = { nonNegative: true, unimodal: true };
  const fit = await parafac2(job.window.withGaps(), {
    start: { spectra },
    ...shapes,
    maxIterations,
    tolerance,
    seed,
    verdict: false,
    ...job.execution,
  });
  return job.window.scored(fit, job.execution.signal);
}

async function purified(job: Job, name: IntervalModel, model: Model): Promise<Model> {
  const start = { spectra: purestSpectra(model, job.window.deviation(model)) };
  const finished = await unlessRefused(
    fitIntervalData(job, { start, constraints: constraintsOf(name), ...FINISH }),
  );
  return finished ? { ...finished, converged: model.converged } : model;
}

/** The strictest model that fits as well as the free one: its answer is the least ambiguous and the least noisy. */
export async function chooseModel(
  job: Job,
  fitted: Model,
  imposed?: IntervalModel,
): Promise<{ name: IntervalModel; model: Model; reason: string }> {
  const { window } = job;
  const [components] = fitted.spectra.shape;
  const drifts = components > 1 && hasContinuousSpectra(fitted, window);
  const free = drifts ? await purified(job, 'mcr-als', fitted) : fitted;
  const absorbed = components * window.rows * Math.min(window.deviation(fitted), 1) ** 2;
  const margin = ALLOWANCE * absorbed + SHAPE_ERROR ** 2 * window.sumOfSquares;
  const unchanged = (reason: string) => ({ name: 'mcr-als' as const, model: free, reason });
  const stricter = async (name: IntervalModel) => {
    const model = await refit(job, name, free);
    // Even a shared shape leaves the answer open where the runs hold one compound each.
    const rotated = drifts && name === 'trilinear' && (await purified(job, name, model));
    return rotated && rotated.rss <= model.rss + margin ? rotated : model;
  };
  if (imposed)
    return {
      name: imposed,
      model: imposed === 'mcr-als' ? free : await stricter(imposed),
      reason: 'The model was given.',
    };
  if (window.data.length < 2) return unchanged('One run allows no stricter model.');
  const trilinear = await unlessRefused(stricter('trilinear'));
  if (trilinear && trilinear.rss <= fitted.rss + margin) {
    return { name: 'trilinear', model: trilinear, reason: 'Each peak keeps its shape from run to run.' };
  }
  const coupled =
    components > 1 && !drifts && window.data.length > 3 && (await unlessRefused(stricter('parafac2')));
  if (coupled && coupled.rss <= fitted.rss + absorbed) {
    return {
      name: 'parafac2',
      model: coupled,
      reason: 'The peaks change their shape, but keep their overlap.',
    };
  }
  return unchanged('The peaks change from run to run, so each run has its own profiles.');
}
