import { fromRows, rowOf, transposed, type NdArray } from '../core/array.js';
import { assign } from '../core/assignment.js';
import { dot, maxAbs, range, scale } from '../core/vectors.js';
import { boundAt, type Box } from './bounds.js';
import type { Closure } from './closure.js';

// The steps by which any alternating model suits the signs, order and scales of a start to its constraints.

/** From -1 for a profile that is all below zero to 1 for one that is all above. */
export function positivity(profile: Float64Array): number {
  let balance = 0;
  for (const value of profile) balance += value * Math.abs(value);
  return balance / (dot(profile, profile) || 1);
}

export function pointsDown(profile: Float64Array): boolean {
  return positivity(profile) < 0;
}

/** Above rounding, and below any real misfit. */
export const TIE_BREAK = 1e-6;

/** A profile's own values at the points whose value is known, and those known values. */
export function atKnownPoints(profile: Float64Array, { lower, upper }: Box) {
  const points: number[] = [];
  for (let point = 0; point < profile.length; point++) {
    if (boundAt(lower, point) === boundAt(upper, point)) points.push(point);
  }
  return {
    own: Float64Array.from(points, (point) => profile[point]),
    known: Float64Array.from(points, (point) => boundAt(lower, point)),
  };
}

/** For each slot, the estimate to put there, at the least cost in all. */
export function bestOrder(components: number, cost: (slot: number, estimate: number) => number): number[] {
  return assign(range(components).map((slot) => range(components).map((estimate) => cost(slot, estimate))));
}

/** The factor for each member of a closure that brings their sum closest to the totals. */
export async function factorsToClosure(
  profiles: NdArray,
  closure: Closure | undefined,
  solve: (members: NdArray, totals: Float64Array) => Promise<{ solution: NdArray }>,
): Promise<{ member: number; factor: number }[]> {
  if (!closure) return [];
  const { members, totals } = closure;
  const sizes = members.map((member) => maxAbs(rowOf(profiles, member)) || 1);
  const even = fromRows(members.map((member, at) => scale(rowOf(profiles, member).slice(), 1 / sizes[at])));
  const { solution } = await solve(transposed(even), totals);
  // A member that the totals do not need still gets a share, so that its size is in proportion.
  const share = (at: number) => (solution.data[at] > 0 ? solution.data[at] : 0.1 * maxAbs(totals));
  return members.map((member, at) => ({ member, factor: share(at) / sizes[at] }));
}
