import { fromRows, rowOf, rowsOf, transposed, withAxes, type NdArray } from '../../core/array.js';
import { tLimit } from '../../core/distributions.js';
import { CurveresError } from '../../core/errors.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, norm, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';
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
import type { Estimate, FiguresOfMerit, IntervalSettings } from '../prediction.js';
import { project, quadraticForm, remainder } from '../row-products.js';
import type { Frame, ModelBase, Samples } from '../samples.js';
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
  /** Terms x channels: the amounts are the dot products of these rows with the sample divided by `deviations`. */
  estimator: NdArray;
  /** The noise of the weighted signal, if it is known from the standards or from `uncertainty`. */
  noise?: {
    /** The variance of one channel of the weighted signal. */
    variance: number;
    /** The degrees of freedom of the noise variance. */
    degrees: number;
    /** How large the residuals of ordinary samples are, which sets the residual limit. */
    spread: ResidualSpread;
  };
  /** How well the standards determine the spectra, if those come from mixtures. */
  design?: StandardsDesign;
  /** The internal standard, if there is one. */
  reference?: {
    /** Which response is the internal standard, counted from 0. */
    response: number;
    /** The amount of the internal standard, if all standards hold the same. */
    amount?: number;
  };
  /** The figures of merit of each compound. The limits are NaN while the noise is unknown. */
  merit: FiguresOfMerit;
  /** The cross-validation that `curveres calibrate` adds to a K-matrix model. */
  validation?: Validation;
}

export const weighted = (values: Float64Array, deviations: readonly number[]) =>
  values.map((value, channel) => value / deviations[channel]);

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

type Parts = Omit<DirectModel, 'kind' | 'estimator' | 'merit' | 'warnings'>;

export async function toDirectModel(parts: Parts, execution: Execution): Promise<DirectModel> {
  const { method, spectra, deviations, noise, responses, design } = parts;
  const signals = rowsOf(spectra).map((row) => weighted(row, deviations));
  const estimator = await estimatorOf(method, signals, execution);
  const rows = rowsOf(estimator).slice(0, responses.length);
  const blankLeverage = design && parts.offset ? (design.covariance.data.at(-1) ?? 0) : 0;
  const blankErrors = rows.map(
    (row) => norm(row) * Math.sqrt((noise?.variance ?? NaN) * (1 + blankLeverage)),
  );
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
      selectivity: rows.map((row, term) => 1 / (norm(row) * norm(signals[term]))),
      ...limitsOf(blankErrors, noise?.degrees ?? 1),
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

export function estimateDirect(
  model: DirectModel,
  { x }: Samples,
  settings: IntervalSettings & { referenceAmount?: number | number[] },
): Promise<Estimate[]> {
  const { deviations, offset, noise, design, reference, responses } = model;
  const spare = x.shape[1] - model.spectra.shape[0];
  const rows = rowsOf(model.estimator).slice(0, responses.length);
  const gram = rows.map((a) => rows.map((b) => dot(a, b)));
  const added = referenceAmounts(model, settings.referenceAmount, x.shape[0]);
  const mostResidual = noise && residualLimit(noise.spread, settings.significance);
  const mostStructure = tLimit(settings.significance);
  // Standards that only just determine the spectra say nothing of the range that is usual.
  const mostLeverage =
    design && design.samples > design.covariance.shape[0]
      ? leverageLimit(design.samples, responses.length, offset !== undefined, settings.significance)
      : Infinity;
  return repeatYielding(x.shape[0], settings, (at): Estimate => {
    const sample = offset ? rowOf(x, at).map((value, channel) => value - offset[channel]) : rowOf(x, at);
    const signal = weighted(sample, deviations);
    const filtered = model.method === 'kalmanFilter' ? kalmanFilter(model, sample) : undefined;
    const amounts = filtered?.amounts ?? project(model.estimator, signal);
    const left = remainder(sample, amounts, model.spectra);
    const misfit = weighted(left, deviations);
    const squares = dot(misfit, misfit);
    const leverageOf = (values: number[]) =>
      design ? quadraticForm(design.covariance, offset ? [...values, 1] : values) : 0;
    let values = amounts.slice(0, responses.length);
    const inflation = 1 + leverageOf(values);
    const variance = (noise?.variance ?? (spare > 0 ? squares / spare : NaN)) * inflation;
    let gains = gram.map((row, term) => row[term]);
    if (reference) {
      const [r, seen] = [reference.response, values[reference.response]];
      if (!(seen > 0)) {
        throw new CurveresError(
          'INVALID_DATA',
          `predict: sample ${at} shows no ${responses[r]}, the internal reference. Add it, or remove the sample.`,
        );
      }
      gains = values.map((value, j) => {
        const ratio = value / seen;
        return (
          (added[at] / seen) ** 2 * Math.max(gram[j][j] - 2 * ratio * gram[j][r] + ratio ** 2 * gram[r][r], 0)
        );
      });
      values = values.map((value) => (value * added[at]) / seen);
    }
    const leverage = leverageOf(values);
    const beyond =
      mostResidual === undefined
        ? serialStructure(misfit) > mostStructure
        : squares > mostResidual * inflation;
    return {
      values,
      spread: { errors: gains.map((gain) => Math.sqrt(gain * variance)), degrees: noise?.degrees ?? spare },
      leverage,
      highLeverage: leverage > mostLeverage,
      residual: norm(left) / Math.sqrt(left.length),
      highResidual: beyond && squares > ROUNDING * dot(signal, signal),
      innovations: filtered?.innovations,
    };
  });
}
