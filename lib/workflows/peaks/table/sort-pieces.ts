import { brief } from '../../../core/describe.js';
import { yieldIfDue } from '../../../core/time-slices.js';
import { LEAST_RELIEF, reliefOf } from '../../../preprocess/baseline/separate-baseline.js';
import { valueAt } from '../../../preprocess/traces.js';
import { spectralSimilarity } from '../spectra.js';
import type { IntervalFit, Piece } from '../fit/fit-interval.js';
import type { Settings } from '../options.js';
import type { Span } from '../prepare/cut-intervals.js';
import type { Batch } from '../prepare/prepare-batch.js';
import type { Omission } from '../result.js';
import { agreement, edgeLevel, joinAcross, joinDrifted, SAME_SPECTRUM } from './join-pieces.js';

/** A piece's height at a boundary, as a share of its apex: from here on it is cut off, or but a flank. */
const EDGE = { cutOff: 0.15, flank: 0.85 };
/** A piece of less stature that does not come down at both ends is what the baseline correction left. */
const MINOR = 0.05;
/** Far above what the baseline correction leaves, in deviations of the noise. */
export const STRONG = 30;

export interface SortedPieces {
  peaks: Piece[];
  /** Those that only take up the baseline or the flank of a neighbour. */
  baselines: Piece[];
  /** Strong signal that is in no piece of `peaks`. */
  lost: Omission[];
  /** The same, where it is no peak and so no cause for doubt. */
  levels: Omission[];
}

/** Joins the pieces of each compound, and tells the peaks from baselines and from the flanks of other intervals' peaks. */
export async function sortPieces(
  fits: readonly IntervalFit[],
  spans: readonly Span[],
  { clock, widths }: Batch,
  { merge, signal }: Settings,
): Promise<SortedPieces> {
  const byInterval = fits.map(({ pieces }) => pieces);
  const pieces = merge ? joinAcross(byInterval, spans) : byInterval.flat();
  const sorted: SortedPieces = { peaks: [], baselines: [], lost: [], levels: [] };
  const stretch = (from: number, to: number, reason: string) => ({
    from: valueAt(clock, from),
    to: valueAt(clock, to),
    reason,
  });
  const lose = (from: number, to: number, reason: string) => sorted.lost.push(stretch(from, to, reason));
  for (const piece of pieces) {
    await yieldIfDue(signal);
    const { place, intervals, stature } = piece;
    const [first, last] = [spans[intervals[0]], spans[intervals[intervals.length - 1]]];
    const edge = Math.max(edgeLevel(piece, 0), edgeLevel(piece, -1));
    const isFlat = reliefOf(piece.profiles.map(({ values }) => values)) < LEAST_RELIEF;
    const isFringe = edge > (stature < MINOR ? EDGE.cutOff : EDGE.flank) && !piece.imposed;
    // Where windows overlap, a peak belongs to the one whose own rows hold its top.
    const isForeign =
      Boolean(first.before && place < first.start) || Boolean(last.after && place >= last.end);
    if (piece.known !== undefined || !(isFlat || isFringe || isForeign)) {
      sorted.peaks.push(edge > EDGE.cutOff ? { ...piece, flags: [...piece.flags, 'cut-off'] } : piece);
      continue;
    }
    sorted.baselines.push(piece);
    const isElsewhere = (other: Piece) =>
      other !== piece &&
      agreement(piece, other) > 0 &&
      spectralSimilarity(piece.spectrum, other.spectrum) > SAME_SPECTRUM;
    if (stature < MINOR || piece.signalToNoise < STRONG || (isForeign && pieces.some(isElsewhere))) continue;
    const seen = `A signal of ${brief(piece.signalToNoise, 2)} times the noise`;
    if (isFlat)
      sorted.levels.push(stretch(first.start, last.end - 1, `${seen} is a level or a slope, not a peak.`));
    else {
      const half = valueAt(widths, place) / 2;
      lose(place - half, place + half, `${seen} is cut off by the end of its interval or run.`);
    }
  }
  fits.forEach(({ status, trials, crowded }, at) => {
    const { start, end } = spans[at];
    if (crowded) lose(start, end - 1, 'The stretch holds more compounds than maxComponents allows.');
    if (status === 'empty' && trials.at(-1)?.clean === false)
      lose(start, end - 1, 'The stretch holds more than noise, but no peak stands clear of the rest.');
  });
  const isNew = ({ known }: Piece) => known === undefined;
  if (merge)
    sorted.peaks = [
      ...sorted.peaks.filter((piece) => !isNew(piece)),
      ...joinDrifted(sorted.peaks.filter(isNew), widths),
    ];
  return sorted;
}
