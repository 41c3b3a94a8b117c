import { pointsDown } from './start-adaptation.js';
import { maxAbs } from '../core/vectors.js';

/** A maximum counts if the profile falls by this share of its height on the way to any other. */
const PROMINENCE = 0.1;

/** How many maxima a profile has, either end included. Ripples of noise, and any below `leastStep`, are not counted. */
export function countMaxima(values: Float64Array, leastStep = 0): number {
  const profile = pointsDown(values) ? values.map((value) => -value) : values;
  const step = Math.max(PROMINENCE * maxAbs(profile), leastStep);
  let [maxima, rising, extreme] = [0, false, Math.min(profile[0], 0)];
  for (const value of profile) {
    if (rising ? value > extreme : value < extreme) extreme = value;
    else if (Math.abs(value - extreme) > step) {
      [rising, extreme] = [!rising, value];
      if (rising) maxima++;
    }
  }
  return maxima;
}
