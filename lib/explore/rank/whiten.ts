import { rowsOf, type NdArray } from '../../core/array.js';
import { reorderComponents } from '../../core/resolution.js';
import { dot, mean, minOf, range } from '../../core/vectors.js';
import { misfitOf, scaleLines, type LineFactors } from '../../engine/rank.js';
import type { Lines, ResidentMatrix } from '../../engine/resident.js';
import { Workspace } from '../../engine/workspace.js';
import { signalFactors } from './artefacts.js';
import {
  countAboveNoise,
  countProminent,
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
  /** The factors above the noise, and how many of them are not artefacts. */
  detected: number;
  signals: number;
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
async function relativeVariances(matrix: ResidentMatrix, spectrum: Spectrum, fitted: number[]) {
  const rank = fitted.length;
  const model = reorderComponents(spectrum, fitted);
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
  const least = minOf(next);
  return next.map((factor) => Math.min(factor / least, GREATEST_GAIN));
}

function counted(spectrum: Spectrum, most: number, margin: number) {
  const kept = signalFactors(spectrum, most, margin);
  const detected = Math.max(countAboveNoise(spectrum, most, margin), kept.length);
  return { spectrum, margin, detected, signals: kept.length, kept: kept.length > 0 ? kept : range(1) };
}

/** Counts the components above the noise, after levelling the noise if it is uneven. */
export async function whiten(matrix: ResidentMatrix, raw: Spectrum, most: number): Promise<Whitened> {
  const plain = counted(raw, most, 1);
  if (most < 1) return plain;
  // Too few components only dim the others, whereas too many hide the noisiest lines: so start with few.
  let fitted = plain.kept.filter((factor) => factor < Math.max(countProminent(raw, plain.detected), 1));
  // With almost every factor fitted, too little is left to show uneven noise.
  const tested = plain.detected >= Math.min(raw.rows, raw.columns) - 2 ? fitted : plain.kept;
  const first = await relativeVariances(matrix, raw, tested);
  if (!first || !isUneven(first, raw, tested.length, 0.002)) return plain;

  let state: Whitened = plain;
  let factors: LineFactors = { rows: first.rows.map(() => 1), columns: first.columns.map(() => 1) };
  // `fitted` is part of `tested`, and mostly all of it.
  let variances = fitted.length === tested.length ? first : await relativeVariances(matrix, raw, fitted);
  for (let round = 0; variances && round < MAX_ROUNDS; round++) {
    // Rows and columns may both answer for the same cells, so after the first round each goes part of the way.
    const power = round === 0 ? 0.5 : 0.4;
    factors = {
      rows: rescale(factors.rows, variances.rows, power),
      columns: rescale(factors.columns, variances.columns, power),
    };
    const before = fitted.length;
    variances = await Workspace.use(matrix.execution, async (workspace) => {
      const scaled = await scaleLines(workspace, matrix, factors);
      const whole = await spectrumOf(scaled, raw.squares.length, { rows: raw.rows, columns: raw.columns });
      fitted = counted(whole, most, SCALED_MARGIN).kept.slice(0, before + 1 + round);
      const found = await relativeVariances(scaled, whole, fitted);
      const noisy = (lines: Lines) => found?.[lines].filter((value) => value > QUIET).length ?? raw[lines];
      const spectrum = { ...whole, rows: noisy('rows'), columns: noisy('columns') };
      state = { ...counted(spectrum, most, SCALED_MARGIN), factors };
      return found;
    });
    if (variances && fitted.length === before && !isUneven(variances, raw, before, 0.01)) break;
  }
  return state;
}
