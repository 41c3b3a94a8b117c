import { fromRows, rowsOf, transposed } from '../../../core/array.js';
import { sum } from '../../../core/vectors.js';
import type { IntervalModel } from '../options.js';
import { leftBy, unlessRefused, type Candidate, type Job } from './choose-rank.js';
import type { Model } from './interval-data.js';
import { purestSpectra } from './purest-spectra.js';

/** A shared shape may leave this many times the noise that the free profiles had absorbed. */
const ALLOWANCE = 3;
/** Or this share of the data's length, which interpolating a shifted shape may cost. */
export const SHAPE_ERROR = 0.004;
/** Enough to meet the constraints again, and too few iterations to drift. */
const BRIEFLY = { maxIterations: 2, tolerance: 0 };
/** A shared shape that at first misses its allowance by this factor will not reach it. */
const HOPELESS = 10;

/** PARAFAC2 ties the runs' cross products, so it takes the rows unscaled. */
async function coupled(job: Job, { spectra }: Model): Promise<Model> {
  const { window, batch, settings } = job;
  const { channels, channelScales, rowScales, x } = window.scaled;
  const parts = window.runs.map((run) => {
    const [from, to] = window.cut.rows[run];
    const marks = batch.unknown[run];
    const rows = rowsOf(batch.selection.rows(run, from, to)).map((values, row) => {
      const own = marks?.subarray((from + row) * values.length, (from + row + 1) * values.length);
      const gaps = channels.some((channel) => !own?.[channel]) ? own : undefined;
      return channels.map((channel, at) => (gaps?.[channel] ? NaN : values[channel] / channelScales[at]));
    });
    return fromRows(rows);
  });
  const { maxIterations, tolerance, seed } = settings;
  const shapes = { nonNegative: true, unimodal: true };
  const options = { ...shapes, maxIterations, tolerance, seed, verdict: false, ...x.execution };
  const { parafac2 } = await import('../../../multiway/parafac2/parafac2.js');
  const fit = await parafac2(parts, { start: { spectra }, ...options });
  const profiles = rowsOf(transposed(fit.concentrations)).map((own) =>
    own.map((amount, row) => amount / rowScales[row]),
  );
  const model = {
    concentrations: fromRows(profiles),
    spectra: fit.spectra,
    rss: NaN,
    converged: fit.converged,
  };
  return { ...model, rss: sum((await leftBy(job, model)).squares) };
}

/** Finishes the fit, with one shape for each peak if that fits as well: it is less ambiguous and less noisy. */
export async function chooseModel(
  job: Job,
  { model: rough, left }: Candidate,
  imposed?: IntervalModel,
): Promise<{ name: IntervalModel; model: Model; reason: string }> {
  const { window, batch, whole, settings } = job;
  const stop = { maxIterations: settings.maxIterations, tolerance: settings.tolerance };
  const [components] = rough.spectra.shape;
  const fitted = await window.fit(rough, stop);
  const { sticks } = batch.detector;
  const absorbed = components * window.rows * Math.min(left.deviation, 1) ** 2;
  const margin = ALLOWANCE * absorbed + SHAPE_ERROR ** 2 * sum(whole.squares);
  const purified = async (model: Model, trilinear: boolean) => {
    if (components === 1) return model;
    const start = { spectra: purestSpectra(model, left.ripple, sticks) };
    const finished = await unlessRefused(window.fit(start, BRIEFLY, { trilinear, accelerate: false }));
    // Purer free profiles always meet the constraints. Anything else must show that it does.
    const holds = finished && ((!trilinear && !sticks) || finished.rss <= model.rss + margin);
    return holds ? { ...finished, converged: model.converged } : model;
  };
  const free = await purified(fitted, false);
  // Even a shared shape leaves the answer open where the runs hold one compound each.
  const sharedShapes = async (start: Model) =>
    purified(await window.fit(start, stop, { trilinear: true }), true);
  if (imposed) {
    const model =
      imposed === 'mcr-als'
        ? free
        : await (imposed === 'trilinear' ? sharedShapes(free) : coupled(job, free));
    return { name: imposed, model, reason: 'The model was given.' };
  }
  if (window.runs.length < 2)
    return { name: 'mcr-als', model: free, reason: 'One run allows no stricter model.' };
  // Where the residuals are far more than noise, their own shapes already differ by more than the margin.
  const first =
    left.structure < HOPELESS * margin &&
    (await unlessRefused(window.fit(free, BRIEFLY, { trilinear: true })));
  const model =
    first && first.rss <= fitted.rss + HOPELESS * margin && (await unlessRefused(sharedShapes(first)));
  return model && model.rss <= fitted.rss + margin
    ? { name: 'trilinear', model, reason: 'Each peak keeps its shape from run to run.' }
    : {
        name: 'mcr-als',
        model: free,
        reason: 'The peaks change from run to run, so each run has its own profiles.',
      };
}
