import { gapsToZero } from '../../bilinear/ambiguity/noise.js';
import type { McrAlsResult } from '../../bilinear/mcr-als.js';
import { rowsOf, transposed, type NdArray } from '../../core/array.js';
import type { Resolution, Side } from '../../core/resolution.js';
import { addScaled, dot, mean, minOf, scale } from '../../core/vectors.js';

/** Of a profile's mean. */
const NEAR_ZERO = 0.15;
/** Points with less than this share of the mean signal say nothing of a rotation, and their noise can look pure. */
const FAINT = 0.25;

/** The share of the (weighted) sum of squares that a fit leaves. */
export function lossOf({ history }: McrAlsResult): number {
  return minOf(history) ** 2;
}

function profilesOf(table: NdArray): Float64Array[] {
  return rowsOf(gapsToZero(transposed(table)));
}

/** In place. */
function toUnitMean(profile: Float64Array): Float64Array {
  return scale(profile, 1 / (mean(profile) || 1));
}

function sumOf(profiles: Float64Array[]): Float64Array {
  return profiles.reduce(
    (total, profile) => addScaled(total, profile, 1),
    new Float64Array(profiles[0].length),
  );
}

/** A side's profiles without the faint points, each with a mean of 1. Plain loops, since an image has many points. */
function brightProfiles(fit: Resolution, side: Side): Float64Array[] {
  const profiles = profilesOf(side === 'spectra' ? transposed(fit.spectra) : fit.concentrations).map(
    toUnitMean,
  );
  const total = sumOf(profiles);
  return profiles.map((profile) => {
    let kept = 0;
    for (let point = 0; point < total.length; point++) {
      if (total[point] > FAINT * profiles.length) profile[kept++] = profile[point];
    }
    return toUnitMean(profile.subarray(0, kept));
  });
}

/** As a function of the lag. */
function autocorrelation(profile: Float64Array): (lag: number) => number {
  const level = mean(profile);
  const centred = profile.map((value) => value - level);
  const squares = dot(centred, centred) || 1;
  return (lag) => dot(centred.subarray(lag), centred) / squares;
}

/** How alike neighbouring rows are in their amounts: near 1 along a chromatogram, near 0 among separate samples. */
export function rowSmoothness({ concentrations }: Resolution): number {
  return mean(profilesOf(concentrations).map((profile) => autocorrelation(profile)(1)));
}

/** The lag at which a spectrum has lost half its likeness to itself: about a band's width. */
function halfLag(spectrum: Float64Array): number {
  const likeness = autocorrelation(spectrum);
  let [near, far] = [0, 1];
  while (far < spectrum.length && likeness(far) > 0.5) [near, far] = [far, 2 * far];
  while (far - near > 1) {
    const middle = Math.floor((near + far) / 2);
    if (likeness(middle) > 0.5) near = middle;
    else far = middle;
  }
  return far;
}

/** The mean width of the bands, and the number of channels that hold signal. */
export function bandWidth(fit: Resolution): { width: number; channels: number } {
  const spectra = brightProfiles(fit, 'spectra');
  return { width: mean(spectra.map(halfLag)), channels: spectra[0].length };
}

/** The share of a side's values that lie near zero, where some other component has signal. */
export function zeroShare(fit: Resolution, side: Side): number {
  return mean(
    brightProfiles(fit, side).map((profile) => mean(profile.map((value) => Number(value < NEAR_ZERO)))),
  );
}

/** The share that the least pure component has in its purest row. */
export function leastPurity(fit: Resolution): number {
  const profiles = brightProfiles(fit, 'concentrations');
  const total = sumOf(profiles);
  return minOf(
    profiles.map((profile) => profile.reduce((most, value, row) => Math.max(most, value / total[row]), 0)),
  );
}
