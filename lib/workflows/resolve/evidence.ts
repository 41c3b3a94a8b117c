import type { McrAlsResult } from '../../bilinear/mcr-als.js';
import { columnOf, gapsToZero, rowOf } from '../../core/array.js';
import { mapYielding, repeatYielding } from '../../core/time-slices.js';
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

/** Copies, with zeros in the gaps. It yields, as the loops below do, since an image has many points. */
function profilesOf(fit: Resolution, side: Side): Promise<Float64Array[]> {
  return repeatYielding(fit.spectra.shape[0], {}, (component) => {
    const data = side === 'spectra' ? rowOf(fit.spectra, component) : columnOf(fit.concentrations, component);
    return gapsToZero({ shape: [data.length], data }).data;
  });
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

/** A side's profiles without the faint points, each with a mean of 1. */
async function brightProfiles(fit: Resolution, side: Side): Promise<Float64Array[]> {
  const profiles = await mapYielding(await profilesOf(fit, side), undefined, toUnitMean);
  const total = sumOf(profiles);
  return mapYielding(profiles, undefined, (profile) => {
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
export async function rowSmoothness(fit: Resolution): Promise<number> {
  const profiles = await profilesOf(fit, 'concentrations');
  return mean(await mapYielding(profiles, undefined, (profile) => autocorrelation(profile)(1)));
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

/** The share of the values that lie near zero, where some other component has signal. */
async function zeroShare(profiles: Float64Array[]): Promise<number> {
  const shares = await mapYielding(profiles, undefined, (profile) => {
    let zeros = 0;
    for (let point = 0; point < profile.length; point++) if (profile[point] < NEAR_ZERO) zeros++;
    return zeros / profile.length;
  });
  return mean(shares);
}

/** The mean width of the bands, the number of channels that hold signal, and the share of zeros among them. */
export async function measureSpectra(fit: Resolution) {
  const spectra = await brightProfiles(fit, 'spectra');
  return { width: mean(spectra.map(halfLag)), channels: spectra[0].length, zeros: await zeroShare(spectra) };
}

/** The share of zeros, and the share that the least pure component has in its purest row. */
export async function measureAmounts(fit: Resolution) {
  const profiles = await brightProfiles(fit, 'concentrations');
  const total = sumOf(profiles);
  const purities = await mapYielding(profiles, undefined, (profile) => {
    let most = 0;
    for (let row = 0; row < total.length; row++) most = Math.max(most, profile[row] / total[row]);
    return most;
  });
  return { zeros: await zeroShare(profiles), purity: minOf(purities) };
}
