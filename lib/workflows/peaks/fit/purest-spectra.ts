import { fromRows, rowsOf, type NdArray } from '../../../core/array.js';
import type { Factors } from '../../../core/resolution.js';
import { addScaled, argMax, maxOf, norm, range } from '../../../core/vectors.js';

const SWEEPS = 4;
/** A profile may fall below zero by this many deviations of its noise, and by this share of the other's height. */
const LEEWAY = { noise: 3, share: 0.002 };

/**
 * One profile can carry a copy of another at no cost in fit, if the other's spectrum gives up as much, and ALS
 * drifts that way. This takes back every such copy, and returns the spectra that are nearest to the measured ones.
 */
export function purestSpectra(model: Factors, deviation: number): NdArray {
  const profiles = rowsOf(model.concentrations).map((profile) => profile.slice());
  const spectra = rowsOf(model.spectra).map((spectrum) => spectrum.slice());
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const [i, copied] of profiles.entries()) {
      for (const j of range(profiles.length).filter((other) => other !== i)) {
        const carrier = profiles[j];
        const leeway =
          (LEEWAY.noise * deviation + LEEWAY.share * maxOf(copied) * norm(spectra[i])) / norm(spectra[j]);
        const purest = argMax(copied.map((amount, row) => amount / (Math.max(carrier[row], 0) + leeway)));
        const share = carrier[purest] / copied[purest];
        if (!(share > 0 && share < Infinity)) continue;
        addScaled(carrier, copied, -share);
        addScaled(spectra[i], spectra[j], share);
      }
    }
  }
  return fromRows(spectra);
}
