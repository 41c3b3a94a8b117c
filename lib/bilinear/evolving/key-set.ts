import { columnOf, fromRows, multiply, rowsOf, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { addScaled, argMax, maxOf, norm, scale } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';

// Points are the columns of a matrix with a row for each factor. A key set is as many points as there are factors.

export function squaredLengths(points: NdArray): Float64Array {
  const squares = new Float64Array(points.shape[1]);
  for (const row of rowsOf(points)) {
    for (let point = 0; point < row.length; point++) squares[point] += row[point] * row[point];
  }
  return squares;
}

export function scalePoints(points: NdArray, factors: ArrayLike<number>): NdArray {
  return fromRows(rowsOf(points).map((row) => row.map((value, point) => value * factors[point])));
}

export function pointsAt(points: NdArray, keys: readonly number[]): NdArray {
  return fromRows(keys.map((key) => columnOf(points, key)));
}

/**
 * Adds to `first`, until there is a key set, the point that is farthest from the span of those before it. `choose`
 * may prefer another, given the squared distances.
 */
export async function growKeySet(
  points: NdArray,
  first: readonly number[] = [],
  choose: (distances: Float64Array) => number = argMax,
): Promise<number[]> {
  const left = { shape: points.shape, data: points.data.slice() };
  const keys: number[] = [];
  const floor = 1e-20 * maxOf(squaredLengths(points));
  while (keys.length < points.shape[0]) {
    await yieldIfDue();
    const distances = squaredLengths(left);
    const key = first.at(keys.length) ?? choose(distances);
    if (!(distances[key] > floor)) {
      throw new CurveresError(
        'RANK_DEFICIENT',
        `Only ${keys.length} of the lines are independent. Ask for fewer components.`,
      );
    }
    keys.push(key);
    const axis = columnOf(left, key);
    scale(axis, 1 / norm(axis));
    const along = multiply(fromRows([axis]), left).data;
    rowsOf(left).forEach((row, factor) => addScaled(row, along, -axis[factor]));
  }
  return keys;
}

/** Tries every point in each place of the set, in place. Returns the factor by which |det| has grown. */
export async function improveKeySet(points: NdArray, keys: number[], execution: Execution): Promise<number> {
  let growth = 1;
  for (let place = 0; place < keys.length; place++) {
    const { inverse } = await pseudoInverse(pointsAt(points, keys), execution);
    // By Cramer's rule, a point's coordinate on a key is the ratio of the determinants with and without the swap.
    const ratios = multiply(fromRows([columnOf(inverse, place)]), points).data.map(Math.abs);
    const best = argMax(ratios);
    if (ratios[best] <= 1 + 1e-9) continue;
    keys[place] = best;
    growth *= ratios[best];
  }
  return growth;
}

/** Factors x lines, with orthonormal rows. */
export function unitProfiles(profiles: NdArray): NdArray {
  return fromRows(rowsOf(profiles).map((row) => scale(row.slice(), 1 / norm(row))));
}
