import { rowsOf, type NdArray } from '../../core/array.js';
import { dot, mean } from '../../core/vectors.js';
import { misfitOf, scaleLines, type LineFactors } from '../../engine/rank.js';
import type { Lines, ResidentMatrix } from '../../engine/resident.js';
import { Workspace } from '../../engine/workspace.js';
import {
  countAboveNoise,
  countProminent,
  firstComponents,
  ROUNDING,
  spectrumOf,
  type Size,
  type Spectrum,
} from './spectrum.js';

// Noise that differs between cells lifts singular values above the edge of white noise. Scaling rows and columns
// until each has the same noise brings the edge back, and keeps the rank (Landa, Zhang and Kluger, SIAM J. Math.
// Data Sci. 2022). Here the noise is read from the residuals, so it need follow no law.

const LINES = ['rows', 'columns'] as const;
const MAX_ROUNDS = 8;
/** Scaling is estimated, and cannot level cells within a line, so its edge is less sharp. */
const SCALED_MARGIN = 1.2;
/** No line is scaled up by more than this against the noisiest. */
const GREATEST_GAIN = 1e4;
/** A line with less than this share of the usual variance carries no noise to speak of. */
const QUIET = 0.05;

export interface Whitened {
  spectrum: Spectrum;
  /** The components above the noise. */
  detected: number;
  margin: number;
  /** What each row and column was multiplied by. Absent if the noise is even. */
  factors?: LineFactors;
}

function leverages(profiles: NdArray): Float64Array {
  const sums = new Float64Array(profiles.shape[1]);
  for (const profile of rowsOf(profiles)) {
    const square = dot(profile, profile) || 1;
    for (let point = 0; point < sums.length; point++) sums[point] += profile[point] ** 2 / square;
  }
  return sums;
}

/** The noise variance of each line over that of the average line; undefined if only rounding is left. */
async function relativeVariances(matrix: ResidentMatrix, spectrum: Spectrum, rank: number) {
  const model = firstComponents(spectrum, rank);
  return Workspace.use(matrix.execution, async (workspace): Promise<LineFactors | undefined> => {
    if (spectrum.tails[rank] <= 2 * ROUNDING * spectrum.squares[0] * Math.min(matrix.rows, matrix.columns))
      return undefined;
    const misfit = await misfitOf(workspace, matrix, model);
    const of = async (lines: Lines) => {
      const pull = leverages(lines === 'rows' ? model.concentrations : model.spectra);
      const usual = misfit.sumOfSquares / Math.max(spectrum[lines] - rank, 1);
      // A line that makes a component alone leaves no residual to judge it by.
      return (await misfit.squares(lines)).map((square, line) =>
        pull[line] > 0.999 ? 1 : square / (1 - pull[line]) / usual,
      );
    };
    return { rows: await of('rows'), columns: await of('columns') };
  });
}

/** Whether the variances scatter more than those of white noise would, and enough to move the edge. */
function isUneven(variances: LineFactors, size: Size, rank: number, allowed: number): boolean {
  return LINES.some((lines) => {
    const live = variances[lines].filter((variance) => variance > 0);
    const chance = 2 / Math.max(size[lines === 'rows' ? 'columns' : 'rows'] - rank, 1);
    const scatter = mean(live.map((variance) => (variance - 1) ** 2));
    return scatter > chance * (1 + 5 * Math.sqrt((2 + 6 * chance) / live.length)) + allowed;
  });
}

function rescale(factors: Float64Array, variances: Float64Array, power: number): Float64Array {
  const next = factors.map((factor, line) => factor * Math.max(variances[line], 1e-12) ** -power);
  const least = next.reduce((low, factor) => Math.min(low, factor));
  return next.map((factor) => Math.min(factor / least, GREATEST_GAIN));
}

/** Counts the components above the noise, after levelling the noise if it is uneven. */
export async function whiten(matrix: ResidentMatrix, raw: Spectrum, most: number): Promise<Whitened> {
  const plain = { spectrum: raw, detected: countAboveNoise(raw, most), margin: 1 };
  const fitted = Math.max(plain.detected, 1);
  if (Math.min(raw.rows, raw.columns) - fitted < 1) return plain;
  const first = await relativeVariances(matrix, raw, fitted);
  if (!first || !isUneven(first, raw, fitted, 0.002)) return plain;

  let state: Whitened = plain;
  let factors: LineFactors = { rows: first.rows.map(() => 1), columns: first.columns.map(() => 1) };
  // Too few components only dim the others, whereas too many hide the noisiest lines: so start with few.
  let rank = countProminent(raw, fitted);
  let variances = await relativeVariances(matrix, raw, rank);
  for (let round = 0; variances && round < MAX_ROUNDS; round++) {
    // Rows and columns may both answer for the same cells, so after the first round each goes part of the way.
    const power = round === 0 ? 0.5 : 0.4;
    factors = {
      rows: rescale(factors.rows, variances.rows, power),
      columns: rescale(factors.columns, variances.columns, power),
    };
    const before = rank;
    variances = await Workspace.use(matrix.execution, async (workspace) => {
      const scaled = await scaleLines(workspace, matrix, factors);
      const whole = await spectrumOf(scaled, raw.squares.length, { rows: raw.rows, columns: raw.columns });
      rank = Math.max(Math.min(countAboveNoise(whole, most, SCALED_MARGIN), rank + 1 + round), 1);
      const found = await relativeVariances(scaled, whole, rank);
      const noisy = (lines: Lines) => found?.[lines].filter((value) => value > QUIET).length ?? raw[lines];
      const spectrum = { ...whole, rows: noisy('rows'), columns: noisy('columns') };
      const detected = countAboveNoise(spectrum, most, SCALED_MARGIN);
      state = { spectrum, detected, margin: SCALED_MARGIN, factors };
      return found;
    });
    if (variances && rank === before && !isUneven(variances, raw, rank, 0.01)) break;
  }
  return state;
}
