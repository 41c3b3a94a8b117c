import { columnOf, type NdArray } from '../../../core/array.js';
import { mapYielding } from '../../../core/time-slices.js';
import { maxOf, minOf } from '../../../core/vectors.js';
import { observed } from '../../../preprocess/traces.js';
import type { Selection } from './selection.js';

/** Why a cell does not tell its true value; 0 if it does. */
export const [MISSING, BRIDGED, SATURATED] = [1, 2, 3];
/** A missing cell is bridged if it lies between known ones that are at most this many scans apart. */
const BRIDGE = 3;
/** A mark for each cell of a run, or undefined if all are known. */
export type UnknownCells = Uint8Array | undefined;

/**
 * A ceiling is exact, or has noise added after it, as by a blank: its depth in deviations, and the fewest scans that
 * show it. Two equal scans are just a symmetric top, and counting noise can level three or four.
 */
const CEILINGS = [
  { depth: 0, scans: 3 },
  { depth: 6, scans: 5 },
];
/** Beside an exact ceiling the trace falls by this many deviations, or steps of its rounding. */
const SHOULDER = 10;
/** The channels saturate at about one level, so one whose top is below this share of the highest has not. */
const NEAR_THE_TOP = 0.2;

/** The lowest and highest value of a flat top. */
type Ceiling = [number, number];

/** A trace's flat top, if its shoulders are steeper than any smooth peak's. */
function ceilingOf(trace: Float64Array, top: number, noise: number): Ceiling | undefined {
  for (const { depth, scans } of CEILINGS) {
    const level = top - depth * noise;
    for (let start = 0, end: number; start < trace.length; start = end + 1) {
      for (end = start; trace[end] >= level;) end++;
      if (end - start < scans) continue;
      const fall = top - Math.max(trace[start - 2] ?? -Infinity, trace[end + 1] ?? -Infinity);
      if (!(fall > SHOULDER * noise)) continue;
      const steps = trace.subarray(1).map((value, row) => Math.abs(value - trace[row]) || NaN);
      // The flattest smooth top, that of two merged peaks, falls with the fourth power of the distance.
      const smooth = 2 * depth * noise * ((end - start + 3) / (end - start - 1)) ** 4;
      if (fall > Math.max(smooth, SHOULDER * minOf(observed(steps)))) return [level, top];
    }
  }
  return undefined;
}

/** The highest value of each channel of a run, and its ceiling if it shows one. */
function topsOf(
  selection: Selection,
  run: number,
  noise: Float64Array,
): { top: number; ceiling?: Ceiling }[] {
  const { highest, third, lowest } = selection.surveys[run];
  const least = NEAR_THE_TOP * maxOf(highest);
  let values: NdArray | undefined;
  return Array.from(highest, (top, channel) => {
    const near = top - CEILINGS[1].depth * noise[channel];
    if (top < least || third[channel] < near || !(top - lowest[channel] > SHOULDER * noise[channel]))
      return { top };
    const trace = columnOf((values ??= selection.rows(run)), channel);
    const isLevel = trace.filter((value) => value >= near).length > trace.length / 2;
    return { top, ceiling: isLevel ? undefined : ceilingOf(trace, top, noise[channel]) };
  });
}

/** Marks the cells that are missing, and those at a level at which the detector cut a peak flat. */
export async function unknownCells(
  selection: Selection,
  noise: Float64Array,
  signal?: AbortSignal,
): Promise<UnknownCells[]> {
  const { surveys, channels } = selection;
  const tops = await mapYielding(surveys, signal, (_, run) => topsOf(selection, run, noise));
  const seen = [...new Map(tops.flat().flatMap(({ ceiling }) => (ceiling ? [ceiling] : [])))];
  return mapYielding(surveys, signal, ({ known }, run) => {
    // A peak that only touches the ceiling shows no flat top, but ends where one does in another run or channel.
    const levels = tops[run].map(
      ({ top, ceiling }) =>
        (ceiling ?? seen.find(([low, high]) => top >= low && top <= high))?.[0] ?? Infinity,
    );
    if (minOf(levels) === Infinity && minOf(known) === channels) return undefined;
    const { data } = selection.rows(run);
    const toKnown = (cell: number, direction: number) => {
      for (let scans = 1; scans < BRIDGE; scans++)
        if (Number.isFinite(data[cell + direction * scans * levels.length])) return scans;
      return BRIDGE;
    };
    const marks = new Uint8Array(data.length);
    for (let cell = 0; cell < data.length; cell++) {
      if (Number.isNaN(data[cell]))
        marks[cell] = toKnown(cell, -1) + toKnown(cell, 1) <= BRIDGE ? BRIDGED : MISSING;
      else if (data[cell] >= levels[cell % levels.length]) marks[cell] = SATURATED;
    }
    return marks;
  });
}
