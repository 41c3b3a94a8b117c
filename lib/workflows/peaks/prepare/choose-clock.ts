import { maxOf, minOf, range, sum } from '../../../core/vectors.js';
import type { NdArray } from '../../../core/array.js';
import { chooseReference } from '../../../preprocess/align/choose.js';
import { defaultReach } from '../../../preprocess/align/warping.js';
import { quantileOf } from '../../../preprocess/traces.js';

/** Patterns are square roots, so a run with this share of the fullest one's has a sixteenth of its signal. */
const NEARLY_BLANK = 0.25;
/** A run was cut short if it lasts less than this share of what the longer runs do. */
const WHOLE = 0.9;

/** Which of the runs with these times were cut short. */
function shortRuns(times: readonly number[][]): boolean[] {
  const durations = times.map((own) => maxOf(own) - own[0]);
  const usual = quantileOf(durations, 0.75);
  return durations.map((duration) => duration < WHOLE * usual);
}

/** The run most like the others, among the fastest scanned of those that hold peaks and were not cut short. */
export async function referenceAmong(
  { patterns, times, groups }: { patterns: NdArray[]; times: number[][]; groups: number[][] },
  signal?: AbortSignal,
): Promise<number> {
  const contents = patterns.map(
    ({ data, shape }, run) => (sum(data) * (maxOf(times[run]) - times[run][0])) / shape[0],
  );
  const full = range(times.length).filter((run) => contents[run] >= NEARLY_BLANK * maxOf(contents));
  const short = shortRuns(full.map((run) => times[run]));
  const whole = full.filter((_, at) => !short[at]);
  const fastest = groups.find((group) => group.some((run) => whole.includes(run))) ?? [];
  const candidates = fastest.filter((run) => whole.includes(run));
  const compared = candidates.map((run) => patterns[run]);
  return candidates[await chooseReference(compared, defaultReach(compared[0].shape[0]), signal)];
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
