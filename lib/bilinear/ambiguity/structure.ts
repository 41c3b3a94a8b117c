import { boundAt, type Box } from '../../constraints/bounds.js';
import type { SidePlan } from '../../constraints/side.js';
import { fromRows, type NdArray } from '../../core/array.js';
import { dot, norm, range } from '../../core/vectors.js';

// Local rank and trilinearity are not convex. Near a fit they come down to linear limits on a rotation.

/** Where the local rank is used up, the components that the fit leaves out stay out. */
export function boxesUnderLocalRank({ boxes, localRanks }: SidePlan, profiles: Float64Array[]): Box[] {
  if (!localRanks) return boxes;
  const full = localRanks.map((rank, point) =>
    Number(profiles.filter((profile) => profile[point] !== 0).length >= rank),
  );
  return boxes.map((box, component) => {
    const held = (bounds: Float64Array) =>
      profiles[component].map((value, point) => (full[point] && value === 0 ? 0 : boundAt(bounds, point)));
    return { lower: held(box.lower), upper: held(box.upper) };
  });
}

/** The sine between two profiles' heights across the runs, times the sine between their shapes. */
function unlikeness(a: Float64Array[], b: Float64Array[]): number {
  const [heightsOfA, heightsOfB] = [a.map(norm), b.map(norm)];
  const together = dot(heightsOfA, heightsOfB);
  const overlap = a.reduce((total, run, index) => total + Math.abs(dot(run, b[index])), 0);
  const sine = (cosine: number) => Math.sqrt(Math.max(1 - cosine ** 2, 0));
  return together === 0 ? 1 : sine(together / norm(heightsOfA) / norm(heightsOfB)) * sine(overlap / together);
}

/**
 * A trilinear profile can take in another only as far as the two share their heights or their shape. The breach is
 * one pattern over all the points, so it is its length that stands against the noise.
 */
export function mixingCosts(
  { trilinear, borders }: SidePlan,
  profiles: Float64Array[],
  live: number[],
): NdArray {
  const runsOf = (component: number) =>
    range(borders.length - 1).map((run) => profiles[component].subarray(borders[run], borders[run + 1]));
  return fromRows(
    live.map((own) =>
      live.map((other) =>
        own !== other && trilinear?.components.includes(own)
          ? norm(profiles[other]) * unlikeness(runsOf(own), runsOf(other))
          : 0,
      ),
    ),
  );
}
