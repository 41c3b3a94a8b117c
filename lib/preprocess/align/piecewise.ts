import type { NdArray } from '../../core/array.js';
import { argMax, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { bestShifts, type WarpPair } from '../../engine/signals.js';
import { blurTrace } from '../blur.js';
import { medianOf } from '../traces.js';
import { totalOf } from './warp.js';

/** A piece's shift is taken for a mismatch if it is this share of a segment from those around it. */
const OUTLYING = 0.1;

/** The borders of pieces of about `segment` points, at the reference's low points. */
export function bordersAtValleys(reference: NdArray, segment: number): number[] {
  const [points] = reference.shape;
  const depth = blurTrace(totalOf(reference), segment / 20).map((value) => -value);
  const pieces = Math.max(Math.round(points / segment), 1);
  const leeway = Math.floor(points / pieces / 3);
  const cuts = range(pieces - 1).map((piece) => {
    const from = Math.round(((piece + 1) * points) / pieces) - leeway;
    return from + argMax(depth.subarray(from, from + 2 * leeway + 1));
  });
  return [0, ...cuts, points];
}

/** Shifts each piece, and joins them by short ramps. */
export async function piecewiseWarp(
  pair: WarpPair,
  { borders, segment }: { borders: number[]; segment: number },
  execution: Execution,
): Promise<Float64Array> {
  const points = borders[borders.length - 1];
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
  const data = blurTrace(warp, segment / 50);
  for (let point = 0; point < points; point++)
    data[point] = Math.max(point + data[point], data[point - 1] ?? -Infinity);
  return data;
}
