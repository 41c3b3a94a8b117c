import { fromRows, multiply, rowOf, rowsOf, transposed, zeros, type NdArray } from '../../core/array.js';
import { fTail, KNOWN_VARIANCE } from '../../core/distributions.js';
import { addScaled, dot, mean, norm, range, scale, spreadOver, sum } from '../../core/vectors.js';
import { LinearFit } from '../linear-fit.js';
import {
  learnNoise,
  spanOf,
  varianceAlong,
  variancesOf,
  whiteNoise,
  type Exposure,
  type NoiseLaw,
} from '../noise-law.js';
import { combine, project, quadraticForm, remainder } from '../row-products.js';
import type { StandardsDesign } from './standards.js';

// How the noise of a sample, and that of the standards, reaches the amounts.

/** Unit signals, and the least squares that takes them out of a sample. */
export interface KnownSignals {
  /** Terms x cells, and then any offset, whose amount is always 1. */
  signals: NdArray;
  estimator: NdArray;
  deviations: readonly number[];
  sampleShape: readonly number[];
  design?: StandardsDesign;
}

/** What the standards show of the noise. */
export interface StandardsNoise {
  /** The law of the weighted signal's noise. */
  law: NoiseLaw;
  /** For each compound, how many times the variance of its amounts in the standards exceeds that of the law. */
  excess: number[];
  /** How many times larger a new sample's variance is, if the weights came from the same residuals as the law. */
  optimism?: number;
}

export const weighted = (values: Float64Array, deviations: readonly number[]) =>
  values.map((value, channel) => value / deviations[channel]);

function exposureOf({ signals, deviations }: KnownSignals, mixtures: ArrayLike<number>[], weights: number[]) {
  const squares = weights.map((weight) => weight ** 2);
  const terms = range(signals.shape[0]);
  const moment = (factor: (mixture: ArrayLike<number>) => number) =>
    combine(
      terms.map((term) => sum(mixtures.map((mixture, at) => squares[at] * factor(mixture) * mixture[term]))),
      signals,
    );
  const levels = (power: number) => {
    const total = power === 1 ? moment(() => 1) : new Float64Array(signals.shape[1]);
    for (const term of power === 1 ? [] : terms) {
      const signal = rowOf(signals, term);
      moment((mixture) => mixture[term]).forEach((value, cell) => (total[cell] += value * signal[cell]));
    }
    return total.map((level, cell) => Math.abs(level) / deviations[cell] ** 2);
  };
  return { weight: sum(squares), levels };
}

/** The noise of a mixture, with weight `own`, less that of its signal as the standards foretell it. */
function exposureAt(known: KnownSignals, mixture: number[], own: number): Exposure {
  const { design } = known;
  if (!design?.amounts) {
    const leverage = design ? quadraticForm(design.covariance, mixture) : 0;
    return exposureOf(known, [mixture], [Math.sqrt(own + leverage)]);
  }
  const shares = project(design.amounts, project(design.covariance, mixture));
  return exposureOf(known, [...rowsOf(design.amounts), mixture], [...shares, own]);
}

/** More standards than this add nothing to a law of a few numbers. */
const MOST_STUDIED = 60;
/** The chance that noise which follows its law is taken to exceed it. */
const EXCESS_RISK = 0.02;

/** `x` holds the standards, of which there are more than signals. */
export function standardsNoise(known: KnownSignals, x: NdArray, amounts: NdArray, covariance: NdArray) {
  const mixtures = rowsOf(amounts);
  const free = range(mixtures.length).filter((at) => quadraticForm(covariance, mixtures[at]) < 1 - 1e-6);
  const scatters = spreadOver(free, MOST_STUDIED).map((at) => {
    const shares = project(amounts, project(covariance, mixtures[at]));
    shares[at] -= 1;
    const residual = weighted(remainder(rowOf(x, at), mixtures[at], known.signals), known.deviations);
    return { ...exposureOf(known, mixtures, shares), residual };
  });
  const law = learnNoise(scatters, known.sampleShape);
  const variances = scatters.map((each) => variancesOf(law, each, x.shape[1]));
  const spare = sum(scatters.map(({ weight }) => weight));
  // Errors of weighing, or of a whole spectrum, follow no law of single channels, but show in the amounts.
  const excess = rowsOf(known.estimator).map((row) => {
    const ratio = mean(
      scatters.map(
        ({ residual }, at) =>
          dot(row, residual) ** 2 / (varianceAlong(row, variances[at], law, known.sampleShape) || Infinity),
      ),
    );
    return ratio > 1 && fTail(ratio, spare, law.degrees) < EXCESS_RISK ? ratio : 1;
  });
  return { law, excess } satisfies StandardsNoise;
}

const POWER_STEPS = 30;

function largestEigenvalue(matrix: NdArray): number {
  let [vector, value] = [range(matrix.shape[0]).map((at) => Math.cos(at + 1)), 0];
  for (let step = 0; step < POWER_STEPS; step++) {
    const next = project(matrix, vector);
    value = norm(next) / (norm(vector) || 1);
    vector = next.map((entry) => entry / (value || 1));
  }
  return value;
}

/** In standard errors: how far a net signal must stand above the standards' noise for a linear error to hold. */
const CLEAR = 4;

/**
 * Noise in the unit signals adds to their cross product, and so shrinks every amount, the more so the more channels
 * there are. It is taken out again (Fuller, Measurement Error Models, 1987).
 */
export function shrinkageOf(known: KnownSignals, law: NoiseLaw) {
  const { design, estimator, signals } = known;
  const [terms, cells] = estimator.shape;
  if (!design?.amounts || !(law.floor > 0)) return undefined;
  const mixtures = rowsOf(design.amounts);
  const added = zeros(signals.shape[0], signals.shape[0]);
  const profile = new Float64Array(cells);
  for (const mixture of mixtures) {
    const variances = variancesOf(law, exposureOf(known, [mixture], [1]), cells);
    const [influence, total] = [Float64Array.from(project(design.covariance, mixture)), sum(variances)];
    rowsOf(added).forEach((row, term) => addScaled(row, influence, total * influence[term]));
    addScaled(profile, variances, 1);
  }
  const independent = 1 / (norm(scale(profile, 1 / sum(profile))) ** 2 * spanOf(law));
  // The cells that the fit uses up shrink nothing, so one channel gives the textbook's answer.
  scale(added.data, Math.max(1 - (terms + 1) / independent, 0));
  const pull = multiply(multiply(estimator, transposed(estimator)), fromRows(rowsOf(added).slice(0, terms)));
  const share = largestEigenvalue(fromRows(rowsOf(pull).map((row) => row.subarray(0, terms))));
  const doubt = Math.sqrt((2 + 2 / Math.max(mixtures.length - signals.shape[0], 1)) / independent);
  // A net signal is never taken to be less than its own error.
  scale(pull.data, Math.min(1, 1 / (share * (1 + doubt))));
  const system = new LinearFit(terms, terms);
  const identity = range(terms).map((a) => range(terms).map((b) => Number(a === b)));
  // In units of each amount's own error, so that the compounds' units do not matter.
  const units = rowsOf(estimator).map(norm);
  rowsOf(pull).forEach((row, a) =>
    system.add(
      identity[a].map((one, b) => one - row[b]),
      identity[a],
      units[a],
    ),
  );
  return { pull, gain: system.coefficients(), doubt, drowned: share * (1 + CLEAR * doubt) > 1 };
}
type Shrinkage = ReturnType<typeof shrinkageOf>;

/** What least squares finds in one sample, and how well. */
export interface Solution {
  amounts: number[];
  /** What the amounts leave of the sample. */
  left: Float64Array;
  /** The variance of each weighted cell of that remainder. */
  variances: Float64Array;
  /** Whether the standards' noise is about as large as what tells the compounds apart. */
  drowned: boolean;
  /** The standard error of a weighted sum of the amounts. */
  errorOf: (contrast: number[]) => { error: number; degrees: number };
}

/**
 * `own` is 1 for a measured sample, and 0 for one that is known exactly. Without `noise`, the sample's residual
 * shows the law; `variance` then fixes its size.
 */
export function solverFor(known: KnownSignals, noise?: StandardsNoise, variance?: number) {
  const { signals, estimator, deviations, sampleShape, design } = known;
  const [terms, cells] = estimator.shape;
  const whole = (amounts: number[]) => (signals.shape[0] > terms ? [...amounts, 1] : amounts);
  const kept = new Float64Array(cells).fill(1);
  rowsOf(estimator).forEach((row, term) =>
    weighted(rowOf(signals, term), deviations).forEach((value, cell) => (kept[cell] -= value * row[cell])),
  );
  const optimism = noise?.optimism ?? 1;
  const shared = noise && shrinkageOf(known, noise.law);
  const restore = (plain: number[], shrinkage: Shrinkage) => {
    if (!shrinkage) return plain;
    const lift = project(shrinkage.pull, whole(plain));
    return project(shrinkage.gain, lift).map((step, term) => plain[term] + step);
  };
  return (sample: Float64Array, plain: number[], own: number): Solution => {
    const lawAt = (amounts: number[]): NoiseLaw => {
      const residual = weighted(remainder(sample, whole(amounts), signals), deviations);
      const exposure = exposureAt(known, whole(amounts), own);
      const law = learnNoise([{ ...exposure, residual, kept }], sampleShape, terms);
      if (variance === undefined || spanOf(law) === 1 || !(law.floor > 0)) return law;
      // Filtered noise that the fit has taken away must not make the variance less than is known.
      const found = mean(variancesOf(law, exposure, cells));
      return { ...law, floor: Math.max(found, variance), growth: 0 };
    };
    let [law, shrinkage] = [noise?.law ?? lawAt(plain), shared];
    if (variance !== undefined && spanOf(law) === 1) law = whiteNoise(variance, KNOWN_VARIANCE);
    if (!noise && design?.amounts) {
      // The residual of the shrunken amounts is too small, so the law is learned again.
      law = lawAt(restore(plain, shrinkageOf(known, law)));
      shrinkage = shrinkageOf(known, law);
    }
    // Only a new sample shows how noisy the weighted channels really are.
    if (optimism > 1 && cells > terms) shrinkage = shrinkageOf(known, lawAt(restore(plain, shrinkage)));
    const amounts = restore(plain, shrinkage);
    const variances = variancesOf(law, exposureAt(known, whole(amounts), own), cells);
    const errorOf = (contrast: number[]) => {
      const row = combine(shrinkage ? combine(contrast, shrinkage.gain) : contrast, estimator);
      const restored = sum(contrast.map((weight, term) => weight * (amounts[term] - plain[term])));
      const excess = Math.max(...contrast.map((weight, term) => (weight && noise?.excess[term]) || 1));
      const spare = design ? design.samples - signals.shape[0] : 0;
      const linear = varianceAlong(row, variances, law, sampleShape) * excess * optimism ** 2;
      return {
        error: Math.sqrt(linear + (restored * (shrinkage?.doubt ?? 0)) ** 2),
        degrees: excess > 1 ? Math.min(spare, law.degrees) : law.degrees,
      };
    };
    const left = remainder(sample, whole(amounts), signals);
    return { amounts, left, variances, drowned: shrinkage?.drowned ?? false, errorOf };
  };
}
