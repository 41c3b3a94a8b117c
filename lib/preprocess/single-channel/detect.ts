import { z } from 'zod';
import { formatShape, type ArrayInput } from '../../core/array.js';
import { toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { checkOptions } from '../../core/options.js';
import { argMax, maxAbs } from '../../core/vectors.js';
import { interval, positionsWithin } from '../crop.js';
import { noiseOf } from '../noise.js';
import { blurColumns } from '../smooth.js';
import { bridgeGaps, orderedPositions, quantileOf, refuseInfinity, valueAt } from '../traces.js';

/** A local maximum, in points. */
export interface Summit {
  apex: number;
  /** Its height above the higher of the lowest points on the way to higher ground on either side. */
  prominence: number;
  /** At half its prominence. */
  width: number;
}

/** For each point, the lowest value between it and the nearest higher one before it. */
function lowestSinceHigher(y: Float64Array, equalIsHigher: boolean): Float64Array {
  const lowest = y.slice();
  const stack: number[] = [];
  for (let point = 0; point < y.length; point++) {
    for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
      if (y[top] > y[point] || (equalIsHigher && y[top] === y[point])) break;
      lowest[point] = Math.min(lowest[point], lowest[top]);
      stack.pop();
    }
    stack.push(point);
  }
  return lowest;
}

/** Where the trace first falls to a level on one side of the apex, as a fractional index. */
export function crossing(y: Float64Array, apex: number, level: number, limit: number): number {
  const step = Math.sign(limit - apex);
  for (let point = apex; point !== limit; point += step) {
    const next = y[point + step];
    if (next <= level) return point + step * Math.max((y[point] - level) / (y[point] - next) || 0, 0);
  }
  return limit;
}

export function summitsOf(y: Float64Array, leastProminence: number): Summit[] {
  const [left, right] = [lowestSinceHigher(y, true), lowestSinceHigher(y.toReversed(), false).reverse()];
  const summits: Summit[] = [];
  for (let apex = 1; apex < y.length - 1; apex++) {
    const prominence = y[apex] - Math.max(left[apex], right[apex]);
    if (prominence <= 0 || prominence < leastProminence) continue;
    const level = y[apex] - prominence / 2;
    summits.push({
      apex,
      prominence,
      width: crossing(y, apex, level, y.length - 1) - crossing(y, apex, level, 0),
    });
  }
  return summits;
}

/** White noise alone seldom makes a summit this many standard deviations high. */
const NOISE_PROMINENCE = 8;
const WIDTH_SAMPLE = 15;

/** The width at half height of the traces' clearer peaks, in points. Overlaps widen some, so it errs low. */
export function typicalWidth(traces: readonly Float64Array[]): number | undefined {
  const widths = traces.flatMap((trace) => {
    const summits = summitsOf(trace, NOISE_PROMINENCE * (noiseOf(trace) || 0)).sort(
      (a, b) => b.prominence - a.prominence,
    );
    const clear = summits.filter(({ prominence }) => prominence > 0.02 * summits[0].prominence);
    return clear.slice(0, WIDTH_SAMPLE).map(({ width }) => width);
  });
  return widths.length > 0 ? quantileOf(widths, 0.4) : undefined;
}

/** The place of a maximum to a fraction of a point, from a parabola or the middle of a flat top. */
export function refinedApex(y: Float64Array, apex = argMax(y)): number {
  let end = apex;
  while (y[end + 1] === y[apex]) end++;
  const bend = y[apex - 1] - 2 * y[apex] + y[apex + 1];
  return end === apex && bend < 0 ? apex + (y[apex - 1] - y[apex + 1]) / (2 * bend) : (apex + end) / 2;
}

/** One trace with its gaps bridged, in rising order of its axis. `raw` keeps the gaps. */
export function singleTrace(method: string, input: ArrayInput) {
  const array = refuseInfinity(toArray(input), 'data');
  const dimension = array.shape.indexOf(array.data.length);
  if (dimension < 0 || array.data.length < 5) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: the data are ${formatShape(array.shape)}. Pass one trace of at least 5 points; for whole runs, use peaks.`,
    );
  }
  const positions = orderedPositions(array.axes?.[dimension], array.data.length);
  const falling = positions[1] < positions[0];
  const raw = falling ? array.data.toReversed() : array.data;
  return { array, falling, raw, x: falling ? positions.toReversed() : positions, y: bridgeGaps(raw.slice()) };
}
type SingleTrace = ReturnType<typeof singleTrace>;

export const detectionOptions = {
  /** The least prominence, in standard deviations of the noise. */
  signalToNoise: z.number().gt(0).default(5),
  /** The least prominence in the data's units. */
  minProminence: z.number().min(0).default(0),
  /** The least width at half height, in axis units. */
  minWidth: z.number().min(0).default(0),
};
const findPeaksOptions = z.strictObject(detectionOptions);
export type FindPeaksOptions = z.input<typeof findPeaksOptions>;

/** Positions and widths are in axis units, or in points without an axis. */
export interface FoundPeak {
  position: number;
  height: number;
  prominence: number;
  /** At half the prominence. */
  width: number;
  /** Where it meets the baseline, or the valley before its neighbour. */
  start: number;
  end: number;
  area: number;
  signalToNoise: number;
}

function trapezoids({ x, y }: SingleTrace, from: number, to: number): number {
  let area = 0;
  for (let point = from; point < to; point++)
    area += ((y[point] + y[point + 1]) / 2) * (x[point + 1] - x[point]);
  return area;
}

/** A peak ends where it has fallen to this share of its height, or at this many widths. */
const FOOT = { share: 2e-4, widths: 6 };

export function detect(trace: SingleTrace, settings: z.output<typeof findPeaksOptions>): FoundPeak[] {
  const { x, y } = trace;
  const noise = Math.max(noiseOf(trace.raw) || 0, 1e-12 * maxAbs(y));
  const smooth = blurColumns({ shape: [y.length, 1], data: y }, (typicalWidth([y]) ?? 8) / 6);
  const level = smooth.blurred.data;
  const least = Math.max(settings.signalToNoise * noise, settings.minProminence);
  // Found on the smoothed trace, where noise makes no summits; measured on the trace itself.
  const summits = summitsOf(
    level,
    Math.max(least / 2, settings.signalToNoise * 1.5 * noise * smooth.noiseShare),
  );
  const valley = (from: number, to: number) =>
    from + argMax(level.subarray(from, to + 1).map((value) => -value));
  return summits.flatMap(({ apex, prominence: smoothed, width }, at) => {
    const before = at > 0 ? valley(summits[at - 1].apex, apex) : 0;
    const after = at + 1 < summits.length ? valley(apex, summits[at + 1].apex) : y.length - 1;
    const [foot, span] = [FOOT.share * level[apex], Math.ceil(FOOT.widths * width)];
    const from = Math.floor(crossing(level, apex, foot, Math.max(before, apex - span)));
    const to = Math.ceil(crossing(level, apex, foot, Math.min(after, apex + span)));
    const place = refinedApex(level, apex);
    const height = valueAt(y, place);
    const prominence = smoothed + height - level[apex];
    const half = (limit: number) => valueAt(x, crossing(y, apex, height - prominence / 2, limit));
    const peak = {
      position: valueAt(x, place),
      height,
      prominence,
      width: half(after) - half(before),
      start: x[from],
      end: x[to],
      area: trapezoids(trace, from, to),
      signalToNoise: prominence / noise,
    };
    return prominence >= least && peak.width > settings.minWidth ? peak : [];
  });
}

/** The peaks of one trace whose baseline is zero, integrated with a perpendicular drop between neighbours. */
export function findPeaks(data: ArrayInput, options?: FindPeaksOptions): FoundPeak[] {
  return detect(singleTrace('findPeaks', data), checkOptions('findPeaks', findPeaksOptions, options));
}

const integrateOptions = z.strictObject({
  /** In axis units. */
  regions: z.array(interval).min(1),
  /** 'line' counts only what lies above a line between a region's ends. */
  baseline: z.enum(['zero', 'line']).default('zero'),
});
export type IntegrateOptions = z.input<typeof integrateOptions>;

/** The area of one trace in each region, by trapezoids. */
export function integrate(data: ArrayInput, options: IntegrateOptions): number[] {
  const { regions, baseline } = checkOptions('integrate', integrateOptions, options);
  const trace = singleTrace('integrate', data);
  const { x, y } = trace;
  return regions.map((region) => {
    const points = positionsWithin(
      { shape: [y.length], data: y, axes: [{ values: x }] },
      0,
      region,
      'points',
    );
    const [from, to] = [points[0], points[points.length - 1]];
    return (
      trapezoids(trace, from, to) - (baseline === 'line' ? ((y[from] + y[to]) / 2) * (x[to] - x[from]) : 0)
    );
  });
}
