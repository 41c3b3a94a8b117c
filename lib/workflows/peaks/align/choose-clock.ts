import { maxOf, minOf, range, sum } from '../../../core/vectors.js';
import { quantileOf, valueAt } from '../../../preprocess/traces.js';
import type { RunOutline } from '../prepare/correct-runs.js';
import type { Detector } from '../prepare/detector.js';
import type { Selection } from '../prepare/selection.js';

/** The corrected runs with their clock. */
export interface Unaligned {
  selection: Selection;
  detector: Detector;
  outlines: RunOutline[];
  /** The common times: those of the reference, continued where other runs last longer. */
  clock: number[];
  reference: number;
  /** A peak's width in rows of the clock: the typical one, and that at each row. */
  width: number;
  widths: Float64Array;
}

/** A run with less than this share of the fullest one's peaks is nearly a blank. */
const NEARLY_BLANK = 0.25;
/** A run was cut short if it lasts less than this share of what the longer runs do. */
const WHOLE = 0.9;

/** Which of the runs with these times were cut short. */
function shortRuns(times: readonly number[][]): boolean[] {
  const durations = times.map((own) => maxOf(own) - own[0]);
  const usual = quantileOf(durations, 0.75);
  return durations.map((duration) => duration < WHOLE * usual);
}

/** The run with the most and clearest peaks, among the fastest scanned of those that hold some and were not cut short. */
export function referenceAmong(
  outlines: readonly RunOutline[],
  times: readonly number[][],
  groups: readonly number[][],
): number {
  const contents = outlines.map(({ apexes, energy }) =>
    sum(apexes.map((row) => Math.log(valueAt(energy, row)))),
  );
  const full = range(times.length).filter((run) => contents[run] >= NEARLY_BLANK * maxOf(contents));
  const short = shortRuns(full.map((run) => times[run]));
  const whole = full.filter((_, at) => !short[at]);
  const fastest = groups.find((group) => group.some((run) => whole.includes(run))) ?? [];
  return fastest.filter((run) => whole.includes(run)).sort((a, b) => contents[b] - contents[a])[0];
}

/** The reference's times, continued by those of the runs that begin first and end last, if they add over `least`. */
export function clockOf(times: readonly number[][], reference: number, least: number): number[] {
  const own = times[reference];
  const [first, last, half] = [own[0], maxOf(own), (own[1] - own[0]) / 2];
  const [begin, finish] = [minOf(times.map((other) => other[0])), maxOf(times.map(maxOf))];
  const before = begin < first - least ? times.find((other) => other[0] === begin) : undefined;
  const after = finish > last + least ? times.find((other) => other.at(-1) === finish) : undefined;
  return [
    ...(before?.filter((time) => time < first - half) ?? []),
    ...own,
    ...(after?.filter((time) => time > last + half) ?? []),
  ];
}
