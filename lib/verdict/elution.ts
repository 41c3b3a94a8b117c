// What the shapes of elution profiles tell of a rotation.
import { argMax, bordersOf, mean } from '../core/vectors.js';
import { countMaxima } from '../constraints/maxima.js';
import { smoothnessOf, type Evidence } from './evidence.js';

const SMOOTH = 0.8;
/** A tail is followed down to this share of its peak, or else to this many deviations of its noise. */
const [LOWEST_TAIL, VISIBLE] = [2e-3, 5];
/** From its lowest to its highest value, noise spans up to this many deviations. */
const RIPPLE = 8;

interface Peak {
  apex: number;
  height: number;
  /** The first and the last row at which it is seen. */
  ends: [number, number];
}

function peakIn(profile: Float64Array, start: number, end: number, noise: number): Peak {
  const apex = start + argMax(profile.subarray(start, end));
  const level = Math.max(VISIBLE * noise, LOWEST_TAIL * profile[apex]);
  let [first, last] = [apex, apex];
  while (first > start && profile[first - 1] > level) first--;
  while (last + 1 < end && profile[last + 1] > level) last++;
  return { apex, height: profile[apex], ends: [first, last] };
}

/** How much of `other` may hide under the far flank of `own`, if both peaks have one shape. */
function hiddenRatio(profile: Float64Array, own: Peak, other: Peak): number {
  const distance = own.apex - other.apex;
  const edge = own.ends[Number(distance > 0)];
  if (!(own.height > 0) || other.height <= 0 || (edge - distance - own.apex) * distance <= 0) return 0;
  return (profile[edge] / profile[edge - distance]) * (other.height / own.height);
}

/** Where the runs begin and end, if the rows follow an elution. */
function elutionBorders({ layout, concentrations: { profiles } }: Evidence): number[] | undefined {
  const elutes = layout.kind ? layout.kind === 'chromatography' : mean(profiles.map(smoothnessOf)) > SMOOTH;
  return elutes && !layout.kept ? bordersOf(layout.runs) : undefined;
}

/** Whether each profile looks like a sum of several compounds' peaks, which has at most a maximum for each. */
export function sumsOfPeaks(evidence: Evidence, noise: number[]): boolean[] {
  const { profiles } = evidence.concentrations;
  const borders = elutionBorders(evidence) ?? [];
  return profiles.map((profile, at) =>
    borders.slice(1).some((end, run) => {
      const maxima = countMaxima(profile.subarray(borders[run], end), RIPPLE * noise[at]);
      return maxima > 1 && maxima <= profiles.length;
    }),
  );
}

/**
 * A fit can make a peak zero under its neighbour's tail, where in truth it goes on. Gives the ratio of component `other`
 * to component `own` that may hide at a row. Undefined unless the rows follow an elution.
 */
export function hiddenRatios(evidence: Evidence, noise: number[]) {
  const [{ layout, concentrations }, borders] = [evidence, elutionBorders(evidence)];
  if (!borders) return undefined;
  const { profiles } = concentrations;
  const peaks = profiles.map((profile, at) =>
    layout.runs.map((_, run) => peakIn(profile, borders[run], borders[run + 1], noise[at])),
  );
  return (own: number, other: number, row: number) => {
    const run = borders.findLastIndex((border) => border <= row);
    return hiddenRatio(profiles[own], peaks[own][run], peaks[other][run]);
  };
}
