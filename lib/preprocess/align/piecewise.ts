import type { NdArray } from '../../core/array.js';
import { argMax, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { bestShifts, type WarpPair } from '../../engine/signals.js';
import { blurTrace } from '../blur.js';
import { clearSummits } from '../summits.js';
import { bridgeGaps, medianOf } from '../traces.js';
import { similarityOf, totalOf } from './warp.js';

/** A piece's shift is a mismatch if it is further from those around it than these shares of a segment and of its length. */
const OUTLYING = { segment: 0.1, length: 0.05 };
/** Below this correlation the run does not hold a piece's peaks. */
const LEAST_MATCH = 0.5;

/**
 * The borders of pieces of about `segment` points or more, in the valleys between the reference's peaks. Each holds a
 * peak, since noise or a flank alone matches at any shift.
 */
export function bordersAtValleys(reference: NdArray, segment: number): number[] {
  const total = totalOf(reference);
  const depth = blurTrace(total, segment / 20).map((value) => -value);
  const apexes = clearSummits(total).map(({ apex }) => apex);
  const borders = [0];
  apexes.slice(1).forEach((apex, at) => {
    const margin = Math.ceil((apex - apexes[at]) / 4);
    const from = apexes[at] + margin;
    const cut = from + argMax(depth.subarray(from, apex - margin + 1));
    if (Math.min(cut - borders[borders.length - 1], total.length - cut) > (2 * segment) / 3)
      borders.push(cut);
  });
  return [...borders, total.length];
}

interface Pieces {
  reference: NdArray;
  run: NdArray;
  borders: number[];
  segment: number;
}

/** The rows of a piece of the reference, and those of the run that a shift puts there, as far as it has them. */
function sidesOf(
  { reference, run, borders }: Pieces,
  piece: number,
  shift: number,
): [Float64Array, Float64Array] {
  const [[rows, channels], whole] = [run.shape, Math.round(shift)];
  const from = Math.max(borders[piece], -whole);
  const to = Math.max(Math.min(borders[piece + 1], rows - whole), from);
  return [
    reference.data.subarray(from * channels, to * channels),
    run.data.subarray((from + whole) * channels, (to + whole) * channels),
  ];
}

/** The shift of each piece. One whose peaks the run lacks, or that has caught other peaks, follows its neighbours. */
async function shiftsOfPieces(pair: WarpPair, pieces: Pieces, execution: Execution): Promise<Float64Array> {
  const { borders, segment } = pieces;
  const [whole] = await bestShifts(pair, [0, borders[borders.length - 1]], execution);
  const found = await bestShifts(pair, borders, execution);
  const matched = range(found.length).filter(
    (piece) => similarityOf(...sidesOf(pieces, piece, found[piece])) > LEAST_MATCH,
  );
  const shifts = found.map(() => (matched.length > 0 ? NaN : whole));
  matched.forEach((piece, at) => {
    const near = matched.slice(Math.max(at - 2, 0), at + 3).map((other) => found[other]);
    const around = medianOf(near.length % 2 === 0 ? [...near, whole] : near);
    const leeway = Math.max(
      OUTLYING.segment * segment,
      OUTLYING.length * (borders[piece + 1] - borders[piece]),
    );
    shifts[piece] = Math.abs(found[piece] - around) > leeway ? around : found[piece];
  });
  return bridgeGaps(shifts);
}

/** A value for each piece, at every point, joined by ramps of about `blur` points. */
export function overPoints(values: ArrayLike<number>, borders: number[], blur: number): Float64Array {
  const steps = new Float64Array(borders[borders.length - 1]);
  for (let piece = 0; piece < values.length; piece++)
    steps.fill(values[piece], borders[piece], borders[piece + 1]);
  return blurTrace(steps, blur);
}

/** Shifts each piece, and joins them by short ramps. */
export async function piecewiseWarp(
  pair: WarpPair,
  pieces: Pieces,
  execution: Execution,
): Promise<Float64Array> {
  const data = overPoints(await shiftsOfPieces(pair, pieces, execution), pieces.borders, pieces.segment / 50);
  for (let point = 0; point < data.length; point++)
    data[point] = Math.max(point + data[point], data[point - 1] ?? -Infinity);
  return data;
}
