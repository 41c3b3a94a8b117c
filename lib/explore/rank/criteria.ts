import { fTail } from '../../core/distributions.js';
import { CurveresError } from '../../core/errors.js';
import { mapYielding } from '../../core/time-slices.js';
import { Random } from '../../core/random.js';
import { argMax, mean, minOf, range, sum } from '../../core/vectors.js';
import { crossValidateRank } from '../../engine/rank.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import type { Selection } from '../selection.js';
import { ROUNDING, type Spectrum } from './spectrum.js';

/** A Durbin-Watson figure leaps if it grows by this factor in one step. */
const LEAP = 1.6;

/** One criterion's vote, or null if it has none, and its figure for the ranks 1, 2, ... */
export interface Criterion {
  vote: number | null;
  curve: number[];
}

/** About the mean: near 0 for a smooth curve, and 2 for noise. */
export function durbinWatson(values: Float64Array): number {
  const centre = mean(values);
  let steps = 0;
  let squares = 0;
  for (let point = 0; point < values.length; point++) {
    if (point > 0) steps += (values[point] - values[point - 1]) ** 2;
    squares += (values[point] - centre) ** 2;
  }
  return squares > 0 ? steps / squares : 2;
}

/** Malinowski's indicator function (Anal. Chem. 1977), which is least at the rank. */
export function indicator({ rows, columns, tails }: Spectrum, most: number): Criterion {
  const [long, short] = [Math.max(rows, columns), Math.min(rows, columns)];
  const curve = range(Math.min(most, short - 1)).map((index) => {
    const left = short - index - 1;
    return Math.sqrt(tails[index + 1] / (long * left)) / left ** 2;
  });
  return { vote: curve.length > 0 ? curve.indexOf(minOf(curve)) + 1 : null, curve };
}

/** Malinowski's F-test on reduced eigenvalues (J. Chemometr. 1988), at 5 %. The curve holds the p-values. */
export function fTest({ rows, columns, squares, tails }: Spectrum, most: number): Criterion {
  const short = Math.min(rows, columns);
  const weights = range(short).map((index) => (rows - index) * (columns - index));
  const curve = range(Math.min(most, short - 1)).map((index) => {
    const pooled = tails[index + 1] / sum(weights.slice(index + 1));
    return fTail(squares[index] / weights[index] / pooled, 1, short - index - 1);
  });
  // The flat floor of noise-free data is not noise.
  const last = curve.findLastIndex((p, index) => p < 0.05 && squares[index] > 2 * ROUNDING * squares[0]);
  return { vote: curve.length > 0 ? last + 1 : null, curve };
}

/** Bi-cross-validation. The curve is the error of prediction over the sum of squares. */
export async function crossValidation(
  matrix: ResidentMatrix,
  most: number,
  seed: number,
): Promise<Criterion> {
  const count = Math.min(most, Math.floor(Math.min(matrix.rows, matrix.columns) / 2));
  if (count < 1) return { vote: null, curve: [] };
  const random = new Random(seed);
  // One of each two neighbours, so that both halves see every peak.
  const halves = (length: number) => {
    const sides = new Float64Array(length);
    for (let line = 0; line < length; line++) sides[line] = line % 2 ? 1 - sides[line - 1] : random.below(2);
    return sides;
  };
  const errors = await crossValidateRank(
    matrix,
    { rows: halves(matrix.rows), columns: halves(matrix.columns) },
    count,
  );
  const shares = Array.from(errors, (error) => Math.max(error / errors[0], 100 * ROUNDING));
  return { vote: shares.indexOf(minOf(shares)), curve: shares.slice(1) };
}

function without(values: Float64Array, places: number[]): Float64Array {
  const kept = values.slice();
  for (const place of places.toSorted((a, b) => b - a)) kept.copyWithin(place, place + 1);
  return kept.subarray(0, values.length - places.length);
}

/**
 * The Durbin-Watson figure of the curve that is left after each pick (Gourvénec, Massart and Rutledge, Chemom.
 * Intell. Lab. Syst. 2002). It leaps when only noise is left. Without a leap, as for rows in no order, there is no vote.
 */
export async function smoothness(
  select: (steps: number) => Promise<Selection>,
  steps: number,
  signal?: AbortSignal,
): Promise<Criterion> {
  if (steps < 1) return { vote: null, curve: [] };
  let selection: Selection;
  try {
    selection = await select(steps);
  } catch (error) {
    if (error instanceof CurveresError && error.code === 'RANK_DEFICIENT')
      return smoothness(select, steps - 1, signal);
    throw error;
  }
  // A picked line is exactly zero from then on.
  const figures = await mapYielding(selection.curves, signal, (curve, step) =>
    durbinWatson(without(curve, selection.indices.slice(0, step))),
  );
  const curve = figures.slice(1);
  const step = argMax(curve.map((figure, index) => figure - figures[index]));
  return { vote: curve[step] > LEAP * figures[step] ? step + 1 : null, curve };
}
