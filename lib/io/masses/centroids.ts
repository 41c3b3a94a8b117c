import { range } from '../../core/vectors.js';
import type { Trace } from '../axes/traces.js';

export const PPM = 1e-6;

/** A high-resolution profile is sampled more finely than this, so a wider gap ends a peak. */
const PROFILE_STEP = 50 * PPM;

function rises(values: Float64Array): boolean {
  for (let at = 1; at < values.length; at++) if (values[at] < values[at - 1]) return false;
  return true;
}

function byMass({ x, y }: Trace): Trace {
  if (rises(x)) return { x, y };
  const order = range(x.length).sort((a, b) => x[a] - x[b]);
  return { x: new Float64Array(order.map((at) => x[at])), y: new Float64Array(order.map((at) => y[at])) };
}

/** A scan's ions by rising mass. Each peak of a profile becomes one ion, with the peak's mean mass and its sum. */
export function centroidsOf(scan: Trace, profile: boolean): Trace {
  const { x, y } = byMass(scan);
  if (!profile && y.every((value) => value > 0)) return { x, y };
  const [masses, sums]: number[][] = [[], []];
  let [moment, total, apex] = [0, 0, 0];
  for (let at = 0; at < x.length; at++) {
    if (!(y[at] > 0)) continue;
    moment += x[at] * y[at];
    total += y[at];
    apex = Math.max(apex, y[at]);
    const inValley = y[at] < apex / 2 && y[at + 1] > y[at];
    if (profile && y[at + 1] > 0 && x[at + 1] - x[at] < PROFILE_STEP * x[at] && !inValley) continue;
    masses.push(total === y[at] ? x[at] : moment / total);
    sums.push(total);
    moment = total = apex = 0;
  }
  return { x: new Float64Array(masses), y: new Float64Array(sums) };
}

/** The place of the value nearest to `wanted` in a rising list, or -1 if none lies within `reach`. */
export function nearest(values: ArrayLike<number>, wanted: number, reach: number): number {
  let [low, high] = [0, values.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= wanted) low = middle;
    else high = middle;
  }
  if (high < 0) return -1;
  const place = wanted - values[low] <= values[high] - wanted ? low : high;
  return Math.abs(values[place] - wanted) <= reach ? place : -1;
}
