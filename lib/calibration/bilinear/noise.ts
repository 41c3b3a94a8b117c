import { columnOf, fromRows, rowOf, rowsOf, transposed, zeros, type NdArray } from '../../core/array.js';
import { repeatYielding, yieldIfDue } from '../../core/time-slices.js';
import { dot, maxOf, norm, range, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { learnNoise, variancesOf } from '../noise-law.js';
import { combine, project, remainder } from '../row-products.js';
import {
  countAbove,
  decompose,
  FAINTEST,
  firstRows,
  folded,
  noiseThreshold,
  without,
  type Spaces,
  type Triplets,
} from './matrices.js';

interface Known {
  shape: number[];
  signals: NdArray;
  offset?: number[];
}

/** A background, and what it leaves beside the known matrices. */
interface Misfit {
  background: Triplets;
  left: Float64Array;
}

/** The law of the noise that a fit has left, and the variance of each cell. */
export function noiseLeft(
  { shape, signals, offset }: Known,
  sample: Float64Array,
  { background, left }: Misfit,
) {
  const [terms, rank] = [signals.shape[0], background.values.length];
  const [rows, channels] = [background.rows, background.channels].map((profiles) =>
    range(profiles.shape[1]).map((at) => Math.max(1 - norm(columnOf(profiles, at)) ** 2, 0)),
  );
  const share = 1 - terms / ((shape[0] - rank) * (shape[1] - rank));
  const kept = left.map((_, cell) => share * rows[Math.floor(cell / shape[1])] * channels[cell % shape[1]]);
  const fitted = sample.map((value, cell) => Math.abs(value + (offset?.[cell] ?? 0) - left[cell]));
  // The known matrices were freed of most of their noise, so the residual is the sample's own.
  const own = {
    weight: 1,
    levels: (power: number) => (power === 1 ? fitted : fitted.map((value) => value * value)),
  };
  const law = learnNoise([{ ...own, residual: left, kept }], shape, terms, rank);
  return { law, variances: variancesOf(law, own, left.length) };
}

/** Whether a background's weakest factor is above the largest that noise like the rest would have. */
export function standsOut(known: Known, sample: Float64Array, misfit: Misfit): boolean {
  const { law, variances } = noiseLeft(known, sample, misfit);
  const cells = folded(variances, known.shape);
  const totals = [rowsOf(cells).map(sum), combine(new Float64Array(known.shape[0]).fill(1), cells)];
  // For white noise this is the edge of Marchenko and Pastur's law, the deviation x (root of rows + root of channels).
  const edge = sum(
    totals.map((total, axis) => Math.sqrt(maxOf(total) * (1 + 2 * sum(law.correlations[axis] ?? [])))),
  );
  return !(misfit.background.values[misfit.background.values.length - 1] <= edge);
}

/**
 * The noise that stays in the known matrices' profiles adds to their cross product beside this background, and so
 * shrinks the amounts. This is what it adds, for a variance of 1 in each cell: terms x terms.
 */
export async function noiseInProfiles({ shape, signals }: Known, background: Spaces, execution: Execution) {
  const profiles = await repeatYielding(signals.shape[0], execution, (term) =>
    decompose(folded(rowOf(signals, term), shape), 1, execution),
  );
  const overlap = (side: keyof Spaces, a: number, b: number) => {
    const [first, second] = [profiles[a][side].data, profiles[b][side].data];
    return (
      dot(first, second) * dot(remainder(first, project(background[side], first), background[side]), second)
    );
  };
  return profiles.map((_, a) =>
    profiles.map((__, b) => shape[1] * overlap('rows', a, b) + shape[0] * overlap('channels', a, b)),
  );
}

/** Gavish and Donoho's threshold lies this far above the largest factor of a square matrix of noise. */
const MARGIN = 2 / Math.sqrt(3);

/** The largest singular value of a matrix that is noise, or too faint to matter, and whether that noise is white. */
async function noiseIn(matrix: NdArray, execution: Execution) {
  const { values, rows, channels } = await decompose(matrix, undefined, execution);
  const white = Math.max(noiseThreshold(values, matrix.shape), FAINTEST * values[0]) || 1;
  const known = { shape: matrix.shape, signals: zeros(0, matrix.data.length) };
  let rank = countAbove(values, white);
  for (; rank > 1; rank--) {
    await yieldIfDue(execution.signal);
    const background = {
      rows: firstRows(rows, rank),
      channels: firstRows(channels, rank),
      values: values.subarray(0, rank),
    };
    if (standsOut(known, matrix.data, { background, left: without(matrix, background).data })) break;
  }
  const coloured = values[rank] > white;
  return { level: coloured ? MARGIN * values[rank] : white, coloured };
}

/** The profiles that stand above the noise in any of these matrices, and at least `least` of them. */
export async function sharedSpaces(
  matrices: NdArray[],
  least: number,
  execution: Execution,
): Promise<Spaces> {
  // Each by its own measure, or a strong analyte would hide a weak one.
  const noises = await repeatYielding(matrices.length, execution, (at) => noiseIn(matrices[at], execution));
  const balanced = matrices.map(({ data, shape }, at) =>
    folded(
      data.map((value) => value / noises[at].level),
      shape,
    ),
  );
  // The factors of noise that is not white are alike in every matrix, and add up.
  const floor = Math.sqrt(noises.filter(({ coloured }) => coloured).length || 1);
  const spanOf = async (parts: NdArray[]) => {
    const stacked = fromRows(parts.flatMap(rowsOf));
    const { values, channels } = await decompose(stacked, undefined, execution);
    const found = countAbove(values, Math.max(noiseThreshold(values, stacked.shape), floor));
    return firstRows(channels, Math.min(Math.max(found, least), countAbove(values, 1e-11 * values[0])));
  };
  return { rows: await spanOf(balanced.map(transposed)), channels: await spanOf(balanced) };
}
