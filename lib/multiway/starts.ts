import { zeros, type NdArray } from '../core/array.js';
import type { Random } from '../core/random.js';
import { minOf } from '../core/vectors.js';
import type { MultiwayOutcome } from '../engine/multiway.js';

/** Fits this close, relatively or at the level of rounding, ended in the same minimum. */
const SAME_FIT = 1e-5;
const ROUNDING = 1e-7;

export type Tried = Pick<MultiwayOutcome, 'loss' | 'sumOfSquares' | 'history'>;

export interface StartReport {
  /** Where each start ended: on the compressed data, if they were compressed. */
  starts: { start: string; lackOfFit: number; iterations: number }[];
  /** How many of them reached the best fit. */
  foundBest: number;
}

export function randomProfiles(random: Random, components: number, length: number): NdArray {
  const profiles = zeros(components, length);
  return { ...profiles, data: profiles.data.map(() => random.uniform()) };
}

const lackOf = ({ loss, sumOfSquares }: Tried) => Math.sqrt(loss / sumOfSquares);
const sameFit = (a: number, b: number) => Math.abs(a - b) <= SAME_FIT * Math.min(a, b) + ROUNDING;

/** The first outcome to reach each distinct minimum, best first, so that rounding never picks the winner. */
export function distinctMinima<Outcome extends Tried>(outcomes: Outcome[]): Outcome[] {
  return outcomes
    .filter(
      (outcome, at) => !outcomes.slice(0, at).some((earlier) => sameFit(lackOf(earlier), lackOf(outcome))),
    )
    .sort((a, b) => lackOf(a) - lackOf(b));
}

export function reportStarts(names: string[], outcomes: Tried[]): StartReport {
  const lacks = outcomes.map(lackOf);
  const best = minOf(lacks);
  return {
    starts: names.map((start, at) => ({
      start,
      lackOfFit: lacks[at],
      iterations: outcomes[at].history.length,
    })),
    foundBest: lacks.filter((lack) => sameFit(lack, best)).length,
  };
}
