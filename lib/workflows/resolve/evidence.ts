import { withoutGaps } from '../../bilinear/ambiguity/noise.js';
import type { McrAlsResult } from '../../bilinear/mcr-als.js';
import { rowsOf, transposed, type NdArray } from '../../core/array.js';
import type { Resolution, Side } from '../../core/resolution.js';
import { dot, mean, minOf, sum } from '../../core/vectors.js';

/** Of a profile's mean. */
const NEAR_ZERO = 0.15;
/** Rows with less than this share of the mean signal are mostly noise, which can look pure. */
const FAINT = 0.25;

/** The share of the (weighted) sum of squares that a fit leaves. */
export function lossOf({ history }: McrAlsResult): number {
  return minOf(history) ** 2;
}

export function percent(fraction: number): string {
  return `${Number((100 * fraction).toPrecision(3))} %`;
}

function centred(profiles: NdArray): Float64Array[] {
  return rowsOf(withoutGaps(profiles)).map((profile) => {
    const level = mean(profile);
    return profile.map((value) => value - level);
  });
}

function autocorrelation(profile: Float64Array, lag: number): number {
  return dot(profile.subarray(lag), profile) / (dot(profile, profile) || 1);
}

/** How alike neighbouring rows are in their amounts: near 1 along a chromatogram, near 0 among separate samples. */
export function rowSmoothness({ concentrations }: Resolution): number {
  return mean(centred(transposed(concentrations)).map((profile) => autocorrelation(profile, 1)));
}

/** The mean distance, in channels, over which a spectrum loses half its likeness to itself: about a band's width. */
export function bandWidth({ spectra }: Resolution): number {
  return mean(
    centred(spectra).map((spectrum) => {
      let [near, far] = [0, 1];
      while (far < spectrum.length && autocorrelation(spectrum, far) > 0.5) [near, far] = [far, 2 * far];
      while (far - near > 1) {
        const middle = Math.floor((near + far) / 2);
        if (autocorrelation(spectrum, middle) > 0.5) near = middle;
        else far = middle;
      }
      return far;
    }),
  );
}

/** The rows of points x components whose mean exceeds `least`, once every component has a mean of 1. */
function brightPoints(table: NdArray, least: number): Float64Array[] {
  const filled = withoutGaps(table);
  const means = rowsOf(transposed(filled)).map(mean);
  filled.data.forEach((value, cell) => (filled.data[cell] = value / means[cell % means.length]));
  return rowsOf(filled).filter((values) => mean(values) > least);
}

/** The share of a side's values that lie near zero, among the points that hold some signal. */
export function zeroShare(fit: Resolution, side: Side): number {
  const points = brightPoints(
    side === 'spectra' ? transposed(fit.spectra) : fit.concentrations,
    side === 'spectra' ? 0 : FAINT,
  );
  return mean(
    points.map(
      (values) => values.reduce((count, value) => count + Number(value < NEAR_ZERO), 0) / values.length,
    ),
  );
}

/** The share that the least pure component has in its purest row. */
export function leastPurity({ concentrations }: Resolution): number {
  const purest = new Float64Array(concentrations.shape[1]);
  for (const values of brightPoints(concentrations, FAINT)) {
    const total = sum(values);
    values.forEach((value, component) => (purest[component] = Math.max(purest[component], value / total)));
  }
  return minOf(purest);
}
