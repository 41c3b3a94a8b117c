import { fromRows, rowsOf, transposed, type NdArray } from '../../core/array.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, maxAbs, maxOf, range, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { nnls } from '../../engine/linalg.js';
import { LinearFit } from '../linear-fit.js';
import type { Estimate } from '../prediction.js';
import { remainder } from '../row-products.js';
import { iterateUntilSettled, type SearchSettings } from '../iterate.js';
import { extremeVertex, movingMean, reachAlong, roomOf } from './feasible.js';

/** One spectrum with an unknown background. */
export interface Problem {
  spectra: NdArray;
  sample: Float64Array;
  noise: number;
  /** The feasible most of each analyte. */
  most: number[];
  execution: Execution;
}

export interface Guess {
  amounts: number[];
  search?: { iterations: number; converged: boolean };
  doubts?: Estimate['doubts'];
}

export function atExtremeVertex({ spectra, sample, noise }: Problem): Guess {
  return { amounts: extremeVertex(roomOf(spectra, sample, noise, true), rowsOf(spectra).map(sum)) };
}

/** Holds the shares to a sum of 1, against spectra of unit area. */
const CLOSURE_WEIGHT = 1e3;

/** At unit area, the mixture of standards nearest to the sample gives their proportions. */
export async function byPerpendicular({ spectra, sample, noise, execution }: Problem): Promise<Guess> {
  const areas = rowsOf(spectra).map(sum);
  const closed = (values: Float64Array, area = sum(values)) => [
    ...values.map((value) => value / (area || Infinity)),
    CLOSURE_WEIGHT,
  ];
  const { threads, signal } = execution;
  const standards = transposed(fromRows(rowsOf(spectra).map((spectrum) => closed(spectrum))));
  const { solution } = await nnls(standards, closed(sample), { threads, signal });
  const direction = areas.map((area, analyte) => solution.data[analyte] / area);
  const reach = reachAlong(roomOf(spectra, sample, noise, true), direction);
  return { amounts: direction.map((share) => share * reach) };
}

/** Weights further apart than this would lose the weaker channels to rounding. */
const FINEST_NOISE = 1e-5;

/** Channels whose recent errors exceed the noise get a larger variance, and so drop out of the filter. */
export async function byAdaptiveFilter(
  problem: Problem,
  settings: SearchSettings & { window: number },
): Promise<Guess> {
  const { spectra, sample, most } = problem;
  const finest = Math.max(problem.noise, FINEST_NOISE * maxAbs(sample));
  const channels = rowsOf(transposed(spectra));
  let { amounts } = atExtremeVertex(problem);
  const outcome = await iterateUntilSettled(settings, problem.execution, (iteration) => {
    // Lenient at first, so that the filter closes in on the widest selective stretch and not on a faint tail.
    const noise = Math.max(finest, 0.05 * 0.7 ** iteration * maxAbs(sample));
    const errors = movingMean(remainder(sample, amounts, spectra), Math.floor(settings.window / 2));
    const filter = new LinearFit(amounts.length);
    channels.forEach((row, at) => {
      // The mean of a window is less noisy than one channel, and a background does not average out of it.
      const excess = (settings.window * errors[at] ** 2) / (2 * noise) ** 2;
      filter.add(row, [sample[at]], noise * Math.max(1, excess));
    });
    const next = Array.from(filter.coefficients().data, (amount, j) =>
      Math.min(Math.max(amount, 0), most[j]),
    );
    const change = maxAbs(next.map((amount, j) => (amount - amounts[j]) / (most[j] || Infinity)));
    // Half steps, since the choice of channels can flip back and forth.
    amounts = next.map((amount, j) => (amount + amounts[j]) / 2);
    return noise > finest ? 1 : change;
  });
  return { amounts, search: outcome };
}

/** The channels at which the background has a maximum that stands clear of the noise, highest first. */
function maximaOf(background: Float64Array, reach: number, noise: number): number[] {
  const near = Math.ceil(reach / 2);
  const smooth = movingMean(background, Math.ceil(reach / 4));
  const least = Math.max(5 * noise, 0.2 * maxOf(smooth));
  return range(smooth.length - 2 * near)
    .map((first) => first + near)
    .filter(
      (at) =>
        smooth[at] > Math.max(least, smooth[at - 1]) &&
        smooth[at] === maxOf(smooth.subarray(at - near, at + near + 1)),
    )
    .sort((a, b) => smooth[b] - smooth[a]);
}

/** The powers 0, 2, 4, 6 and 8 of the distance from a maximum. */
const EVEN_TERMS = 5;
const MAX_BANDS = 4;
/** No band is symmetric to better than this share of the sample's height. */
const FINEST_SYMMETRY = 1e-3;
const SCAN_STEPS = 12;

/** The shares of the extreme vertex that are taken away in turn, to see where the background has its maxima. */
const TRIED_SHARES = [1, 0.75, 0.5, 0.25, 0];
/** In variances: other maxima replace those found first if they leave this much less, beside what noise may. */
const CLEARLY_BETTER = 2;

/** Fits the analytes, and an even polynomial about a top near each of these channels. */
async function fitAround(
  middles: number[],
  { spectra, sample, most, execution }: Problem,
  { start, noise, reach }: { start: number[]; noise: number; reach: number },
  settings: SearchSettings,
) {
  const channels = rowsOf(transposed(spectra));
  const width = middles.length * EVEN_TERMS;
  const windows = middles.map((middle) => [
    Math.max(middle - reach, 0),
    Math.min(middle + reach + 1, sample.length),
  ]);
  const terms = new Float64Array(width + start.length);
  const fitAt = (tops: number[]) => {
    const fit = new LinearFit(terms.length);
    windows.forEach(([from, to], band) => {
      terms.fill(0);
      for (let at = from; at < to; at++) {
        const square = ((at - tops[band]) / reach) ** 2;
        for (let term = 0, value = 1; term < EVEN_TERMS; term++, value *= square)
          terms[band * EVEN_TERMS + term] = value;
        terms.set(channels[at], width);
        fit.add(terms, [sample[at]], noise);
      }
    });
    const lopsided = fit.rss[0];
    // Where the bands say little of an analyte, positivity has the last word.
    start.forEach((amount, j) => {
      fit.add(
        range(fit.terms).map((term) => Number(term === width + j)),
        [amount],
        0.25 * most[j] || 1e-100,
      );
    });
    const amounts = Array.from(fit.coefficients().data.subarray(width));
    const outside = amounts.map(
      (amount, j) => Math.max(-amount, amount - most[j], 0) / (0.02 * most[j] || Infinity),
    );
    return {
      tops,
      amounts,
      lopsided: lopsided + dot(outside, outside),
      misfit: fit.rss[0] + dot(outside, outside),
    };
  };
  // The analytes shift each apparent maximum, so the true ones are sought: by a scan, then in ever finer steps.
  let best = fitAt(middles);
  let step = reach / (2 * SCAN_STEPS);
  const search = await iterateUntilSettled(settings, execution, async (iteration) => {
    const before = best;
    const offsets = iteration === 1 ? range(2 * SCAN_STEPS + 1).map((at) => at - SCAN_STEPS) : [-1, 1];
    for (const band of middles.keys()) {
      const { tops } = best;
      await repeatYielding(offsets.length, execution, (at) => {
        const trial = fitAt(tops.with(band, tops[band] + offsets[at] * step));
        if (trial.misfit < best.misfit) best = trial;
      });
    }
    if (best === before) step /= 2;
    return step / reach;
  });
  const spare = sum(windows.map(([from, to]) => to - from - EVEN_TERMS - 1)) - start.length;
  // The method stands on a zero slope of the background at each top, so the tops must be its maxima.
  const maxima = maximaOf(remainder(sample, best.amounts, spectra), reach, noise);
  const onMaxima = best.tops.every((top) => maxima.some((at) => Math.abs(at - top) <= reach / 2));
  return { ...best, search, spare, onMaxima, variance: best.lopsided / Math.max(spare, 1) };
}

/**
 * At a maximum of the background its slope is zero, so the sample's slope is the analytes' (Liang et al., Eq. 8). Any
 * amount gives the background some maximum; the true one is told by its symmetry.
 */
export async function byLocalCurves(
  problem: Problem,
  settings: SearchSettings & { window: number },
): Promise<Guess> {
  const { spectra, sample } = problem;
  const noise = Math.max(problem.noise, FINEST_SYMMETRY * maxAbs(sample));
  const reach = Math.floor(settings.window / 2);
  const start = atExtremeVertex(problem).amounts;
  const tried = new Set<string>();
  const fits: Awaited<ReturnType<typeof fitAround>>[] = [];
  for (const share of TRIED_SHARES) {
    const background = remainder(
      sample,
      start.map((amount) => share * amount),
      spectra,
    );
    const middles = maximaOf(background, reach, noise).slice(0, MAX_BANDS);
    // Without a background at the vertex, the only maxima are the analytes' own.
    if (middles.length === 0 && share === 1 && maxOf(background) < 10 * noise) break;
    if (middles.length === 0 || tried.has(middles.join())) continue;
    tried.add(middles.join());
    fits.push(await fitAround(middles, problem, { start, noise, reach }, settings));
  }
  if (fits.length === 0)
    return {
      amounts: start,
      search: { iterations: 1, converged: true },
      doubts: { 'no-symmetric-maximum': true },
    };
  const floor = (problem.noise / noise) ** 2;
  const cost = ({ variance, onMaxima }: (typeof fits)[number]) =>
    Math.max(variance, floor) * (onMaxima ? 1 : 100);
  const best = fits.reduce((kept, fit) => (CLEARLY_BETTER * cost(fit) < cost(kept) ? fit : kept));
  const doubts = { 'no-symmetric-maximum': !best.onMaxima || best.variance > CLEARLY_BETTER ** 2 };
  return { amounts: best.amounts, search: best.search, doubts };
}
