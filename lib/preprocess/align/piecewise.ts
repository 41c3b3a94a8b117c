import { argMax, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { bestShifts, type WarpPair } from '../../engine/signals.js';
import { blurColumns } from '../smooth.js';
import { medianOf } from '../traces.js';
import { totalOf } from './warp.js';

/** A piece's shift is taken for a mismatch if it is this share of a segment from those around it. */
const OUTLYING = 0.1;

/** Shifts pieces that are cut at the reference's low points, and joins them by short ramps. */
export async function piecewiseWarp(
  pair: WarpPair,
  segment: number,
  execution: Execution,
): Promise<Float64Array> {
  const [points] = pair.reference.shape;
  const depth = blurColumns(totalOf(pair.reference), segment / 20).blurred.data.map((value) => -value);
  const pieces = Math.max(Math.round(points / segment), 1);
  const leeway = Math.floor(points / pieces / 3);
  const cuts = range(pieces - 1).map((piece) => {
    const from = Math.round(((piece + 1) * points) / pieces) - leeway;
    return from + argMax(depth.subarray(from, from + 2 * leeway + 1));
  });
  const borders = [0, ...cuts, points];
  const found = await bestShifts(pair, borders, execution);
  const warp = new Float64Array(points);
  found.forEach((shift, piece) => {
    const around = medianOf(found.subarray(Math.max(piece - 2, 0), piece + 3));
    warp.fill(
      Math.abs(shift - around) > OUTLYING * segment ? around : shift,
      borders[piece],
      borders[piece + 1],
    );
  });
  const { data } = blurColumns({ shape: [points, 1], data: warp }, segment / 50).blurred;
  for (let point = 0; point < points; point++)
    data[point] = Math.max(point + data[point], data[point - 1] ?? -Infinity);
  return data;
}
