import { addScaled, dot, maxOf, norm, sum } from '../../../core/vectors.js';
import { cosine, pooledSpectrum, spectralSimilarity } from '../spectra.js';
import type { Piece } from '../fit/fit-interval.js';
import type { Span } from '../prepare/cut-intervals.js';
import type { Profile } from './profiles.js';

/** The correlation of the spectra of one compound on both sides of a boundary, where one may be just a tail. */
export const SAME_SPECTRUM = 0.85;
/** Two pieces run into each other if one stands this high at the boundary, or they agree this well where both were fitted. */
const OPEN = 0.5;
/** Drift moves a compound by up to so many peak widths, and its spectrum by this dissimilarity beside the noise. */
const DRIFT = { widths: 8, spectrum: 0.08 };
/** Two pieces are in different runs if the cosine of their amounts is below this. */
const APART = 0.05;

/** How high a piece stands in its first (0) or last (-1) rows, as a share of its height. */
export function edgeLevel({ profiles }: Piece, end: 0 | -1): number {
  const heights = profiles.map(({ values }) => maxOf(values) ?? 0);
  const edges = profiles.map(({ values }) => values.at(end) ?? 0);
  return dot(edges, heights) / dot(heights, heights);
}

export function amountsOf({ profiles }: Piece): Float64Array {
  return Float64Array.from(profiles, ({ values }) => sum(values));
}

const squaresOf = ({ profiles }: Piece) => sum(profiles.map(({ values }) => dot(values, values)));
const endOf = ({ start, values }: Profile) => start + values.length;

/** The part of a profile in the rows that another has too. */
function within(own: Profile, other: Profile): Float64Array {
  return own.values.subarray(Math.max(other.start - own.start, 0), Math.max(endOf(other) - own.start, 0));
}

/** 1 if two pieces are equal in the rows that they share, and 0 if they have nothing in common there. */
export function agreement(a: Piece, b: Piece): number {
  const parts = a.profiles.map((own, run) => [within(own, b.profiles[run]), within(b.profiles[run], own)]);
  return sum(parts.map(([x, y]) => 2 * dot(x, y))) / sum(parts.flat().map((part) => dot(part, part))) || 0;
}

/** The cosine between two pieces' profiles in the run where it is greatest. */
export function overlapIn(a: Piece, b: Piece): number {
  return maxOf(
    a.profiles.map((own, run) => {
      const other = b.profiles[run];
      return dot(within(own, other), within(other, own)) / (norm(own.values) * norm(other.values)) || 0;
    }),
  );
}

/** The rows that both have are added if they come from one fit, and else taken from the piece that holds more. */
function join(a: Piece, b: Piece): Piece {
  const [main, other] = squaresOf(a) > squaresOf(b) ? [a, b] : [b, a];
  const isOneFit = a.intervals.some((interval) => b.intervals.includes(interval));
  const spectrum = pooledSpectrum([a, b].map((piece) => ({ ...piece, amount: squaresOf(piece) })));
  const [mainShare, otherShare] = [main, other].map((piece) => dot(piece.spectrum, spectrum));
  const profiles = main.profiles.map((own, run) => {
    const second = other.profiles[run];
    const start = Math.min(own.start, second.start);
    const values = new Float64Array(Math.max(endOf(own), endOf(second)) - start);
    const place = (part: Profile) => values.subarray(part.start - start, endOf(part) - start);
    addScaled(place(second), second.values, otherShare);
    if (!isOneFit && sum(own.values) > sum(within(second, own)) / 2) place(own).fill(0);
    else if (!isOneFit) return { start, values };
    addScaled(place(own), own.values, mainShare);
    return { start, values };
  });
  return {
    ...main,
    intervals: [...new Set([...a.intervals, ...b.intervals])].sort((first, second) => first - second),
    spectrum: main.known === undefined ? spectrum : main.spectrum,
    profiles,
    flags: [...new Set([...main.flags, 'merged' as const])],
    parts: [...a.parts, ...b.parts],
  };
}

/** Joins the pieces of one compound on both sides of a boundary. Isomers with a valley between them stay apart. */
export function joinAcross(byInterval: readonly Piece[][], spans: readonly Span[]): Piece[] {
  const finished: Piece[] = [];
  let open: Piece[] = [];
  byInterval.forEach((pieces, interval) => {
    const { start, before } = spans[interval];
    const closeness = (a: Piece, b: Piece) => {
      if (a.known !== undefined || b.known !== undefined) return Number(a.known === b.known);
      const alike = spectralSimilarity(a.spectrum, b.spectrum);
      if (!(alike > SAME_SPECTRUM)) return 0;
      const contact = before ? agreement(a, b) : Math.max(edgeLevel(a, -1), edgeLevel(b, 0));
      return contact > OPEN ? alike * (before ? contact : 1) : 0;
    };
    const pairs = (start === spans[interval - 1]?.end ? open : [])
      .flatMap((a) => pieces.map((b) => ({ a, b, close: closeness(a, b) })))
      .filter(({ close }) => close > 0)
      .sort((first, second) => second.close - first.close);
    const [earlier, later, joined] = [new Set(open), new Set(pieces), [] as Piece[]];
    for (const { a, b } of pairs) {
      if (earlier.has(a) && later.delete(b) && earlier.delete(a)) joined.push(join(a, b));
    }
    finished.push(...earlier);
    open = [...joined, ...later];
  });
  return [...finished, ...open];
}

/**
 * Where the alignment had nothing to go by, a compound turns up twice. Joins the pieces with one spectrum that lie
 * near each other and are never in the same run, the nearest first. Isomers share a run, and stay apart.
 */
export function joinDrifted(pieces: readonly Piece[], widths: Float64Array): Piece[] {
  const left = pieces.map((piece) => ({ piece, amounts: amountsOf(piece), gone: false }));
  const pairs = left.flatMap((a, at) =>
    left.slice(0, at).flatMap((b) => {
      const distance = Math.abs(a.piece.place - b.piece.place);
      if (!(distance < DRIFT.widths * widths[Math.round(a.piece.place)])) return [];
      const noise = Math.hypot(a.piece.evidence.spectrumNoise, b.piece.evidence.spectrumNoise);
      const allowed = Math.min(DRIFT.spectrum + 2 * noise, 3 * DRIFT.spectrum);
      const isAlike = spectralSimilarity(a.piece.spectrum, b.piece.spectrum) > Math.sqrt(1 - allowed ** 2);
      return isAlike ? { a, b, distance } : [];
    }),
  );
  for (const { a, b } of pairs.sort((first, second) => first.distance - second.distance)) {
    if (a.gone || b.gone || cosine(a.amounts, b.amounts) > APART) continue;
    const piece = join(a.piece, b.piece);
    Object.assign(b, { piece, amounts: amountsOf(piece) });
    a.gone = true;
  }
  return left.flatMap(({ piece, gone }) => (gone ? [] : piece));
}
