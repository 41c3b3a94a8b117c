import { fromRows, rowsOf, transposed, type NdArray } from '../../../core/array.js';
import { addScaled, argMax, maxOf, mean, norm, range } from '../../../core/vectors.js';
import { correlation } from '../../../metrics/similarity.js';
import type { Model, IntervalData } from './interval-data.js';

const SWEEPS = 4;
/** A profile may fall below zero by this many deviations of its noise, and by this share of the other's height. */
const LEEWAY = { noise: 3, share: 0.002 };
/** Neighbouring channels of an optical spectrum correlate more than this; those of a mass spectrum do not. */
const CONTINUOUS = 0.8;

/** Mass spectra are mostly zeros, which hold a fit in place. Continuous ones leave it free to drift. */
export function hasContinuousSpectra({ spectra }: Model, { scales }: IntervalData): boolean {
  const unweighted = rowsOf(spectra).map((spectrum) =>
    spectrum.map((value, channel) => value * scales[channel]),
  );
  return (
    scales.length < 4 ||
    mean(unweighted.map((spectrum) => correlation(spectrum.subarray(1), spectrum.subarray(0, -1)))) >
      CONTINUOUS
  );
}

/**
 * One profile can carry a copy of another at no cost in fit, if the other's spectrum gives up as much, and ALS
 * drifts that way. This takes back every such copy, and returns the spectra that are nearest to the measured ones.
 */
export function purestSpectra(model: Model, deviation: number): NdArray {
  const profiles = rowsOf(transposed(model.concentrations));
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
