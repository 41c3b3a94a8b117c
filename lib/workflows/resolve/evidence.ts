import { withoutGaps } from '../../bilinear/ambiguity/noise.js';
import type { McrAlsResult } from '../../bilinear/mcr-als.js';
import { rowsOf, transposed, type NdArray } from '../../core/array.js';
import type { Resolution } from '../../core/resolution.js';
import { dot, mean, minOf } from '../../core/vectors.js';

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
