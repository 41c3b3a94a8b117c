import { ambiguityOf } from '../../../bilinear/ambiguity/figures.js';
import { fromRows, transposed } from '../../../core/array.js';
import { plural } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { argMax, maxOf, norm, range, sum } from '../../../core/vectors.js';
import type { Execution } from '../../../engine/call.js';
import { Workspace } from '../../../engine/workspace.js';
import { indexOfValue } from '../../../preprocess/traces.js';
import type { Choices, IntervalModel, Settings } from '../options.js';
import type { Batch } from '../prepare/prepare-batch.js';
import type { CompoundFlag, PeakInterval } from '../result.js';
import type { Profile } from '../table/profiles.js';
import { chooseModel } from './choose-model.js';
import { chooseRank, evaluateModel, leftBy, unlessRefused, type Job } from './choose-rank.js';
import { cosine } from '../spectra.js';
import { evidenceOf, type Evidence } from './evidence.js';
import { IntervalData, profileConstraints, type Cut, type Model } from './interval-data.js';
import { leftoverOf } from './leftover.js';

/** A component of one interval, or of several. */
export interface Piece {
  intervals: number[];
  spectrum: Float64Array;
  /** For each selected run. */
  profiles: Profile[];
  /** Its apex in its best run, as a row of the clock. */
  place: number;
  signalToNoise: number;
  noise: number;
  /** Its height over that of the tallest in its interval. */
  stature: number;
  ambiguity: number;
  evidence: Evidence;
  flags: CompoundFlag[];
  /** The user set the rank, so it stays in the table unless it is baseline. */
  imposed: boolean;
  /** Its place in an earlier table. */
  known?: number;
  /** It may be no more than a distortion of a far stronger peak. */
  dwarfed?: boolean;
  /** The components that it was made of. */
  parts: Float64Array[];
}

export interface IntervalFit extends Pick<
  PeakInterval,
  'status' | 'reason' | 'components' | 'model' | 'lackOfFit' | 'trials'
> {
  pieces: Piece[];
  /** More was left than the highest rank could take up. */
  crowded?: boolean;
}

export interface IntervalRequest extends Choices, Cut {
  index: number;
}

/** The cosine between two profiles from which they are flagged as overlapped. */
const OVERLAPPED = 0.05;
/** A rough fit is poor from this lack of fit on. */
const POOR_FIT = 0.1;
/** The search among the rotations of more components takes longer than all the rest. */
const MOST_ROTATED = 6;

function unfitted(status: 'empty' | 'failed', reason: string): IntervalFit {
  return { status, reason, components: 0, lackOfFit: NaN, trials: [], pieces: [] };
}

async function ambiguities({ window, settings }: Job, name: IntervalModel, model: Model): Promise<number[]> {
  const components = range(model.spectra.shape[0]);
  if (!settings.ambiguity || components.length > MOST_ROTATED) return components.map(() => NaN);
  if (components.length === 1 || window.cut.seeds?.[0].known !== undefined) return components.map(() => 0);
  const { rowScales, x } = window.scaled;
  const fit = {
    spectra: model.spectra,
    concentrations: transposed(fromRows(window.profilesOf(model))),
    rss: (model.rss * norm(rowScales) ** 2) / window.rows,
    runs: window.lengths,
  };
  const constraints = { concentrations: profileConstraints(name === 'trilinear') };
  const figures = await unlessRefused(ambiguityOf(fit, { constraints, ...x.execution }));
  return components.map((component) => figures?.[component].figure ?? NaN);
}

async function fitWindow(job: Job, request: IntervalRequest): Promise<IntervalFit> {
  const { window, batch, whole, settings } = job;
  const imposed = request.components !== undefined;
  const { best, trials } = await chooseRank(job, request.components);
  if (!best?.components.length)
    return { ...unfitted('empty', 'Nothing in it stands above the noise.'), trials };
  const { name, model, reason } = await chooseModel(job, best, request.model);
  const [figures, left] = await Promise.all([ambiguities(job, name, model), leftBy(job, model)]);
  const { components } = evaluateModel(job, { ...best, model }, imposed);
  const { clean } = best.left;
  const lackOfFit = Math.sqrt(model.rss / sum(whole.squares));
  const evidence = evidenceOf(components, job, left, name === 'trilinear' && !batch.detector.sticks);
  const tallest = maxOf(components.map(({ profile }) => maxOf(profile)));
  const pieces = components.map(({ members, profile, ...component }, at): Piece => {
    const profiles = request.rows.map(([start]): Profile => ({ start, values: new Float64Array() }));
    window.split(profile).forEach((values, part) => (profiles[window.runs[part]].values = values));
    const apex = argMax(profile);
    const part = window.borders.findLastIndex((border) => border <= apex);
    const run = window.runs[part];
    const overlap = sum(
      components.map((other) => (other.profile === profile ? 0 : cosine(profile, other.profile))),
    );
    const flags = {
      overlapped: overlap > OVERLAPPED,
      'poor-fit': !clean && lackOfFit > POOR_FIT,
      distorted: members.length > 1,
      unsettled: !model.converged && settings.tolerance > 0,
    };
    return {
      ...component,
      intervals: [request.index],
      profiles,
      place: indexOfValue(batch.warps[run], request.rows[run][0] + apex - window.borders[part]),
      stature: profile[apex] / tallest,
      ambiguity: maxOf(members.map((member) => figures[member])),
      evidence: evidence[at],
      flags: (Object.keys(flags) as (keyof typeof flags)[]).filter((flag) => flags[flag]),
      imposed,
      parts: [component.spectrum],
    };
  });
  const [rank] = model.spectra.shape;
  const crowded = !imposed && !clean && rank === settings.maxComponents + (request.seeds?.length ?? 0);
  const why = clean
    ? `Only noise is left by ${plural(rank, 'component')}.`
    : crowded
      ? 'The rank is the highest that was allowed.'
      : `More than ${plural(rank, 'component')} brought no further compound.`;
  return {
    status: 'fitted',
    reason: `${imposed ? 'The rank was given.' : why} ${reason}`,
    components: rank,
    model: name,
    lackOfFit,
    trials,
    pieces,
    crowded,
  };
}

/** Chooses the rank and the model of one interval. A failure is reported, not thrown. */
export async function fitInterval(
  batch: Batch,
  request: IntervalRequest,
  settings: Settings,
  execution: Execution,
): Promise<IntervalFit> {
  if (request.components === 0) return unfitted('empty', 'It was left out on request.');
  try {
    return await Workspace.use(execution, async (workspace) => {
      const window = await IntervalData.of(batch, request, workspace);
      const whole = window && (await leftoverOf(window, batch.detector.span));
      if (!window || !whole || (sum(whole.squares) === 0 && !request.seeds))
        return unfitted('empty', 'It holds no signal.');
      return fitWindow({ batch, window, whole, width: batch.widths[request.middle], settings }, request);
    });
  } catch (error) {
    if (!(error instanceof CurveresError) || error.code === 'ABORTED') throw error;
    return unfitted('failed', error.message);
  }
}
