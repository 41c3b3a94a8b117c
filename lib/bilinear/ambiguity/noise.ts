import { fromRows, rowOf, rowsOf, transposed, type NdArray } from '../../core/array.js';
import { mapYielding } from '../../core/time-slices.js';
import { otherSide, SIDES, type Factors, type Side } from '../../core/resolution.js';
import { dot, maxAbs, norm, quantile, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { symmetricEigen } from '../../engine/decompositions.js';
import { spansBetween } from '../../explore/local/rows.js';
import { MODEL_ERROR } from '../../explore/rank/spectrum.js';

/** Keeps the noise of profiles that depend on each other finite. */
const LEAST_EIGENVALUE = 1e-14;
/** What a model leaves is not spread evenly, and in places reaches this many times the lack of fit. */
const UNEVENNESS = 3;
/** The sixth difference, which leaves little of a band that is a few points wide. */
const DIFFERENCE = Float64Array.of(1, -6, 15, -20, 15, -6, 1);
/** The median size of a standard normal value. */
const MEDIAN_DEVIATE = 0.6745;
/** Roughness beyond this share of a profile's height is its own: that of unordered samples, or of a mass spectrum. */
const SMOOTH = 0.05;

/** The standard deviation of white noise that would leave this residual sum of squares. */
export function noiseOf({ concentrations, spectra }: Factors, rss: number): number {
  const [components] = spectra.shape;
  const [rows, channels] = [concentrations, spectra].map((profiles) => {
    const first = rowOf(profiles, 0);
    let observed = 0;
    for (let point = 0; point < first.length; point++) if (!Number.isNaN(first[point])) observed++;
    return observed - components;
  });
  return Math.sqrt(rss / Math.max(rows * channels, 1));
}

// The rest take factors without gaps.

/** The covariance at one point of a side's profiles, had they come by least squares from data with noise of variance 1. */
export async function unitCovarianceOf(factors: Factors, side: Side, execution: Execution): Promise<NdArray> {
  const partners = rowsOf(factors[otherSide(side)]);
  const lengths = partners.map(norm);
  const cosines = await mapYielding(partners, execution.signal, (a, i) =>
    partners.map((b, j) => dot(a, b) / lengths[i] / lengths[j]),
  );
  const { values, vectors } = await symmetricEigen(fromRows(cosines), execution);
  const roots = range(partners.length).map((component) =>
    rowsOf(vectors).map(
      (vector, index) =>
        vector[component] / lengths[component] / Math.sqrt(Math.max(values[index], LEAST_EIGENVALUE)),
    ),
  );
  return fromRows(roots.map((a) => roots.map((b) => dot(a, b))));
}

/** The standard deviation of the white noise on a smooth profile, away from its clipped zeros; else undefined. */
function roughnessOf(profile: Float64Array): number | undefined {
  const sizes = range(Math.max(profile.length - DIFFERENCE.length + 1, 0))
    .map((at) => profile.subarray(at, at + DIFFERENCE.length))
    .filter((window) => !window.includes(0))
    .map((window) => Math.abs(dot(window, DIFFERENCE)) / norm(DIFFERENCE));
  if (sizes.length < DIFFERENCE.length) return undefined;
  const deviation = quantile(Float64Array.from(sizes).sort(), 0.5) / MEDIAN_DEVIATE;
  return deviation < SMOOTH * maxAbs(profile) ? deviation : undefined;
}

/**
 * The data's noise, from what it left on the smooth profiles; 0 if none is smooth. Counted as exact, noisy profiles
 * would seem unique: wherever noise touched a constraint, it would block a rotation.
 */
export async function noiseInProfiles(factors: Factors, execution: Execution): Promise<number> {
  const ofSides = await mapYielding(SIDES, execution.signal, (side) =>
    rowsOf(factors[side]).map(roughnessOf),
  );
  const medians = await Promise.all(
    SIDES.map(async (side, index) => {
      const covariance = await unitCovarianceOf(factors, side, execution);
      const levels = ofSides[index].flatMap((deviation, at) =>
        deviation === undefined ? [] : deviation / Math.sqrt(rowOf(covariance, at)[at]),
      );
      return levels.length > 0 ? [quantile(Float64Array.from(levels).sort(), 0.5)] : [];
    }),
  );
  // Fine structure passes for noise, so the smoother side is the better witness.
  return medians.flat().length > 0 ? Math.min(...medians.flat()) : 0;
}

/** The share of a signal by which the data may depart from the model. Beyond a few percent, a misfit is noise. */
export function modelErrorOf({ concentrations, spectra }: Factors, noise: number): number {
  const [amounts, shapes] = [concentrations, spectra].map((side) => rowsOf(side).map(norm));
  const signal = norm(amounts.map((length, component) => length * shapes[component]));
  const lackOfFit = (noise * Math.sqrt(concentrations.shape[1] * spectra.shape[1])) / signal;
  return Math.min(UNEVENNESS * lackOfFit, MODEL_ERROR);
}

/** Components x runs: the height of each profile that is within the model's error of the run's tallest; else 0. */
export function tracesOf(factors: Factors, side: Side, borders: number[], modelError: number): NdArray {
  const partners = rowsOf(factors[otherSide(side)]).map(norm);
  const profiles = rowsOf(factors[side]);
  const ofRuns = spansBetween(borders).map(({ start, end }) => {
    const heights = profiles.map((profile) => maxAbs(profile.subarray(start, end)));
    const signals = heights.map((height, component) => height * partners[component]);
    return heights.map((height, component) =>
      signals[component] < modelError * maxAbs(signals) ? height : 0,
    );
  });
  return transposed(fromRows(ofRuns));
}
