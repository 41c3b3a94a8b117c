import { yieldIfDue } from '../../../core/time-slices.js';
import { dot, maxOf, minOf, range, sum } from '../../../core/vectors.js';
import { LEAST_RELIEF, reliefOf } from '../../../preprocess/baseline/separate-baseline.js';
import { cosine, spectralSimilarity, pooledSpectrum } from '../fit/components.js';
import type { IntervalFit, Piece } from '../fit/fit-interval.js';

const SAME_SPECTRUM = 0.85;
/** A piece's height at a boundary, as a share of its apex: from here on it is cut off, or but a flank. */
const EDGE = { cutOff: 0.15, open: 0.5, flank: 0.85 };

/** A piece of less stature that does not come down at both ends is what the baseline correction left. */
const MINOR = 0.05;

/** How high a piece stands in its first (0) or last (-1) rows, as a share of its height. */
function edgeLevel({ profiles }: Piece, end: 0 | -1): number {
  const heights = profiles.map(({ values }) => maxOf(values) ?? 0);
  return (
    dot(
      profiles.map(({ values }) => values.at(end) ?? 0),
      heights,
    ) / dot(heights, heights)
  );
}

function amountOf({ profiles }: Piece): number {
  return sum(profiles.map(({ values }) => dot(values, values)));
}

/** `b` lies after `a`. */
function join(a: Piece, b: Piece): Piece {
  const spectrum = pooledSpectrum([a, b].map((piece) => ({ ...piece, amount: amountOf(piece) })));
  const [shareA, shareB] = [dot(a.spectrum, spectrum), dot(b.spectrum, spectrum)];
  const profiles = a.profiles.map((first, run) => {
    const second = b.profiles[run];
    const values = new Float64Array(second.start + second.values.length - first.start);
    values.set(first.values.map((value) => value * shareA));
    values.set(
      second.values.map((value) => value * shareB),
      second.start - first.start,
    );
    return { start: first.start, values };
  });
  const main = amountOf(a) > amountOf(b) ? a : b;
  return {
    ...main,
    intervals: [...a.intervals, ...b.intervals],
    spectrum,
    profiles,
    flags: [...new Set([...main.flags, 'merged' as const])],
  };
}

/** Joins pieces with one spectrum that run into each other at a boundary. Isomers with a valley between them do not. */
export function mergeAcross(byInterval: readonly Piece[][], touchesLast: readonly boolean[]): Piece[] {
  const finished: Piece[] = [];
  let open: Piece[] = [];
  byInterval.forEach((pieces, interval) => {
    const pairs = (touchesLast[interval] ? open : [])
      .flatMap((a) => pieces.map((b) => ({ a, b, alike: spectralSimilarity(a.spectrum, b.spectrum) })))
      .filter(
        ({ a, b, alike }) => alike > SAME_SPECTRUM && Math.max(edgeLevel(a, -1), edgeLevel(b, 0)) > EDGE.open,
      )
      .sort((first, second) => second.alike - first.alike);
    const [earlier, later, joined] = [new Set(open), new Set(pieces), [] as Piece[]];
    for (const { a, b } of pairs) {
      if (earlier.has(a) && later.delete(b) && earlier.delete(a)) joined.push(join(a, b));
    }
    finished.push(...earlier);
    open = [...joined, ...later];
  });
  return [...finished, ...open];
}

/** The parts of a strayed compound have spectra this alike, and share this little of their runs. */
const STRAY = { spectrum: 0.97, shared: 0.05 };

/**
 * Where the alignment missed in a run, a compound turns up again in an interval nearby. Joins pieces with one
 * spectrum that are never in the same run, if one of them is in few.
 */
export function mergeStrays(pieces: readonly Piece[], reach: number): Piece[] {
  const amounts = ({ profiles }: Piece) => Float64Array.from(profiles, ({ values }) => sum(values));
  const runsWith = (piece: Piece) => {
    const own = amounts(piece);
    return own.filter((amount) => amount > STRAY.shared * maxOf(own)).length;
  };
  const strayed = (a: Piece, b: Piece) => {
    const [[first], [second]] = [a.profiles, b.profiles];
    if (maxOf(a.intervals) >= b.intervals[0] || second.start - first.start - first.values.length > reach)
      return false;
    if (cosine(amounts(a), amounts(b)) > STRAY.shared) return false;
    const counts = [runsWith(a), runsWith(b)];
    return 3 * minOf(counts) <= maxOf(counts) && spectralSimilarity(a.spectrum, b.spectrum) > STRAY.spectrum;
  };
  const kept: Piece[] = [];
  for (const piece of pieces.toSorted((a, b) => a.intervals[0] - b.intervals[0])) {
    const partner = kept.findLastIndex((earlier) => strayed(earlier, piece));
    if (partner < 0) kept.push(piece);
    else kept[partner] = join(kept[partner], piece);
  }
  return kept;
}

/** Tells the peaks from baseline components, and from the flanks of peaks that lie in other intervals. */
export async function separatePeaks(
  pieces: readonly Piece[],
  signal?: AbortSignal,
): Promise<{ peaks: Piece[]; baselines: Piece[] }> {
  const [peaks, baselines]: Piece[][] = [[], []];
  for (const piece of pieces) {
    await yieldIfDue(signal);
    const edge = Math.max(edgeLevel(piece, 0), edgeLevel(piece, -1));
    const isFlat = reliefOf(piece.profiles.map(({ values }) => values)) < LEAST_RELIEF;
    const isFringe = edge > (piece.stature < MINOR ? EDGE.cutOff : EDGE.flank);
    if (isFlat || (isFringe && !piece.imposed)) baselines.push(piece);
    else peaks.push(edge > EDGE.cutOff ? { ...piece, flags: [...piece.flags, 'cut-off'] } : piece);
  }
  return { peaks, baselines };
}

/** Far above what the baseline correction leaves, in deviations of the noise. */
const STRONG = 30;

/** The intervals whose tallest signal is strong and shaped like a peak, but in no row of the table. */
export function droppedIntervals(
  { baselines }: { baselines: Piece[] },
  fits: readonly IntervalFit[],
): number[] {
  const lost = baselines.filter(
    ({ stature, signalToNoise, profiles }) =>
      stature >= MINOR &&
      signalToNoise >= STRONG &&
      reliefOf(profiles.map(({ values }) => values)) >= LEAST_RELIEF,
  );
  return range(fits.length).filter(
    (at) =>
      lost.some(({ intervals }) => intervals.includes(at)) ||
      (fits[at].status === 'empty' && fits[at].trials.at(-1)?.clean === false),
  );
}
