// How far the spectra may be mixed, from the fit alone. Adding t times spectrum j to spectrum i, and taking t times
// profile i from profile j, changes no fitted value. What rules such a move out is a stretch where one compound is
// absent and the other is not: a fit that only touches zero at a point or two could as well lie anywhere else.
import type { Plan } from '../constraints/plan.js';
import { isFixed } from '../constraints/side.js';
import { repeatYielding } from '../core/time-slices.js';
import { mean, norm, range } from '../core/vectors.js';
import type { Evidence } from './evidence.js';
import { hiddenRatios, sumsOfPeaks } from './elution.js';

/** The share of a compound's squares over which another must be absent. Broad spectra come near zero more easily. */
const [OF_ROWS, OF_CHANNELS] = [0.1, 0.2];
/** The share over which a profile must be negative, by this many deviations of its noise. */
const [OF_NEGATIVES, BEYOND_NOISE] = [0.1, 2];
/**
 * A stretch near zero can be chance: where a profile crosses zero, or two broad spectra nearly cancel. So each dip below
 * zero, over this share, and what is left of a spectrum beyond the noise, widen the move by these multiples.
 */
const [OF_DIPS, PER_DIP, PER_REMAINDER] = [0.03, 2, 7];
/** A ratio is level if it rises by less than this factor over this share. */
const [OF_LEVEL, LEVEL] = [0.25, 1.1];
const SAMPLES = 96;

/** Points drawn evenly from a profile's sum of squares, which is 1. */
function samplePoints(profile: Float64Array): number[] {
  const points: number[] = [];
  let total = 0;
  for (let point = 0; point < profile.length; point++) {
    total += SAMPLES * profile[point] * profile[point];
    while (points.length + 0.5 < total) points.push(point);
  }
  return points;
}

/** The ratio below which `share` of the samples lie. Any fit can make `fewest` - 1 points zero, so those prove nothing. */
function lowRatio(
  points: number[],
  ratioAt: (point: number) => number,
  share: number,
  fewest: number,
): number {
  const ratios = Float64Array.from(points, ratioAt);
  const distinct = ratios.filter((_, at) => points[at] !== points[at - 1]).sort();
  return Math.max(
    ratios.sort()[Math.floor(share * ratios.length)],
    distinct[Math.min(fewest, distinct.length) - 1],
  );
}

/** One profile, with the deviation of its noise, at the points where another lies. */
interface Overlap {
  points: number[];
  own: Float64Array;
  other: Float64Array;
  noise: number;
}

/** How far `other` is clearly below zero over this share of `own`, as a ratio to it. */
function depthOf({ points, own, other, noise }: Overlap, share: number): number {
  const ratioAt = (at: number) => (other[at] + BEYOND_NOISE * noise) / Math.abs(own[at]);
  return Math.max(-lowRatio(points, ratioAt, share, 1), 0);
}

/** How near `other` comes to zero, or to `level`, over this share of `own`, as a ratio to it. */
function nearnessOf({ points, own, other }: Overlap, share: number, fewest: number, level = 0): number {
  const ratioAt = (at: number) => Math.max(Math.abs(other[at]) - level, 0) / Math.abs(own[at]);
  return lowRatio(points, ratioAt, share, fewest);
}

/** The dissimilarity of spectrum i from itself less `move` times spectrum j. Taking away a like one turns it far. */
function turnBy({ spectra: { profiles, cosines }, contrasts }: Evidence, i: number, j: number) {
  const flat = profiles[i].length * mean(profiles[i]) * mean(profiles[j]);
  const correlation = Math.min(Math.abs(cosines[i][j] - flat) / (contrasts[i] * contrasts[j]), 1);
  return (move: number) => {
    const share = (move * contrasts[j]) / contrasts[i];
    const [across, along] = [share * Math.sqrt(1 - correlation ** 2), 1 - share * correlation];
    return along > 0 ? across / Math.hypot(across, along) : 1;
  };
}

function isHeld(plan: Plan | undefined, spectrum: number, profile: number): boolean {
  return (
    plan !== undefined &&
    (isFixed(plan.spectra.boxes[spectrum]) ||
      isFixed(plan.concentrations.boxes[profile]) ||
      plan.concentrations.trilinear?.components.includes(profile) === true)
  );
}

/** Dissimilarities by which one component's spectrum may be off. */
export interface Mixing {
  open: number;
  /** The same if peaks go on under each other; 0 where the rows are no elution. */
  tailing: number;
  /** As negative values show it, where no plan has ruled them out. */
  negative: number;
}

export function mixingOf(
  evidence: Evidence,
  plan: Plan | undefined,
  signal?: AbortSignal,
): Promise<Mixing[]> {
  const { live, concentrations, spectra, sizes, weightedSizes, rss, free } = evidence;
  const [amounts, shapes, count] = [concentrations.profiles, spectra.profiles, live.length];
  const deviation = Math.sqrt(rss / (free.rows * free.columns));
  const [amountNoise, shapeNoise] = [spectra, concentrations].map(({ inverse }) =>
    range(count).map((at) => (deviation * Math.sqrt(inverse[at][at])) / weightedSizes[at]),
  );
  const [rowPoints, channelPoints] = [amounts.map(samplePoints), shapes.map(samplePoints)];
  const hiddenAt = hiddenRatios(evidence, amountNoise);
  const isSum = sumsOfPeaks(evidence, amountNoise);

  /** The moves are each a t, as the rows and the channels allow it. */
  function ofPair(i: number, j: number): Mixing {
    const rows = { points: rowPoints[i], own: amounts[i], other: amounts[j], noise: amountNoise[j] };
    const channels = { points: channelPoints[j], own: shapes[j], other: shapes[i], noise: shapeNoise[i] };
    const toMove = sizes[j] / sizes[i];
    const dip = PER_DIP * depthOf(rows, OF_DIPS);
    const byRows = (ratio: number) => toMove * (ratio + dip);
    // The difference of two like spectra can be zero over a wide band. It then leaves several peaks in one profile, or
    // two components in a fixed ratio where one compound would do.
    const isLevel = nearnessOf(rows, OF_LEVEL, 2 * count) < LEVEL * nearnessOf(rows, OF_DIPS, 1);
    const byChannels =
      isSum[j] || isLevel
        ? Infinity
        : nearnessOf(channels, OF_CHANNELS, count) +
          PER_REMAINDER * nearnessOf(channels, OF_CHANNELS, count, BEYOND_NOISE * channels.noise) +
          PER_DIP * depthOf(channels, OF_DIPS);
    const turn = turnBy(evidence, i, j);
    const withTails = (row: number) =>
      Math.max(Math.abs(amounts[j][row] / amounts[i][row]), hiddenAt?.(i, j, row) ?? 0);
    return {
      open: turn(Math.min(byRows(nearnessOf(rows, OF_ROWS, count)), byChannels)),
      tailing: hiddenAt
        ? turn(Math.min(byRows(lowRatio(rows.points, withTails, OF_ROWS, count)), byChannels))
        : 0,
      negative: plan
        ? 0
        : turn(Math.max(toMove * depthOf(rows, OF_NEGATIVES), depthOf(channels, OF_NEGATIVES))),
    };
  }

  return repeatYielding(count, { signal }, (i) => {
    const pairs = range(count)
      .filter((j) => j !== i && !isHeld(plan, live[i], live[j]))
      .map((j) => ofPair(i, j));
    const total = (kind: keyof Mixing) => Math.min(norm(pairs.map((pair) => pair[kind])), 1);
    return { open: total('open'), tailing: total('tailing'), negative: total('negative') };
  });
}
