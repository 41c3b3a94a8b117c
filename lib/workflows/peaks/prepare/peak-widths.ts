import { mapYielding } from '../../../core/time-slices.js';
import { maxOf, minOf, spreadOver } from '../../../core/vectors.js';
import { clearSummits, widthAmong, type Summit } from '../../../preprocess/summits.js';
import { bridgeGaps, medianOf } from '../../../preprocess/traces.js';
import type { Settings } from '../options.js';
import { rateGroups, scanStep } from './run-times.js';
import type { Selection } from './selection.js';

const SAMPLED_RUNS = 3;
/** The summits that count: the highest few of a run, down to this share of its highest. */
const CLEAR = { most: 20, share: 0.02 };
/** Widths follow time if so many peaks show it, this share of them lies near one line, and its ends differ by this factor. */
const TREND = { peaks: 5, agreement: 0.8, near: 0.25, factor: 1.5 };

export interface PeakWidths {
  /** At half height, as a time. */
  typical: number;
  /** No peak showed it. */
  guessed: boolean;
  /** The width at a time, over the typical one. */
  factorAt: (time: number) => number;
  /** Each run's time between two scans, and the runs of each scan rate, the fastest first. */
  steps: number[];
  groups: number[][];
  /** The clearest summits of the total signal in a few runs, the highest first. */
  samples: { run: number; summits: Summit[] }[];
}

/** Theil and Sen's line through the widths, held beyond the first and last peak; undefined without a clear trend. */
function trendOf(runs: readonly { time: number; width: number }[][]) {
  const slopes = runs
    .filter((peaks) => peaks.length >= TREND.peaks)
    .flatMap((peaks) =>
      peaks.flatMap((a, at) => peaks.slice(0, at).map((b) => (a.width - b.width) / (a.time - b.time))),
    );
  const slope = medianOf(slopes);
  if (slopes.length === 0) return undefined;
  const peaks = runs.flat();
  const [times, least] = [peaks.map(({ time }) => time), minOf(peaks.map(({ width }) => width))];
  const [first, last] = [minOf(times), maxOf(times)];
  const offset = medianOf(peaks.map(({ time, width }) => width - slope * time));
  const widthAt = (time: number) => Math.max(offset + slope * Math.min(Math.max(time, first), last), least);
  const ends = [first, last].map(widthAt);
  const near = peaks.filter(({ time, width }) => Math.abs(width / widthAt(time) - 1) < TREND.near);
  return near.length >= TREND.agreement * peaks.length && maxOf(ends) > TREND.factor * minOf(ends)
    ? widthAt
    : undefined;
}

/** Measured on the total signal, where no baseline is needed. */
export async function measureWidths({ times, surveys }: Selection, settings: Settings): Promise<PeakWidths> {
  const steps = await mapYielding(times, settings.signal, scanStep);
  const groups = rateGroups(steps);
  let samples: PeakWidths['samples'] = [];
  for (const group of groups) {
    samples = await mapYielding(spreadOver(group, SAMPLED_RUNS), settings.signal, (run) => {
      const { totals, known } = surveys[run];
      const trace = totals.map((total, row) => (known[row] ? total : NaN));
      const all = clearSummits(bridgeGaps(trace.slice()), trace).sort((a, b) => b.prominence - a.prominence);
      const clear = all.filter(({ prominence }) => prominence > CLEAR.share * all[0].prominence);
      return { run, summits: clear.slice(0, CLEAR.most) };
    });
    if (samples.some(({ summits }) => summits.length > 0)) break;
  }
  const timed = samples.map(({ run, summits }) =>
    summits.map((summit) => ({ ...summit, time: times[run][summit.apex], width: summit.width * steps[run] })),
  );
  const [measured, trend] = [widthAmong(timed), trendOf(timed)];
  return {
    typical: settings.peakWidth ?? measured ?? (times[0].length * steps[0]) / 100,
    guessed: !(settings.peakWidth ?? measured),
    factorAt: (time) => (trend && measured ? trend(time) / measured : 1),
    steps,
    groups,
    samples,
  };
}

/** A peak's width in rows, at each of a run's times. */
export function widthsInRows({ typical, factorAt }: PeakWidths, times: readonly number[], step: number) {
  const widths = new Float64Array(times.length);
  for (let row = 0; row < times.length; row++)
    widths[row] = Math.min(Math.max((typical * factorAt(times[row])) / step, 2), times.length / 2);
  return widths;
}
