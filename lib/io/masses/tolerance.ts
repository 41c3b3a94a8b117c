import { range, spreadOver } from '../../core/vectors.js';
import type { Trace } from '../axes/traces.js';
import type { Reading } from '../reading/reading.js';
import { PPM } from './centroids.js';

const SCANS_JUDGED = 200;
/** In ppm. Pairs from here to twice as far apart are chance. Further out it falls off, as ions crowd near whole masses. */
const NEAR = 40;
const STEPS_PER_PPM = 10;
/** In ppm: time-of-flight analysers stay below 5, and quadrupoles and ion traps above 50. */
const WIDEST_SCATTER = 10;
/** The median step of a normal error is 0.95 of its deviation. This covers three, for ions 2.5 times worse than most. */
const MEDIANS = 8;
/** In ppm. To part closer ions takes a resolving power beyond 200,000. */
const LEAST_TOLERANCE = 5;
/** In standard errors. */
const SIGNIFICANT = 6;

/** Counts the pairs of ions in neighbouring scans by their distance, up to twice `NEAR`. */
async function distancesOf(scans: readonly Trace[], reading: Reading): Promise<Float64Array> {
  const counts = new Float64Array(2 * NEAR * STEPS_PER_PPM);
  for (const scan of spreadOver(range(Math.max(scans.length - 1, 0)), SCANS_JUDGED)) {
    const next = scans[scan + 1].x;
    let first = 0;
    for (const mass of scans[scan].x) {
      const reach = 2 * NEAR * PPM * mass;
      while (next[first] <= mass - reach) first++;
      for (let at = first; next[at] < mass + reach; at++) {
        // Masses that were rounded, or lie on a fixed grid, repeat exactly at any resolution.
        if (next[at] !== mass) counts[Math.floor((Math.abs(next[at] - mass) / reach) * counts.length)]++;
      }
    }
    await reading.yieldIfDue();
  }
  return counts;
}

/**
 * How far, in ppm, the mass of one ion strays between scans; nothing if the data are not of high resolution. Pairs
 * that are near by chance spread evenly over the distances, and those of one ion are the excess.
 */
export async function estimateTolerance(
  scans: readonly Trace[],
  reading: Reading,
): Promise<number | undefined> {
  const counts = await distancesOf(scans, reading);
  const half = counts.length / 2;
  const [near, far] = [0, half].map((start) => counts.subarray(start, start + half).reduce((a, b) => a + b));
  if (!(near - far > SIGNIFICANT * Math.sqrt(near + far))) return undefined;
  for (let step = 0, excess = 0; step < WIDEST_SCATTER * STEPS_PER_PPM; step++) {
    excess += counts[step] - far / half;
    if (excess >= (near - far) / 2)
      return Math.max(Math.ceil((MEDIANS * (step + 1)) / STEPS_PER_PPM), LEAST_TOLERANCE);
  }
  return undefined;
}
