import { rowOf, type NdArray } from '../../core/array.js';
import { argMax, dot, range, scale, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { bestShifts, withPairs, type WarpPair } from '../../engine/signals.js';
import { bordersAtValleys, overPoints } from './piecewise.js';
import { similarityOf, warpRun } from './warp.js';

/** `start` is the best shift of the whole run. */
type LeastSquaresSearch = (pair: WarpPair, start: number, execution: Execution) => Promise<Float64Array>;

/**
 * Least squares stretches a small peak to fill a large one. So the search is repeated on a reference whose peaks have
 * the run's amounts, and the warp is kept, one shift included, under which each peak matches best in shape.
 */
export function whateverTheAmounts(reference: NdArray, search: LeastSquaresSearch) {
  const [points, channels] = reference.shape;
  const borders = bordersAtValleys(reference, 0);
  const piecesOf = ({ data }: NdArray) =>
    borders.slice(1).map((end, piece) => data.subarray(borders[piece] * channels, end * channels));
  const wanted = piecesOf(reference);

  return async (pair: WarpPair, execution: Execution, run: NdArray): Promise<Float64Array> => {
    const outcomeOf = async (warp: Float64Array) => {
      const pieces = piecesOf(await warpRun(run, warp, execution));
      return {
        warp,
        match: sum(pieces.map((piece, at) => Math.max(similarityOf(wanted[at], piece), 0) ** 2)),
        gains: pieces.map((piece, at) =>
          Math.max(dot(wanted[at], piece) / dot(wanted[at], wanted[at]) || 0, 0),
        ),
      };
    };
    const [start] = await bestShifts(pair, [0, points], execution);
    const straight = Float64Array.from(range(points), (point) => point + start);
    const outcomes = [await outcomeOf(straight), await outcomeOf(await search(pair, start, execution))];
    const best = () => outcomes[argMax(outcomes.map(({ match }) => match))];

    const target = { shape: reference.shape, data: reference.data.slice() };
    overPoints(best().gains, borders, 1).forEach((gain, row) => scale(rowOf(target, row), gain));
    const batch = { reference: target, runs: [run], reach: pair.reach };
    const [again] = await withPairs(batch, execution, (own, _, each) => search(own, start, each));
    outcomes.push(await outcomeOf(again));
    return best().warp;
  };
}
