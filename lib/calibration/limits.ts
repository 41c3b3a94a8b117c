import { fLimit, KNOWN_VARIANCE, tLimit } from '../core/distributions.js';
import { mean } from '../core/vectors.js';
import { meanSquare } from './row-products.js';

// When a sample is unlike the standards, and when an amount is too small to tell.

/** Below this share of the signal's mean square, a residual is rounding. */
export const ROUNDING = 1e-18;

/** The sums of squares of ordinary samples, as a multiple of a chi-squared variable (Box, 1954). */
export interface ResidualSpread {
  /** The mean residual sum of squares of a sample that is like the standards. */
  mean: number;
  /** The degrees of freedom of the chi-squared distribution that those sums follow. */
  degrees: number;
  /** How many samples' worth of data this estimate rests on. */
  samples: number;
}

/** `most` is the degrees of freedom of white noise; any structure leaves fewer. */
export function residualSpread(
  squares: readonly number[],
  most: number,
  samples = squares.length,
): ResidualSpread {
  const centre = mean(squares);
  const variance =
    meanSquare(squares.map((value) => value / centre - 1)) * (samples / Math.max(samples - 1, 1));
  const degrees = variance > 0 ? Math.min(2 / variance, most) : most;
  return { mean: centre, degrees: Math.max(degrees, 1), samples };
}

export function residualLimit({ mean, degrees, samples }: ResidualSpread, significance: number): number {
  // Fewer degrees, since they were estimated from the same few samples.
  const cautious = Math.max(1, degrees * (samples / (samples + 10)));
  return mean * fLimit(significance, cautious, Math.min(cautious * samples, KNOWN_VARIANCE));
}

/** Hotelling's limit for a new sample, as a leverage. */
export function leverageLimit(
  samples: number,
  terms: number,
  centred: boolean,
  significance: number,
): number {
  const [base, degrees] = centred ? [1 / samples, samples - terms - 1] : [0, samples - terms];
  if (terms === 0 || degrees < 1) return 1;
  return base + ((1 + base) * terms * fLimit(significance, terms, degrees + 1)) / (degrees + 1);
}

/** The limits that follow from the standard error of a blank. */
export function limitsOf(blankErrors: readonly number[], degrees: number) {
  const factor = 2 * tLimit(0.05, degrees);
  return {
    detectionLimit: blankErrors.map((error) => factor * error),
    quantitationLimit: blankErrors.map((error) => 10 * error),
  };
}

/** Von Neumann's test, in standard deviations: far above 0 if neighbouring residuals resemble each other. */
export function serialStructure(residuals: ArrayLike<number>): number {
  let [steps, squares] = [0, residuals[0] ** 2];
  for (let at = 1; at < residuals.length; at++) {
    steps += (residuals[at] - residuals[at - 1]) ** 2;
    squares += residuals[at] ** 2;
  }
  return squares > 0 ? (1 - steps / (2 * squares)) * Math.sqrt(residuals.length) : 0;
}
