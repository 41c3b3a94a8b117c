// How far the spectra may be mixed, from the fit alone. Adding t times spectrum j to spectrum i, and taking t times
// profile i from profile j, changes no fitted value. What rules such a move out is a stretch where one compound is
// absent and the other is not: a fit that only touches zero at a point or two could as well lie anywhere else.
import { isFixed } from '../constraints/side.js';
import type { Plan } from '../constraints/plan.js';
import { argMax, bordersOf, maxOf, mean, range } from '../core/vectors.js';
import { repeatYielding } from '../core/time-slices.js';
import { doubtful, type Findings } from '../core/verdict.js';
import { nameComponents, smoothnessOf, type Evidence } from './evidence.js';
import { LIMITS } from './limits.js';

/** The share of a compound's squares over which another must be absent. Broad spectra come near zero more easily. */
const [OF_ROWS, OF_CHANNELS] = [0.12, 0.2];
/** The share over which a profile must be negative, by this many deviations of its noise. */
const [OF_NEGATIVES, BEYOND_NOISE] = [0.1, 2];
const VISIBLE = 5;
const SAMPLES = 96;
const SMOOTH = 0.8;
/** A tail is followed down to this share of its peak, or else to the noise. */
const LOWEST_TAIL = 2e-3;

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

interface Mixing {
  /** For each component, the dissimilarity by which its spectrum may be off. */
  open: number[];
  /** The same if peaks may tail under each other. */
  tailing: number[];
  /** The same as negative values show it. */
  negative: number[];
}

/** Without a plan, both sides should be non-negative, but nothing made them so. */
async function mixingOf(evidence: Evidence, plan: Plan | undefined, signal?: AbortSignal): Promise<Mixing> {
  const { layout, live, concentrations, spectra, sizes, weightedSizes, contrasts, rss, free } = evidence;
  const [amounts, shapes] = [concentrations.profiles, spectra.profiles];
  const count = live.length;
  const deviation = Math.sqrt(rss / (free.rows * free.columns));
  const [amountNoise, shapeNoise] = [spectra, concentrations].map(({ inverse }) =>
    range(count).map((at) => (deviation * Math.sqrt(inverse[at][at])) / weightedSizes[at]),
  );
  const [rowPoints, channelPoints] = [amounts.map(samplePoints), shapes.map(samplePoints)];
  const elutes =
    !layout.kept &&
    (layout.kind ? layout.kind === 'chromatography' : mean(amounts.map(smoothnessOf)) > SMOOTH);
  const borders = bordersOf(layout.runs);
  const runOf = (row: number) => borders.findLastIndex((border) => border <= row);
  const peaks = amounts.map((profile, at) =>
    elutes
      ? layout.runs.map((_, run) => peakIn(profile, borders[run], borders[run + 1], amountNoise[at]))
      : [],
  );
  const isHeld = (i: number, j: number) =>
    plan !== undefined &&
    (isFixed(plan.spectra.boxes[live[i]]) ||
      isFixed(plan.concentrations.boxes[live[j]]) ||
      plan.concentrations.trilinear?.components.includes(live[j]) === true);

  const figures = await repeatYielding(count, { signal }, (i) => {
    const squares = [0, 0, 0];
    for (const j of range(count).filter((other) => other !== i && !isHeld(i, other))) {
      const toMove = sizes[j] / sizes[i];
      const byRows = (row: number) => Math.abs(amounts[j][row] / amounts[i][row]);
      const withTails = (row: number) =>
        Math.max(byRows(row), hiddenRatio(amounts[i], peaks[i][runOf(row)], peaks[j][runOf(row)]));
      const byChannels = lowRatio(
        channelPoints[j],
        (at) => Math.abs(shapes[i][at] / shapes[j][at]),
        OF_CHANNELS,
        count,
      );
      const open = toMove * lowRatio(rowPoints[i], byRows, OF_ROWS, count);
      const tailing = elutes ? toMove * lowRatio(rowPoints[i], withTails, OF_ROWS, count) : 0;
      const below = plan
        ? 0
        : -Math.min(
            toMove *
              lowRatio(
                rowPoints[i],
                (row) => (amounts[j][row] + BEYOND_NOISE * amountNoise[j]) / Math.abs(amounts[i][row]),
                OF_NEGATIVES,
                1,
              ),
            lowRatio(
              channelPoints[j],
              (at) => (shapes[i][at] + BEYOND_NOISE * shapeNoise[i]) / Math.abs(shapes[j][at]),
              OF_NEGATIVES,
              1,
            ),
            0,
          );
      const flat = shapes[i].length * mean(shapes[i]) * mean(shapes[j]);
      const correlation = (spectra.cosines[i][j] - flat) / (contrasts[i] * contrasts[j]);
      // Taking away a like spectrum leaves little, which then turns far.
      const turnBy = (move: number) => {
        const share = (move * contrasts[j]) / contrasts[i];
        return Math.sin(
          Math.min(
            Math.atan2(
              share * Math.sqrt(Math.max(1 - correlation ** 2, 0)),
              1 - share * Math.abs(correlation),
            ),
            Math.PI / 2,
          ),
        );
      };
      [Math.min(open, byChannels), Math.min(tailing, byChannels), below].forEach(
        (move, at) => (squares[at] += turnBy(move) ** 2),
      );
    }
    return squares.map(Math.sqrt);
  });
  const [open, tailing, negative] = range(3).map((at) => figures.map((each) => each[at]));
  return { open, tailing, negative };
}

export async function rotationFindings(
  evidence: Evidence,
  plan: Plan | undefined,
  signal?: AbortSignal,
): Promise<Findings> {
  const { open, tailing, negative } = await mixingOf(evidence, plan, signal);
  const reasonFor = (
    figures: number[],
    applies: (at: number) => boolean,
    code: string,
    cause: string,
    remedy: string,
  ) => {
    const found = range(figures.length).filter(applies);
    if (found.length === 0) return [];
    const names = nameComponents(found.map((at) => evidence.live[at]));
    const size = Math.min(maxOf(found.map((at) => figures[at])), 1).toFixed(2);
    return [
      doubtful(
        code,
        `The spectrum of ${names} may be mixed with others, by a dissimilarity of up to about ${size}: ${cause}.`,
        remedy,
      ),
    ];
  };
  const isTail = (at: number) => tailing[at] > Math.max(LIMITS.tailing, 2 * open[at]);
  const isOpen = (at: number) => Math.max(open[at], tailing[at]) > LIMITS.mixing && !isTail(at);
  return {
    'rotational ambiguity': reasonFor(
      open.map((figure, at) => Math.max(figure, tailing[at])),
      isOpen,
      'ambiguous',
      'no rows or channels show these compounds apart, so other answers fit equally well',
      'Add standards or runs with other ratios, or give known spectra. feasibleBands shows the range.',
    ),
    'closed windows': tailing.some((figure) => figure > 0)
      ? reasonFor(
          tailing,
          isTail,
          'open-windows',
          'the peaks tail, so each goes on under its neighbours and no region is selective',
          'Add a run of a standard, or separate the peaks better.',
        )
      : undefined,
    'negative profiles': plan
      ? undefined
      : reasonFor(
          negative,
          (at) => negative[at] > LIMITS.mixing,
          'negative',
          'profiles go clearly below zero, so the rows or channels taken as pure are not',
          'Refine the result with mcrAls, or use resolve.',
        ),
  };
}
