import { rowOf, type NdArray } from '../../core/array.js';
import { mapYielding, repeatYielding } from '../../core/time-slices.js';
import { argMax, mean, range, spreadOver, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { correlationWarps, withPairs, type CowSetting } from '../../engine/signals.js';
import { blurTrace } from '../blur.js';
import { typicalWidth } from '../summits.js';
import { medianOf } from '../traces.js';
import { areaChangeOf, similarityOf, totalOf, warpRun } from './warp.js';

/** The settings are tried on this many runs, and a reference is compared with this many. */
const [TRIAL_RUNS, COMPARED_RUNS] = [5, 40];
const SEGMENTS_IN_WIDTHS = [3, 6, 12];
const SLACK_SHARES = [0.03, 0.07, 0.15];
/** A setting loses this much similarity for each unit of relative change of the worst area. */
const AREA_PENALTY = 0.3;

/** A run shorter than this share of the usual length would cut the others short. */
const ABORTED = 0.95;

/** The run most like the others. Blurring makes the similarity fall with the shift, so it lies among them too. */
export async function chooseReference(
  runs: readonly NdArray[],
  reach: number,
  signal?: AbortSignal,
): Promise<number> {
  const totals = await mapYielding(runs, signal, (run) => blurTrace(totalOf(run), reach / 10));
  const others = spreadOver(totals, COMPARED_RUNS);
  // Rounded, so that a tie goes to the first run whatever the data's scale.
  const score = (total: Float64Array) =>
    Math.round(1e9 * sum(others.map((other) => similarityOf(total, other))));
  const usual = medianOf(totals.map(({ length }) => length));
  return argMax(
    await mapYielding(totals, signal, (total) => (total.length < ABORTED * usual ? -Infinity : score(total))),
  );
}

function candidates(reference: NdArray, given: Partial<CowSetting>): CowSetting[] {
  const [points] = reference.shape;
  const width = typicalWidth([totalOf(reference)]) ?? points / 100;
  const least = Math.max(8, 2 * (given.slack ?? 0));
  const lengths = SEGMENTS_IN_WIDTHS.map((widths) =>
    Math.max(Math.round(Math.min(widths * width, points / 3)), least),
  );
  return [...new Set(given.segment ? [given.segment] : lengths)].flatMap((segment) => {
    const slacks = SLACK_SHARES.map((share) => Math.min(Math.max(Math.round(share * segment), 1), 15));
    return [...new Set(given.slack ? [given.slack] : slacks)].map((slack) => ({ segment, slack }));
  });
}

/** The segment and slack that align a few of the runs best, less what they do to the areas. */
export async function chooseCowSetting(
  reference: NdArray,
  runs: readonly NdArray[],
  { reach, stiffness, ...given }: Partial<CowSetting> & { reach: number; stiffness: number },
  execution: Execution,
): Promise<CowSetting> {
  const settings = candidates(reference, given);
  const trials = spreadOver(
    runs.filter((run) => run !== reference),
    TRIAL_RUNS,
  );
  if (settings.length === 1 || trials.length === 0) return settings[0];
  const outcomes = await withPairs(
    { reference, runs: trials, reach },
    execution,
    async (pair, trial, each) => {
      const run = trials[trial];
      const warps = await correlationWarps(pair, { settings, stiffness }, each);
      const into = new Float64Array(reference.data.length);
      return repeatYielding(settings.length, each, async (setting) => {
        const warped = await warpRun(run, rowOf(warps, setting), { into, signal: each.signal });
        return {
          similarity: similarityOf(reference.data, warped.data),
          change: Math.abs(areaChangeOf(run, warped)),
        };
      });
    },
  );
  const merit = (setting: number) =>
    mean(outcomes.map((figures) => figures[setting].similarity)) -
    AREA_PENALTY * Math.max(...outcomes.map((figures) => figures[setting].change));
  return settings[argMax(range(settings.length).map(merit))];
}
