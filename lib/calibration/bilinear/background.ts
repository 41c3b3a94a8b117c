import type { z } from 'zod';
import { fromRows, rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { index } from '../../core/options.js';
import { repeatYielding } from '../../core/time-slices.js';
import { addScaled, dot, maxOf, minOf, norm, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import { varianceAlong } from '../noise-law.js';
import { combine, diagonalOf, project, remainder } from '../row-products.js';
import { iterateUntilSettled, searchOptions, type SearchSettings } from '../iterate.js';
import {
  countAbove,
  decompose,
  FAINTEST,
  firstRows,
  folded,
  noiseThreshold,
  within,
  without,
  type Spaces,
} from './matrices.js';
import { noiseLeft, sharedSpaces, standsOut } from './noise.js';

const MOST_COUNTED = 10;

export const backgroundOptions = {
  /** How many unknown compounds each sample holds. Default: counted in each sample, up to ten. */
  interferents: index.optional(),
  ...searchOptions({ maxIterations: 100, tolerance: 1e-10 }),
};
export type BackgroundSettings = z.output<z.ZodObject<typeof backgroundOptions>>;

/** A sample is a sum of known matrices and of a background of low rank. */
export interface BackgroundModel extends SearchSettings {
  /** The rows and channels of one sample. */
  shape: number[];
  /** The known matrices, each unfolded into a row: terms x (rows x channels). */
  signals: NdArray;
  /** The mean matrix of the standards, unfolded. It is subtracted from each sample first. */
  offset?: number[];
  /** The profiles that the known matrices span, on each side. */
  spaces: Spaces;
  /** How many unknown compounds each sample holds. Absent if they are counted in each sample. */
  interferents?: number;
  /** The covariance, for one cell, of the noise that the known matrices had: terms x terms. */
  noise?: NdArray;
}

export function toBackground(
  method: string,
  parts: Pick<BackgroundModel, 'shape' | 'signals' | 'offset' | 'spaces' | 'noise'>,
  { interferents, maxIterations, tolerance }: BackgroundSettings,
): BackgroundModel {
  const most = roomForInterferents(parts);
  if (interferents !== undefined && interferents > most) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `${method}: beside the analytes, matrices of ${parts.shape.join(' x ')} have room for ${plural(most, 'interferent')}. Ask for no more.`,
    );
  }
  return { ...parts, ...(interferents !== undefined && { interferents }), maxIterations, tolerance };
}

function roomForInterferents({ shape, spaces }: Pick<BackgroundModel, 'shape' | 'spaces'>): number {
  return Math.min(shape[0] - spaces.rows.shape[0], shape[1] - spaces.channels.shape[0]);
}

/** Noise in the loadings would shrink every estimate, so they are cut down to the profiles that they share. */
export async function backgroundOfLatent(
  {
    sampleShape: shape,
    loadings,
    mean,
    centred,
  }: { sampleShape: number[]; loadings: NdArray; mean: number[]; centred: boolean },
  settings: BackgroundSettings & Execution,
): Promise<BackgroundModel> {
  const parts = [...rowsOf(loadings), ...(centred ? [Float64Array.from(mean)] : [])].map((row) =>
    folded(row, shape),
  );
  const spaces = await sharedSpaces(parts, 1, settings);
  const clean = parts.map((part) => within(part, spaces).data);
  const offset = centred ? clean.pop() : undefined;
  return toBackground(
    'nPls',
    { shape, signals: fromRows(clean), ...(offset && { offset: Array.from(offset) }), spaces },
    settings,
  );
}

/** The inverse cross product of some signals, with the scale of each taken out while inverting. */
export async function covarianceOf(signals: Float64Array[], execution: Execution): Promise<NdArray> {
  const lengths = signals.map((signal) => norm(signal) || 1);
  const cosines = await repeatYielding(signals.length, execution, (i) =>
    signals.map((b, j) => dot(signals[i], b) / (lengths[i] * lengths[j])),
  );
  const { inverse } = await pseudoInverse(fromRows(cosines), execution);
  return fromRows(rowsOf(inverse).map((row, i) => row.map((value, j) => value / (lengths[i] * lengths[j]))));
}

/** The known matrices with the background's profiles projected out: their net signals. */
function netSignals({ signals, shape }: BackgroundModel, background: Spaces, execution: Execution) {
  return repeatYielding(
    signals.shape[0],
    execution,
    (term) => without(folded(rowOf(signals, term), shape), background).data,
  );
}

/** What a sample holds beyond the known matrices. */
export interface Survey {
  interferents: number;
  /** The largest singular value of noise, and of what is too faint to matter. */
  noise: number;
  threshold: number;
  /** First estimates of the interferents' profiles. */
  start: Spaces;
}

/** The deviation of white noise whose largest singular value is this. */
export function deviationOf(singularValue: number, [rows, channels]: readonly number[]): number {
  return singularValue / (Math.sqrt(rows) + Math.sqrt(channels));
}

/** The error that what a fit leaves could cause in the amount that is determined worst, in units of signal. */
async function riskOf(model: BackgroundModel, sample: Float64Array, found: Survey, execution: Execution) {
  const { amounts } = await fromSurvey(model, sample, found, execution);
  const { largest, covariance } = await assess(model, sample, amounts, found.interferents, execution);
  const gains = diagonalOf(covariance).map(
    (gain, term) => Math.sqrt(gain) * norm(rowOf(model.signals, term)),
  );
  const structure = Math.sqrt(Math.max(largest ** 2 - found.noise ** 2, 0));
  return minOf(gains) > 0 && maxOf(gains) < 1e6
    ? (structure + deviationOf(found.noise, model.shape)) * maxOf(gains)
    : Infinity;
}

/** `sample` has had the model's offset taken away. */
export async function survey(
  model: BackgroundModel,
  sample: Float64Array,
  execution: Execution,
): Promise<Survey> {
  const { shape, spaces } = model;
  const matrix = folded(model.offset ? addScaled(sample.slice(), model.offset, 1) : sample, shape);
  const { values } = await decompose(matrix, undefined, execution);
  const noise = noiseThreshold(values, shape);
  // With the known profiles of one side projected out, the other side shows the interferents' own.
  const newRows = await decompose(without(matrix, { channels: spaces.channels }), undefined, execution);
  const newChannels = await decompose(without(matrix, { rows: spaces.rows }), undefined, execution);
  const withRank = (interferents: number, threshold = noise) => {
    const start = {
      rows: firstRows(newRows.rows, interferents),
      channels: firstRows(newChannels.channels, interferents),
    };
    return { interferents, noise, threshold, start };
  };
  const countOver = async (threshold: number) => {
    // A shifted analyte is new on one side only, and must not be taken for an interferent.
    const most = Math.min(
      countAbove(newRows.values, threshold),
      countAbove(newChannels.values, threshold),
      roomForInterferents(model),
      MOST_COUNTED,
    );
    if (model.interferents !== undefined || most === 0) return withRank(model.interferents ?? 0, threshold);
    // Drift can still pass for one, and would then swallow the analyte: a factor must remove more risk than it adds.
    const risks = await repeatYielding(most + 1, execution, (rank) =>
      riskOf(model, sample, withRank(rank), execution),
    );
    let rank = risks.indexOf(minOf(risks));
    // Counted or filtered noise has factors of its own, above those of white noise.
    for (; rank > 0; rank--) {
      const { amounts } = await fromSurvey(model, sample, withRank(rank), execution);
      if (standsOut(model, sample, await misfitAt(model, sample, amounts, rank, execution))) break;
    }
    return withRank(rank, threshold);
  };
  const coarse = await countOver(Math.max(noise, FAINTEST * values[0]));
  if (coarse.threshold === noise) return coarse;
  // What is too faint to matter depends on the weakest analyte, however large the other compounds are.
  const { amounts } = await fromSurvey(model, sample, coarse, execution);
  const sizes = model.offset
    ? [norm(addScaled(combine(amounts, model.signals), model.offset, 1))]
    : rowsOf(model.signals).map((signal, term) => Math.abs(amounts[term]) * norm(signal));
  return countOver(Math.max(noise, FAINTEST * Math.min(minOf(sizes), values[0])));
}

async function misfitAt(
  model: BackgroundModel,
  sample: Float64Array,
  amounts: ArrayLike<number>,
  rank: number,
  execution: Execution,
) {
  const rest = folded(remainder(sample, amounts, model.signals), model.shape);
  const background = await decompose(rest, rank, execution);
  const left = without(rest, { channels: background.channels }).data;
  return { amounts: Float64Array.from(amounts), background, left, squares: dot(left, left) };
}

const MAX_HALVINGS = 6;

/** The Gauss-Newton step, with any amount that presses on its bound held there. */
async function boundedStep(
  net: NdArray,
  left: Float64Array,
  amounts: Float64Array,
  most: number[] | undefined,
  execution: Execution,
) {
  const slopes = project(net, left);
  const free = range(amounts.length).filter(
    (j) => !most || !((amounts[j] <= 0 && slopes[j] < 0) || (amounts[j] >= most[j] && slopes[j] > 0)),
  );
  const step = new Float64Array(amounts.length);
  if (free.length === 0) return step;
  const covariance = await covarianceOf(
    free.map((j) => rowOf(net, j)),
    execution,
  );
  project(
    covariance,
    free.map((j) => slopes[j]),
  ).forEach((value, place) => (step[free[place]] = value));
  return step;
}

/**
 * Minimises the squares that a background of the given rank leaves. Each step projects that background out
 * of the known matrices, which converges in a few steps where alternating between the two takes hundreds.
 */
export async function bilinearise(
  model: BackgroundModel,
  sample: Float64Array,
  rank: number,
  start: ArrayLike<number>,
  execution: Execution,
  most?: number[],
) {
  const confine = (amounts: Float64Array) =>
    most ? amounts.map((value, j) => Math.min(Math.max(value, 0), most[j])) : amounts;
  const at = (amounts: Float64Array) => misfitAt(model, sample, confine(amounts), rank, execution);
  let best = await at(Float64Array.from(start));
  const rounding = 1e-26 * dot(sample, sample);
  const outcome = await iterateUntilSettled(model, execution, async () => {
    const net = fromRows(await netSignals(model, best.background, execution));
    const step = await boundedStep(net, best.left, best.amounts, most, execution);
    const promised = combine(step, net);
    if (dot(promised, promised) <= Math.max(rounding, 1e-15 * best.squares)) return 0;
    for (let halving = 0; halving <= MAX_HALVINGS; halving++) {
      const trial = await at(addScaled(best.amounts.slice(), step, 0.5 ** halving));
      if (trial.squares >= best.squares) continue;
      const change = 1 - trial.squares / best.squares;
      best = trial;
      return change;
    }
    return 0;
  });
  return { amounts: best.amounts, search: outcome };
}

/** Bilinearises from the amounts that the surveyed profiles imply. */
export async function fromSurvey(
  model: BackgroundModel,
  sample: Float64Array,
  found: Survey,
  execution: Execution,
  most?: number[],
) {
  const net = await netSignals(model, found.start, execution);
  const covariance = await covarianceOf(net, execution);
  return bilinearise(
    model,
    sample,
    found.interferents,
    project(covariance, project(fromRows(net), sample)),
    execution,
    most,
  );
}

/** How well a set of amounts is determined beside a background of this rank. */
async function assess(
  model: BackgroundModel,
  sample: Float64Array,
  amounts: ArrayLike<number>,
  rank: number,
  execution: Execution,
) {
  const misfit = await misfitAt(model, sample, amounts, rank, execution);
  const { values } = await decompose(folded(misfit.left, model.shape), 1, execution);
  const net = await netSignals(model, misfit.background, execution);
  return { misfit, net: fromRows(net), covariance: await covarianceOf(net, execution), largest: values[0] };
}

/** A set of amounts with its errors, and whether the model explains the sample at those amounts. */
export async function conclude(
  model: BackgroundModel,
  sample: Float64Array,
  { amounts, leverage, interferents, threshold }: { amounts: ArrayLike<number>; leverage: number } & Survey,
  execution: Execution,
) {
  const { misfit, net, covariance, largest } = await assess(model, sample, amounts, interferents, execution);
  const { law, variances } = noiseLeft(model, sample, misfit);
  const unexplained =
    largest > threshold * Math.sqrt(1 + leverage) &&
    standsOut(model, sample, await misfitAt(model, sample, amounts, interferents + 1, execution));
  return {
    interferents,
    background: misfit.background,
    covariance,
    residual: Math.sqrt(misfit.squares / sample.length),
    unexplained,
    degrees: law.degrees,
    /** The variance that the sample's own noise gives a weighted sum of the amounts. */
    varianceOf: (contrast: ArrayLike<number>) =>
      varianceAlong(combine(combine(contrast, covariance), net), variances, law, model.shape),
  };
}

/** Residual bilinearisation of one sample, from start to end. */
export async function separate(model: BackgroundModel, measured: Float64Array, execution: Execution) {
  const sample = model.offset ? addScaled(measured.slice(), model.offset, -1) : measured;
  const found = await survey(model, sample, execution);
  const fit = await fromSurvey(model, sample, found, execution);
  return { ...fit, ...(await conclude(model, sample, { ...found, ...fit, leverage: 0 }, execution)) };
}
