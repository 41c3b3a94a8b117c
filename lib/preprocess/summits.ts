import { argMax } from '../core/vectors.js';
import { noiseByHeight, noiseModelOf } from './noise.js';
import { quantileOf } from './traces.js';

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

/** Noise alone seldom makes a summit this many standard deviations high. */
export const NOISE_PROMINENCE = 8;
const WIDTH_SAMPLE = 15;

/** The noise under a summit's prominence, which is a difference between its top and its foot. */
export function noiseUnder(noiseAt: (height: number) => number, top: number, prominence: number): number {
  return Math.hypot(noiseAt(top), noiseAt(top - prominence)) / Math.SQRT2;
}

/** The summits that noise cannot have made, in their order. `raw` is the trace before its gaps were bridged. */
export function clearSummits(trace: Float64Array, raw = trace): Summit[] {
  const noise = noiseModelOf(raw);
  const noiseAt = noiseByHeight(raw, noise);
  return summitsOf(trace, NOISE_PROMINENCE * (noise.deviation || 0)).filter(
    ({ apex, prominence }) => !(prominence < NOISE_PROMINENCE * noiseUnder(noiseAt, trace[apex], prominence)),
  );
}

/** The width at half height of the clearer of these summits, in points. Overlaps widen some, so it errs low. */
export function widthAmong(lists: readonly Summit[][]): number | undefined {
  const widths = lists.flatMap((list) => {
    const summits = list.toSorted((a, b) => b.prominence - a.prominence);
    const clear = summits.filter(({ prominence }) => prominence > 0.02 * summits[0].prominence);
    return clear.slice(0, WIDTH_SAMPLE).map(({ width }) => width);
  });
  return widths.length > 0 ? quantileOf(widths, 0.4) : undefined;
}

export function typicalWidth(traces: readonly Float64Array[]): number | undefined {
  return widthAmong(traces.map((trace) => clearSummits(trace)));
}

/** The place of a maximum to a fraction of a point, from a parabola or the middle of a flat top. */
export function refinedApex(y: Float64Array, apex = argMax(y)): number {
  let end = apex;
  while (y[end + 1] === y[apex]) end++;
  const bend = y[apex - 1] - 2 * y[apex] + y[apex + 1];
  return end === apex && bend < 0 ? apex + (y[apex - 1] - y[apex + 1]) / (2 * bend) : (apex + end) / 2;
}
