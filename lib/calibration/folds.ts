import { z } from 'zod';
import { columnOf, fromRows, rowsOf, withAxes, type NdArray } from '../core/array.js';
import { fLimit } from '../core/distributions.js';
import { CurveresError } from '../core/errors.js';
import { seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { mean, range } from '../core/vectors.js';
import type { Fold } from '../engine/latent.js';
import { meanSquare } from './row-products.js';
import type { Training } from './samples.js';

const DEFAULT_FOLDS = 10;

export const foldOptions = {
  /**
   * How many parts the samples are split into for cross-validation, or 'leave-one-out'. Default: 10, or one for
   * each group.
   * @placeholder n
   */
  folds: z.union([z.int().min(2), z.literal('leave-one-out')]).optional(),
  /**
   * A name for each sample; those of one name are left out together. Give replicates one name, or the errors will
   * be too small.
   * @placeholder column
   */
  groups: z.array(z.union([z.string(), z.number()])).optional(),
  /** How samples, or groups, are dealt to the folds: in turn, in blocks, or at random. */
  split: z.enum(['interleaved', 'contiguous', 'random']).default('interleaved'),
  /** Fixes the random split into folds. */
  seed: seedOption,
};
export type FoldSettings = z.output<z.ZodObject<typeof foldOptions>>;

export const ruleOption = z.enum(['f-test', 'one-standard-error', 'minimum']).default('f-test');
export type Rule = z.output<typeof ruleOption>;

export interface Validation {
  /** The numbers of latent variables tried: 1, 2, 3... Empty for a method without any. */
  tried: number[];
  /** The root mean squared error of cross-validation at each number of latent variables: tried x responses. */
  curve: NdArray;
  /** The number of latent variables that the rule chooses. */
  best?: number;
  /**
   * The samples whose spectra are far from all others, counted from 0. The errors here count them, but intervals,
   * limits and the two cautious rules do not.
   */
  outlying: number[];
  /** The fold in which each sample was left out. */
  folds: number[];
  /** The known values: samples x responses. */
  known: NdArray;
  /**
   * Each sample's values from the model that did not see it, at the number of latent variables in use: samples x
   * responses.
   */
  predicted: NdArray;
  /** The root mean squared error of cross-validation, for each response. */
  rmse: number[];
  /** The mean of the predicted less the known values, for each response. */
  bias: number[];
  /** The share of each response's variance that is predicted. */
  q2: number[];
}

export function makeFolds(method: string, samples: number, settings: FoldSettings): Fold[] {
  const { groups = range(samples), split, seed } = settings;
  const refuse = (problem: string) => new CurveresError('INVALID_OPTION', `${method}: ${problem}`);
  if (groups.length !== samples) {
    throw refuse(`groups has ${groups.length} entries. Give one for each of the ${samples} samples.`);
  }
  const names = [...new Set(groups)];
  const units = settings.groups ? 'groups' : 'samples';
  if (names.length < 2) throw refuse(`cross-validation needs at least 2 ${units}. Add some.`);
  const asked = settings.folds ?? (settings.groups ? names.length : Math.min(DEFAULT_FOLDS, samples));
  const count = asked === 'leave-one-out' ? names.length : asked;
  if (count > names.length) {
    throw refuse(`${names.length} ${units} cannot fill ${count} folds. Ask for at most ${names.length}.`);
  }
  const random = new Random(seed);
  for (let last = names.length - 1; split === 'random' && last > 0; last--) {
    const other = random.below(last + 1);
    [names[last], names[other]] = [names[other], names[last]];
  }
  const dealt = range(names.length).map((place) => place % count);
  if (split === 'contiguous') dealt.sort((a, b) => a - b);
  const foldOfName = new Map(names.map((name, place) => [name, dealt[place]]));
  const all = range(samples);
  const foldOf = groups.map((name) => foldOfName.get(name));
  return range(count).map((fold) => ({
    held: all.filter((sample) => foldOf[sample] === fold),
    // On demand: leaving one out would otherwise hold the square of the sample count.
    get training() {
      return all.filter((sample) => foldOf[sample] !== fold);
    },
  }));
}

function errorsOf(predicted: NdArray, known: NdArray): Float64Array[] {
  const errors = { shape: known.shape, data: predicted.data.map((value, cell) => value - known.data[cell]) };
  return range(known.shape[1]).map((response) => columnOf(errors, response));
}

function variancesOf(known: NdArray): number[] {
  return range(known.shape[1]).map((response) => {
    const values = columnOf(known, response);
    const centre = values[0] + mean(values.map((value) => value - values[0]));
    return meanSquare(values.map((value) => value - centre));
  });
}

/** Errors below this share of a response's variance are rounding, and count as equal. */
const EXACT = 1e-20;

/** The fewest latent variables that do as well as the best. Each response counts by its own variance. */
export function chooseLatentCount(predictions: readonly NdArray[], known: NdArray, rule: Rule): number {
  const variances = variancesOf(known);
  const samples = known.shape[0];
  const losses = predictions.map((predicted) => {
    const loss = new Float64Array(samples);
    errorsOf(predicted, known).forEach((errors, response) => {
      if (variances[response] > 0)
        errors.forEach((error, at) => (loss[at] += error ** 2 / variances[response]));
    });
    return loss;
  });
  const totals = losses.map((loss) => Math.max(mean(loss), EXACT));
  const least = Math.min(...totals);
  const scatter = meanSquare(losses[totals.indexOf(least)].map((loss) => loss - least));
  const allowed = {
    minimum: () => least,
    'one-standard-error': () => least + Math.sqrt(scatter / (samples - 1)),
    // Haaland and Thomas, Anal. Chem. 1988.
    'f-test': () => least * fLimit(0.25, samples, samples),
  }[rule]();
  return totals.findIndex((total) => total <= allowed) + 1;
}

/** `series` holds the predictions with 1, 2, 3... latent variables, if the method has any. */
export function toValidation(
  { y, frame, sampleAxis }: Training,
  folds: readonly Fold[],
  predicted: NdArray,
  series?: { predictions: readonly NdArray[]; best: number; outlying: number[] },
): Validation {
  const responseAxis = { labels: frame.responses };
  const rmseOf = (values: NdArray) => errorsOf(values, y).map((errors) => Math.sqrt(meanSquare(errors)));
  const foldOf = new Array<number>(y.shape[0]);
  folds.forEach(({ held }, fold) => held.forEach((sample) => (foldOf[sample] = fold)));
  const tried = range(series?.predictions.length ?? 0).map((index) => index + 1);
  const curve = { ...fromRows(series?.predictions.map(rmseOf) ?? []), shape: [tried.length, y.shape[1]] };
  const rmse = rmseOf(predicted);
  return {
    tried,
    curve: withAxes(curve, [{ name: 'latent variables', values: tried }, responseAxis]),
    ...(series && { best: series.best }),
    outlying: series?.outlying ?? [],
    folds: foldOf,
    known: withAxes(fromRows(rowsOf(y)), [sampleAxis, responseAxis]),
    predicted: withAxes(predicted, [sampleAxis, responseAxis]),
    rmse,
    bias: errorsOf(predicted, y).map(mean),
    q2: variancesOf(y).map((variance, response) => (variance > 0 ? 1 - rmse[response] ** 2 / variance : 0)),
  };
}
