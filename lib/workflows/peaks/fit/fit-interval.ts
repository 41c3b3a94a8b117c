import { ambiguityOf } from '../../../bilinear/ambiguity/figures.js';
import { rowsOf, type NdArray } from '../../../core/array.js';
import { plural } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { mapYielding } from '../../../core/time-slices.js';
import { maxOf, norm, range, sum } from '../../../core/vectors.js';
import type { Execution } from '../../../engine/call.js';
import { chooseModel, constraintsOf } from './choose-model.js';
import { chooseRank, evaluateModel, unlessRefused, type Job } from './choose-rank.js';
import { cosine } from './components.js';
import { hasContinuousSpectra } from './purest-spectra.js';
import { evidenceOf, type Evidence } from './evidence.js';
import type { ChannelNoise } from '../prepare/activity.js';
import type { UnknownCells } from '../prepare/unknown-cells.js';
import type { Choices, IntervalModel, Settings } from '../options.js';
import type { CompoundFlag, PeakInterval } from '../result.js';
import { IntervalData, type Model } from './interval-data.js';

/** A component of one interval, or of several in a row. */
export interface Piece {
  intervals: number[];
  spectrum: Float64Array;
  /** For each run: the first row, and the amounts from there on. */
  profiles: { start: number; values: Float64Array }[];
  signalToNoise: number;
  noise: number;
  /** Its height over that of the tallest in its interval. */
  stature: number;
  ambiguity: number;
  evidence: Evidence;
  flags: CompoundFlag[];
  /** The user set the rank, so it stays in the table unless it is baseline. */
  imposed: boolean;
}

export interface IntervalFit extends Pick<
  PeakInterval,
  'status' | 'reason' | 'components' | 'model' | 'lackOfFit' | 'trials'
> {
  pieces: Piece[];
}

/** The corrected runs, the noise of their channels, and a peak's width in rows. */
export interface Batch extends ChannelNoise {
  runs: NdArray[];
  width: number;
}

export interface IntervalRequest extends Choices {
  index: number;
  rows: [number, number][];
}

/** The cosine between two profiles from which they are flagged as overlapped. */
const OVERLAPPED = 0.05;
/** A rough fit is poor from this lack of fit on. */
const POOR_FIT = 0.1;

function unfitted(status: 'empty' | 'failed', reason: string): IntervalFit {
  return { status, reason, components: 0, lackOfFit: NaN, trials: [], pieces: [] };
}

async function ambiguities(
  { window, settings, execution }: Job,
  name: IntervalModel,
  model: Model,
): Promise<number[]> {
  const components = range(model.spectra.shape[0]);
  if (!settings.ambiguity) return components.map(() => NaN);
  if (components.length === 1) return [0];
  const fit = { ...model, runs: window.data.map(({ shape }) => shape[0]) };
  const figures = await unlessRefused(ambiguityOf(fit, { constraints: constraintsOf(name), ...execution }));
  return components.map((component) => figures?.[component].figure ?? NaN);
}

/** In the data's own units, in which every other lack of fit is given. */
async function unweightedLackOfFit({ window, execution }: Job, model: Model): Promise<number> {
  const length = async (of?: Model) => {
    const rows = rowsOf(await window.residuals(of, execution.signal));
    return norm(
      await mapYielding(rows, execution.signal, (row) =>
        norm(row.map((value, channel) => value * window.scales[channel])),
      ),
    );
  };
  return (await length(model)) / (await length());
}

async function fitWindowOf(job: Job, request: IntervalRequest): Promise<IntervalFit> {
  const { window } = job;
  const imposed = request.components !== undefined;
  const { best, trials } = await chooseRank(job, request.components);
  if (!best?.components.length)
    return { ...unfitted('empty', 'Nothing in it stands above the noise.'), trials };
  const { name, model, reason } = await chooseModel(job, best.model, request.model);
  const { components } = evaluateModel(job, model, best, imposed);
  const { clean } = best.left;
  const [figures, lackOfFit] = [await ambiguities(job, name, model), await unweightedLackOfFit(job, model)];
  const evidence = evidenceOf(
    components,
    window,
    await window.residuals(model, job.execution.signal),
    name === 'trilinear' && hasContinuousSpectra(model, window),
  );
  const pieces = components.map(({ members, profile, ...component }, at): Piece => {
    const parts = window.split(profile);
    const overlap = sum(
      components.map((other) => (other.profile === profile ? 0 : cosine(profile, other.profile))),
    );
    const flags = {
      overlapped: overlap > OVERLAPPED,
      'poor-fit': !clean && lackOfFit > POOR_FIT,
      distorted: members.length > 1,
      unsettled: !model.converged && job.settings.tolerance > 0,
    };
    return {
      ...component,
      intervals: [request.index],
      profiles: request.rows.map(([start], run) => ({
        start,
        values: parts[window.runs.indexOf(run)] ?? new Float64Array(),
      })),
      stature: maxOf(profile) / maxOf(components.map((other) => maxOf(other.profile))),
      ambiguity: maxOf(members.map((member) => figures[member])),
      evidence: evidence[at],
      flags: (Object.keys(flags) as (keyof typeof flags)[]).filter((flag) => flags[flag]),
      imposed,
    };
  });
  const [rank] = model.spectra.shape;
  const why = clean
    ? `Only noise is left by ${plural(rank, 'component')}.`
    : `More than ${plural(rank, 'component')} brought no further compound.`;
  const capped = !clean && rank === job.settings.maxComponents && 'The rank is the highest that was allowed.';
  return {
    status: 'fitted',
    reason: `${imposed ? 'The rank was given.' : capped || why} ${reason}`,
    components: rank,
    model: name,
    lackOfFit,
    trials,
    pieces,
  };
}

/** Chooses the rank and the model of one interval. A failure is reported, not thrown. */
export async function fitInterval(
  batch: Batch & { unknown: UnknownCells[] },
  request: IntervalRequest,
  settings: Settings,
  execution: Execution,
): Promise<IntervalFit> {
  if (request.components === 0) return unfitted('empty', 'It was left out on request.');
  try {
    const window = await IntervalData.cut(batch, request.rows, execution.signal);
    if (!window?.sumOfSquares) return unfitted('empty', 'It holds no signal.');
    return await fitWindowOf({ window, width: batch.width, settings, execution }, request);
  } catch (error) {
    if (!(error instanceof CurveresError) || error.code === 'ABORTED') throw error;
    return unfitted('failed', error.message);
  }
}
