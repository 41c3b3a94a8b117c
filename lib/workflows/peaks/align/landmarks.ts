import { dot, mean, norm, scale } from '../../../core/vectors.js';
import { indexOfValue, valueAt } from '../../../preprocess/traces.js';

// Runs are matched by the peaks whose spectra agree. A run that shares none with the others stays where it is.

/** The top of a peak. */
export interface Landmark {
  /** A row of the clock. */
  place: number;
  /** Centred and of unit length. */
  spectrum: Float64Array;
  /** The squared dissimilarity that noise alone gives that spectrum. */
  blur: number;
}

/** Spectra of one compound differ by less than this dissimilarity, beside their noise. */
const SAME = 0.15;
/** A spectrum that is this much noise could be any. */
const MOST_BLUR = 0.25;
/** One perfect match pays for a shift of so many peak widths, or for a change of it by a few: more over a long way. */
const PRICE = { shift: 8, change: 2, way: 0.2, most: 4 };
const MOST_ANCHORS = 1000;

/** `spectrum` is in deviations of the noise. None if it is too faint. */
export function landmarkAt(place: number, spectrum: Float64Array): Landmark[] {
  const level = spectrum.length < 3 ? 0 : mean(spectrum);
  const centred = spectrum.map((value) => value - level);
  const size = norm(centred);
  const blur = spectrum.length / size ** 2;
  return blur < MOST_BLUR ? [{ place, spectrum: scale(centred, 1 / size), blur }] : [];
}

function likeness(a: Landmark, b: Landmark): number {
  const cosine = Math.max(dot(a.spectrum, b.spectrum), 0);
  return 1 - (1 - cosine ** 2) / (SAME ** 2 + 1.5 * (a.blur + b.blur));
}

interface Match {
  own: number;
  anchor: number;
  /** Of the best chain that ends here. */
  score: number;
  before?: Match;
}

export interface Search {
  /** The largest shift, and a peak's width at each row of the clock. */
  reach: number;
  widths: Float64Array;
}

/** The matches that keep the order of elution and agree best on a smooth shift. */
function bestChain(landmarks: readonly Landmark[], anchors: readonly Landmark[], { reach, widths }: Search) {
  const matches: Match[] = [];
  let best: Match | undefined;
  for (const landmark of landmarks) {
    const width = valueAt(widths, landmark.place);
    for (const anchor of anchors) {
      const shift = landmark.place - anchor.place;
      const alike = Math.abs(shift) > reach ? 0 : likeness(landmark, anchor);
      if (alike <= 0) continue;
      const match: Match = {
        own: landmark.place,
        anchor: anchor.place,
        score: -Math.abs(shift) / (PRICE.shift * width),
      };
      for (const before of matches) {
        if (before.own >= match.own || before.anchor >= match.anchor) continue;
        const leeway = Math.min(
          PRICE.change * width + PRICE.way * (match.anchor - before.anchor),
          PRICE.most * width,
        );
        const score = before.score - Math.abs(shift - before.own + before.anchor) / leeway;
        if (score > match.score) Object.assign(match, { score, before });
      }
      match.score += alike;
      matches.push(match);
      if (match.score > (best?.score ?? 0)) best = match;
    }
  }
  const chain: Match[] = [];
  for (let match = best; match; match = match.before) chain.unshift(match);
  return chain;
}

/** The shifts of the matches, joined by lines and held beyond the first and last. */
function shiftAt(places: readonly number[], shifts: readonly number[], place: number): number {
  return places.length < 2 ? (shifts[0] ?? 0) : valueAt(shifts, indexOfValue(places, place));
}

/** The peaks of all runs so far, on the clock. */
export class Anchors {
  constructor(
    private readonly anchors: Landmark[],
    private readonly search: Search,
  ) {}

  /** For each row of the clock, the row at which a run has it. Its other peaks become anchors for later runs. */
  warpOf(landmarks: readonly Landmark[]): { warp: Float64Array; matched: number } {
    const chain = bestChain(landmarks, this.anchors, this.search);
    const [own, common] = [chain.map((match) => match.own), chain.map((match) => match.anchor)];
    const shifts = own.map((place, at) => place - common[at]);
    for (const landmark of landmarks) {
      if (own.includes(landmark.place) || this.anchors.length >= MOST_ANCHORS) continue;
      this.anchors.push({ ...landmark, place: landmark.place - shiftAt(own, shifts, landmark.place) });
    }
    return {
      warp: this.search.widths.map((_, row) => row + shiftAt(common, shifts, row)),
      matched: chain.length,
    };
  }
}
