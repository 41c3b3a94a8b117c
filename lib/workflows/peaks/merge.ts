import { dot, maxOf, sum } from '../../core/vectors.js';
import { LEAST_RELIEF, reliefOf } from '../../preprocess/baseline-components.js';
import { likeness, pooledSpectrum } from './components.js';
import type { Piece } from './fit-interval.js';

const SAME_SPECTRUM = 0.85;
/** A piece's height at a boundary, as a share of its apex: from here on it is cut off, or but a flank. */
const EDGE = { cutOff: 0.15, open: 0.5, flank: 0.85 };

/** How high a piece stands in its first (0) or last (-1) rows, as a share of its height. */
function edgeLevel({ profiles }: Piece, end: 0 | -1): number {
  const heights = profiles.map(({ values }) => maxOf(values) ?? 0);
  return dot(profiles.map(({ values }) => values.at(end) ?? 0), heights) / dot(heights, heights);
}

function amountOf({ profiles }: Piece): number {
  return sum(profiles.map(({ values }) => dot(values, values)));
}

function join(a: Piece, b: Piece): Piece {
  const spectrum = pooledSpectrum([a, b].map((piece) => ({ ...piece, amount: amountOf(piece) })));
  const [shareA, shareB] = [dot(a.spectrum, spectrum), dot(b.spectrum, spectrum)];
  const profiles = a.profiles.map(({ start, values }, run) => ({
    start,
    values: Float64Array.from([...values.map((value) => value * shareA), ...b.profiles[run].values.map((value) => value * shareB)]),
  }));
  const main = amountOf(a) > amountOf(b) ? a : b;
  return { ...main, intervals: [...a.intervals, ...b.intervals], spectrum, profiles, flags: [...new Set([...main.flags, 'merged' as const])] };
}

/** Joins pieces with one spectrum that run into each other at a boundary. Isomers with a valley between them do not. */
export function mergeAcross(byInterval: readonly Piece[][], touchesLast: readonly boolean[]): Piece[] {
  const finished: Piece[] = [];
  let open: Piece[] = [];
  byInterval.forEach((pieces, interval) => {
    const pairs = (touchesLast[interval] ? open : [])
      .flatMap((a) => pieces.map((b) => ({ a, b, alike: likeness(a.spectrum, b.spectrum) })))
      .filter(({ a, b, alike }) => alike > SAME_SPECTRUM && Math.max(edgeLevel(a, -1), edgeLevel(b, 0)) > EDGE.open)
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

/** Tells the peaks from baseline components, and from the flanks of peaks that lie in other intervals. */
export function sortOut(pieces: readonly Piece[]): { peaks: Piece[]; baselines: Piece[] } {
  const [peaks, baselines]: Piece[][] = [[], []];
  for (const piece of pieces) {
    const edge = Math.max(edgeLevel(piece, 0), edgeLevel(piece, -1));
    const isFlat = reliefOf(piece.profiles.map(({ values }) => values)) < LEAST_RELIEF;
    if (isFlat || (edge > EDGE.flank && !piece.imposed)) baselines.push(piece);
    else peaks.push(edge > EDGE.cutOff ? { ...piece, flags: [...piece.flags, 'cut-off'] } : piece);
  }
  return { peaks, baselines };
}
