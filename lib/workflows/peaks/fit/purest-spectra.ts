import { fromRows, rowsOf, type NdArray } from '../../../core/array.js';
import type { Factors } from '../../../core/resolution.js';
import { addScaled, argMax, maxOf, norm, range } from '../../../core/vectors.js';

const SWEEPS = 4;
/** A profile may fall below zero by this many deviations of its noise, and by this share of the other's height. */
const LEEWAY = { noise: 3, share: 0.002 };

/** A larger part of a mass spectrum that looks like another's is taken for ions that the two compounds share. */
const MOST_LEAK = 0.2;

/** Takes from each of the `lines` the copies that it carries of the others, and gives their partners as much, in place. */
function takeBackCopies(
  lines: Float64Array[],
  partners: Float64Array[],
  deviation: number,
  most: number,
): void {
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const [i, copied] of lines.entries()) {
      for (const j of range(lines.length).filter((other) => other !== i)) {
        const carrier = lines[j];
        const leeway =
          (LEEWAY.noise * deviation + LEEWAY.share * maxOf(copied) * norm(partners[i])) / norm(partners[j]);
        const purest = argMax(copied.map((value, at) => value / (Math.max(carrier[at], 0) + leeway)));
        const share = carrier[purest] / copied[purest];
        if (!(share > 0 && share * norm(copied) < most * norm(carrier))) continue;
        addScaled(carrier, copied, -share);
        addScaled(partners[i], partners[j], share);
      }
    }
  }
}

/**
 * One profile can carry a copy of another at no cost in fit, if the other's spectrum gives up as much, and the other
 * way round. Continuous spectra are nearest the measured ones with the purest profiles. Mass spectra mostly have ions
 * of their own, so there it is the spectra that are made purest.
 */
export function purestSpectra(model: Factors, deviation: number, sticks: boolean): NdArray {
  const [profiles, spectra] = [model.concentrations, model.spectra].map((side) =>
    rowsOf(side).map((line) => line.slice()),
  );
  if (sticks) takeBackCopies(spectra, profiles, deviation, MOST_LEAK);
  else takeBackCopies(profiles, spectra, deviation, Infinity);
  return fromRows(spectra);
}
