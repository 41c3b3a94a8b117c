import type { Factors } from '../../core/resolution.js';
import { leadingAxes, type Axes } from '../../engine/rank.js';
import type { ResidentMatrix } from '../../engine/resident.js';

/** Squared singular values below this share of the first are rounding. */
export const ROUNDING = 1e-13;
/** On the Tracy-Widom scale: noise alone passes it about once in a thousand times. */
const ONE_IN_A_THOUSAND = 3.3;

/** How many rows and columns carry noise. */
export interface Size {
  rows: number;
  columns: number;
}

/** The leading part of a matrix's singular value decomposition. */
export interface Spectrum extends Axes, Size {
  /** The sum of squares that is left after 0, 1, 2, ... components. */
  tails: number[];
}

/**
 * The squared singular value that white noise of unit variance rarely passes, in any of `tests` matrices of this
 * size (Johnstone, Ann. Stat. 2001).
 */
export function noiseEdge({ rows, columns }: Size, tests = 1): number {
  const [a, b] = [rows, columns].map((length) => Math.sqrt(Math.max(length - 0.5, 0.5)));
  // The law's tail falls as exp(-2/3 x^1.5).
  const level = (ONE_IN_A_THOUSAND ** 1.5 + 1.5 * Math.log(tests)) ** (2 / 3);
  return (a + b) ** 2 + level * (a + b) * Math.cbrt(1 / a + 1 / b);
}

/** The variance of the noise, if all that is left after `rank` components is noise. */
export function noiseVariance({ rows, columns, tails }: Spectrum, rank: number): number {
  return tails[rank] / (Math.max(rows - rank, 1) * Math.max(columns - rank, 1));
}

/** What the squared singular value of a component (from 1) must pass, given the noise that it leaves. */
export function thresholdOf(spectrum: Spectrum, component: number, tests = 1): number {
  const [rows, columns] = [spectrum.rows - component, spectrum.columns - component];
  if (rows < 1 || columns < 1) return Infinity;
  // A variance from few values may be far too low.
  const doubt = Math.exp(Math.sqrt(2 / (rows * columns)) + 12 / (rows * columns));
  const edge = noiseEdge({ rows: rows + 1, columns: columns + 1 }, tests);
  return Math.max(doubt * edge * noiseVariance(spectrum, component), 2 * ROUNDING * spectrum.squares[0]);
}

/** The last component above its threshold times margin²; earlier ones may drown in those that follow them. */
export function countAboveNoise(spectrum: Spectrum, most: number, margin = 1, tests = 1): number {
  const { squares } = spectrum;
  for (let rank = Math.min(most, squares.length); rank > 0; rank--) {
    if (squares[rank - 1] > margin ** 2 * thresholdOf(spectrum, rank, tests)) return rank;
  }
  return 0;
}

/** Rounding is raised to one flat level, so that noise-free data have a noise floor like any other. */
export async function spectrumOf(matrix: ResidentMatrix, count: number, size: Size): Promise<Spectrum> {
  const axes = await leadingAxes(matrix, Math.min(count, matrix.rows, matrix.columns));
  const floor = ROUNDING * axes.squares[0];
  const tails = [matrix.sumOfSquares];
  axes.squares.forEach((square, index) => {
    const left = Math.max(Math.min(size.rows, size.columns) - index - 1, 0);
    tails.push(Math.max(tails[index] - square, left * floor));
  });
  return { ...axes, ...size, squares: axes.squares.map((square) => Math.max(square, floor)), tails };
}

export function firstComponents({ concentrations, spectra }: Factors, count: number): Factors {
  const first = ({ shape, data }: Factors['spectra']) => ({
    shape: [count, shape[1]],
    data: data.slice(0, count * shape[1]),
  });
  return { concentrations: first(concentrations), spectra: first(spectra) };
}

/** The ratio of a component's singular value (from 1) to the next. */
export function dropAfter({ squares }: Spectrum, component: number): number {
  return component < squares.length ? Math.sqrt(squares[component - 1] / squares[component]) : 1;
}

/** Departures from the bilinear model seldom reach this share of the first singular value. */
export const MODEL_ERROR = 0.02;
const [STEP, LEDGE, CLIFF] = [1.25, 1.8, 5];

export function isMinor({ squares }: Spectrum, component: number): boolean {
  return squares[component - 1] < MODEL_ERROR ** 2 * squares[0];
}

/** Correlated noise makes a floor too, higher than white noise's. One or two minor components may end at it. */
function endsAtFloor(spectrum: Spectrum, component: number): boolean {
  const { squares } = spectrum;
  const few = component < 3 || !isMinor(spectrum, component - 2);
  return (
    few && dropAfter(spectrum, component) >= LEDGE && squares[component] < STEP ** 2 * squares[component + 3]
  );
}

/** The last component that stands out: a large one with a step after it, or any with a cliff or a floor after it. */
export function countProminent(spectrum: Spectrum, most: number): number {
  for (let rank = most; rank > 1; rank--) {
    if (dropAfter(spectrum, rank) >= (isMinor(spectrum, rank) ? CLIFF : STEP) || endsAtFloor(spectrum, rank))
      return rank;
  }
  return Math.min(most, 1);
}
