import { fromRows, multiply, rowOf, rowsOf, transposed, withAxes, type NdArray } from '../../core/array.js';
import { tLimit } from '../../core/distributions.js';
import { CurveresError } from '../../core/errors.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, mean, norm, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import { noiseOf } from '../../preprocess/noise.js';
import type { Validation } from '../folds.js';
import {
  leverageLimit,
  limitsOf,
  residualLimit,
  ROUNDING,
  serialStructure,
  type ResidualSpread,
} from '../limits.js';
import { LinearFit } from '../linear-fit.js';
import { varianceAlong, whiteNoise } from '../noise-law.js';
import type { Estimate, FiguresOfMerit, IntervalSettings } from '../prediction.js';
import { combine, project, quadraticForm } from '../row-products.js';
import type { Frame, ModelBase, Samples } from '../samples.js';
import { solverFor, weighted, type KnownSignals, type StandardsNoise } from './propagate.js';
import type { StandardsDesign } from './standards.js';

/** A sample is a sum of known signals. */
export interface DirectModel extends Frame, ModelBase {
  /** Marks a model in which a sample is a sum of known signals. */
  kind: 'direct';
  /** The signal of one unit of each compound, and then any baseline terms: terms x channels. */
  spectra: NdArray;
  /** The background that all samples share, on each channel. It is subtracted first. */
  offset?: number[];
  /** The standard deviation by which each channel is divided in the fit; all 1 without weights. */
  deviations: number[];
  /**
   * Terms x channels: the amounts are the dot products of these rows with the sample divided by `deviations`, before
   * the correction for the standards' noise.
   */
  estimator: NdArray;
  /** The noise of the weighted signal, if it is known from the standards or from `uncertainty`. */
  noise?: {
    /** The variance of one channel of the weighted signal. */
    variance: number;
    /** The degrees of freedom of the noise variance. */
    degrees: number;
    /** How large the residuals of ordinary samples are, which sets the residual limit. */
    spread: ResidualSpread;
    /** How the noise of the standards grows with their signal and is shared between channels. */
    standards?: StandardsNoise;
  };
  /** How well the standards determine the spectra, if those come from mixtures. */
  design?: StandardsDesign;
  /** The internal standard, if there is one. */
  reference?: {
    /** Which response is the internal standard, counted from 0. */
    response: number;
    /** The amount of the internal standard, if all standards hold the same. */
    amount?: number;
    /** How far the standards' unknown gains leave each spectrum mixed with the others: a covariance matrix. */
    mixing?: NdArray;
  };
  /** The figures of merit of each compound. The limits are NaN while the noise is unknown. */
  merit: FiguresOfMerit;
  /** The cross-validation that `curveres calibrate` adds to a K-matrix model. */
  validation?: Validation;
}

export function knownSignals({ spectra, offset, ...model }: DirectModel): KnownSignals {
  return { ...model, signals: offset ? fromRows([...rowsOf(spectra), offset]) : spectra };
}

/** The rows that take each signal's amount out of a sample. */
export async function estimatorOf(
  method: string,
  signals: Float64Array[],
  execution: Execution,
): Promise<NdArray> {
  // At unit length, so that a compound's unit cannot make it look like rounding.
  const lengths = signals.map((row) => norm(row) || 1);
  const units = fromRows(signals.map((row, term) => row.map((value) => value / lengths[term])));
  const { inverse, rank } = await pseudoInverse(units, execution);
  if (rank < signals.length || Math.max(...rowsOf(transposed(inverse)).map(norm)) > 1e10) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `${method}: one of the ${signals.length} signals is zero or a sum of the others, over ${signals[0].length} channels. ` +
        'Remove it, or measure channels on which they differ.',
    );
  }
  return fromRows(rowsOf(transposed(inverse)).map((row, term) => row.map((value) => value / lengths[term])));
}

/** Each signal's net part, as a share of the whole. */
export function selectivityOf(signals: Float64Array[], estimator: NdArray): number[] {
  return signals.map((signal, term) => 1 / (norm(signal) * norm(rowOf(estimator, term))));
}

type Parts = Omit<DirectModel, 'kind' | 'estimator' | 'merit' | 'warnings'>;

export async function toDirectModel(parts: Parts, execution: Execution): Promise<DirectModel> {
  const { method, spectra, deviations, noise, responses, design } = parts;
  const signals = rowsOf(spectra).map((row) => weighted(row, deviations));
  const estimator = await estimatorOf(method, signals, execution);
  const rows = rowsOf(estimator).slice(0, responses.length);
  const blankLeverage = design && parts.offset ? (design.covariance.data.at(-1) ?? 0) : 0;
  const blankErrors = rows.map((row, term) => {
    const {
      law,
      excess,
      optimism = 1,
    } = noise?.standards ?? { law: whiteNoise(noise?.variance ?? NaN, 1), excess: [] };
    const variances = Float64Array.from(
      deviations,
      (deviation, cell) =>
        law.floor + (law.growth * Math.abs(parts.offset?.[cell] ?? 0) ** law.power) / deviation ** 2,
    );
    return Math.sqrt(
      varianceAlong(row, variances, law, parts.sampleShape) *
        (excess[term] ?? 1) *
        optimism ** 2 *
        (1 + blankLeverage),
    );
  });
  const sensitivity = rows.map((row) => 1 / norm(weighted(row, deviations)));
  return {
    kind: 'direct',
    ...parts,
    spectra: withAxes(spectra, [
      {
        labels: range(signals.length).map((term) => responses[term] ?? `baseline ${term - responses.length}`),
      },
      parts.sampleShape.length === 1 ? parts.channelAxis : {},
    ]),
    estimator,
    merit: {
      sensitivity,
      selectivity: selectivityOf(signals.slice(0, responses.length), estimator),
      ...limitsOf(blankErrors, noise?.standards?.law.degrees ?? noise?.degrees ?? 1),
    },
    warnings: [],
  };
}

/** Takes the channels in turn, from a diffuse prior. */
function kalmanFilter(model: DirectModel, sample: Float64Array) {
  const filter = new LinearFit(model.spectra.shape[0]);
  const innovations = rowsOf(transposed(model.spectra)).map((row, channel) =>
    filter.add(row, [sample[channel]], model.deviations[channel]),
  );
  return { amounts: Array.from(filter.coefficients().data), innovations };
}

function referenceAmounts(
  { reference, responses }: DirectModel,
  given: number | number[] | undefined,
  samples: number,
) {
  const refuse = (problem: string) => new CurveresError('INVALID_OPTION', `predict: ${problem}`);
  if (!reference) return [];
  const amounts = given ?? reference.amount;
  if (amounts === undefined) {
    throw refuse(
      `the standards held different amounts of ${responses[reference.response]}. Give referenceAmount.`,
    );
  }
  if (typeof amounts === 'number') return range(samples).map(() => amounts);
  if (amounts.length === samples) return amounts;
  throw refuse(
    `referenceAmount has ${amounts.length} entries. Give one number, or one for each of the ${samples} samples.`,
  );
}

/** With fewer channels, roughness is no measure of noise, and noise shrinks little. */
const ROUGHNESS_CHANNELS = 64;

/** Pure spectra are taken to be exact. This gives the bias of each amount if their roughness is noise. */
function biasFromRoughness({ spectra, deviations, estimator, design }: DirectModel) {
  if (design || deviations.length < ROUGHNESS_CHANNELS) return undefined;
  const totals = rowsOf(spectra).map((row) => row.length * noiseOf(weighted(row, deviations)) ** 2);
  const gram = multiply(estimator, transposed(estimator));
  return (amounts: number[], squares: number) => {
    const pulls = amounts.map((amount, term) => amount * totals[term]);
    // Noise would show in the residual. Roughness that does not is the spectra's own, as in mass spectra.
    return dot(pulls, amounts) < 2 * squares ? project(gram, pulls) : amounts.map(() => 0);
  };
}

export function estimateDirect(
  model: DirectModel,
  { x }: Samples,
  settings: IntervalSettings & { referenceAmount?: number | number[] },
): Promise<Estimate[]> {
  const { deviations, offset, noise, design, reference, responses } = model;
  const [terms, count] = [model.spectra.shape[0], x.shape[0]];
  const stored = design && noise && { law: whiteNoise(noise.variance, noise.degrees), excess: [] };
  const solve = solverFor(
    knownSignals(model),
    noise?.standards ?? stored,
    design ? undefined : noise?.variance,
  );
  const biasAt = biasFromRoughness(model);
  const added = referenceAmounts(model, settings.referenceAmount, count);
  const [usual, strict] = [settings.significance, settings.significance / count].map((significance) => ({
    residual: noise && residualLimit(noise.spread, significance),
    structure: tLimit(significance),
    // Standards that only just determine the spectra say nothing of the range that is usual.
    leverage:
      design && design.samples > design.covariance.shape[0]
        ? leverageLimit(design.samples, responses.length, offset !== undefined, significance)
        : Infinity,
  }));
  const leverageOf = (values: number[]) =>
    design ? quadraticForm(design.covariance, offset ? [...values, 1] : values) : 0;
  return repeatYielding(count, settings, (at): Estimate => {
    const sample = offset ? rowOf(x, at).map((value, channel) => value - offset[channel]) : rowOf(x, at);
    const signal = weighted(sample, deviations);
    const filtered = model.method === 'kalmanFilter' ? kalmanFilter(model, sample) : undefined;
    const plain = filtered?.amounts ?? project(model.estimator, signal);
    const { amounts, left, variances, errorOf } = solve(rowOf(x, at), plain, 1);
    const misfit = weighted(left, deviations);
    const squares = dot(misfit, misfit);
    let values = amounts.slice(0, responses.length);
    const inflation = Math.max(
      1 + leverageOf(values),
      noise?.standards ? mean(variances) / noise.variance || 0 : 0,
    );
    const contrasts = values.map((_, response) => range(terms).map((term) => Number(term === response)));
    if (reference) {
      const [r, seen] = [reference.response, values[reference.response]];
      if (!(seen > 0)) {
        throw new CurveresError(
          'INVALID_DATA',
          `predict: sample ${at} shows no ${responses[r]}, the internal reference. Add it, or remove the sample.`,
        );
      }
      contrasts.forEach((contrast, response) => {
        contrast[r] -= values[response] / seen;
        contrasts[response] = contrast.map((weight) => (weight * added[at]) / seen);
      });
      values = values.map((value, response) => (response === r ? added[at] : (value * added[at]) / seen));
    }
    const spreads = contrasts.map((contrast) => {
      const { error, degrees } = errorOf(contrast);
      if (!reference?.mixing) return { error, degrees };
      const shared = quadraticForm(
        reference.mixing,
        amounts.flatMap((amount) => contrast.map((weight) => amount * weight)),
      );
      const own = norm(combine(contrast, model.estimator)) ** 2 || Infinity;
      return {
        error: error * Math.sqrt(Math.max((1 + shared / own) / (1 + leverageOf(amounts)), 1)),
        degrees,
      };
    });
    const leverage = leverageOf(values);
    const beyond = (most: typeof usual) =>
      squares > ROUNDING * dot(signal, signal) &&
      (most.residual === undefined
        ? serialStructure(misfit) > most.structure
        : squares > most.residual * inflation);
    return {
      values,
      spread: { errors: spreads.map(({ error }) => error), degrees: spreads.map(({ degrees }) => degrees) },
      leverage,
      highLeverage: leverage > usual.leverage,
      residual: norm(left) / Math.sqrt(left.length),
      highResidual: beyond(usual),
      byChance: leverage <= strict.leverage && !beyond(strict),
      doubts: {
        'noisy-spectra': biasAt?.(amounts, squares).some(
          (bias, term) => Math.abs(bias) > spreads[term]?.error,
        ),
      },
      innovations: filtered?.innovations,
    };
  });
}
