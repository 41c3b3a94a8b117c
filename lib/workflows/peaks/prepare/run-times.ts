import type { Axis, NdArray } from '../../../core/array.js';
import { mapYielding } from '../../../core/time-slices.js';
import { dot, maxAbs, mean, range } from '../../../core/vectors.js';
import { indexOfValue, medianOf, orderedPositions, valueAt } from '../../../preprocess/traces.js';

/** A step this many times the usual one is a pause, not the scan rate. */
export const PAUSE = 2.5;
/** Scan rates within this factor need no peak width of their own. */
const SAME_RATE = 1.25;

const stepsOf = (times: readonly number[]) => times.slice(1).map((time, row) => time - times[row]);

/** The time from one scan to the next. */
export function scanStep(times: readonly number[]): number {
  const steps = stepsOf(times);
  const longest = PAUSE * medianOf(steps);
  return mean(steps.filter((step) => step <= longest));
}

/** The runs of each scan rate, the fastest first. */
export function rateGroups(steps: readonly number[]): number[][] {
  const groups: number[][] = [];
  for (const run of range(steps.length).sort((a, b) => steps[a] - steps[b])) {
    const last = groups.at(-1);
    if (last && steps[run] <= SAME_RATE * steps[last[0]]) last.push(run);
    else groups.push([run]);
  }
  return groups.map((group) => group.sort((a, b) => a - b));
}

/** Gives scans that share a time their own: on a line if rounding explains all, else between their neighbours. */
function withoutRepeats(times: number[]): number[] {
  const firsts = range(times.length).filter((row) => times[row] !== times[row - 1]);
  const distinct = firsts.map((row) => times[row]);
  if (firsts.length === times.length || firsts.length < 2 || !stepsOf(distinct).every((step) => step > 0))
    return times;
  const ramp = times.map((_, row) => row - (times.length - 1) / 2);
  const [centre, slope] = [mean(times), dot(ramp, times) / dot(ramp, ramp)];
  const line = ramp.map((place) => centre + slope * place);
  const miss = maxAbs(line.map((time, row) => time - times[row]));
  // Rounding moves a time by half a unit at most. One or two repeats fit that too, but may be scans written twice.
  if (times.length - firsts.length > 2 && miss < 0.6 * medianOf(stepsOf(distinct))) return line;
  const middles = firsts.map((row, at) => (row + (firsts[at + 1] ?? times.length) - 1) / 2);
  return times.map((_, row) => {
    const place = indexOfValue(middles, row);
    return valueAt(distinct, place) + slope * (place - Math.min(Math.max(place, 0), distinct.length - 1));
  });
}

/** Each run's row axis with distinct times, if all have times; else none keeps them, and scans are counted. */
export function distinctTimes(runs: readonly Omit<NdArray, 'data'>[], signal?: AbortSignal): Promise<Axis[]> {
  const timed = runs.every(({ axes }) => axes?.[0].values);
  return mapYielding(runs, signal, (run, at) => {
    const { values, ...axis } = run.axes?.[0] ?? {};
    const distinct = timed && values && { values: withoutRepeats(values) };
    if (distinct) orderedPositions(distinct, run.shape[0], `peaks: the time of run ${at}`);
    return { ...axis, ...distinct };
  });
}
