import { maxOf, mean, minOf, norm, quantile, range, scale } from '../core/vectors.js';
import { noiseShareOf } from './blur.js';
import { bridgeGaps, indexOfValue, medianOf, observed, quantileOf, valueAt } from './traces.js';

// The noise of a trace, from its fourth differences, which peaks and drift barely reach. White noise gives the same
// size at every lag. Filtered noise gives a size that rises with the lag, until the points are independent.

export interface Noise {
  /** The standard deviation of one point on the baseline. */
  deviation: number;
  /** How many neighbouring points count as one independent reading: 1 for white noise. */
  span: number;
}

/** The points in one fourth difference. */
export const NOISE_POINTS = 5;
const MAX_SAMPLE = 4096;
/** Of a standard normal value: its median size, and its variance within CLIP deviations. */
const [MEDIAN_SIZE, CLIP, CLIPPED_VARIANCE] = [0.67449, 3, 0.97334];
/** A difference below this share of its values is rounding. */
const ROUNDING = 1e-14;

function differenceAt(trace: ArrayLike<number>, at: number, lag: number): number {
  const inner = trace[at - lag] + trace[at + lag];
  const size = Math.abs(trace[at - 2 * lag] + trace[at + 2 * lag] - 4 * inner + 6 * trace[at]);
  return size < ROUNDING * Math.abs(inner) ? 0 : size / Math.sqrt(70);
}

function differencesOf(trace: ArrayLike<number>, lag: number, sample: number): Float64Array {
  const stride = Math.ceil(trace.length / sample);
  const sizes = new Float64Array(Math.max(Math.ceil((trace.length - 4 * lag) / stride), 0));
  for (let n = 0; n < sizes.length; n++) sizes[n] = differenceAt(trace, 2 * lag + n * stride, lag);
  return sizes;
}

/**
 * The root mean square of sizes, without their outliers; NaN if there are none. Counts and thresholded values are
 * mostly zeros, which belong to the mean but cannot tell what an outlier is.
 */
function spreadOf(sizes: Float64Array): number {
  const live = new Float64Array(sizes.length);
  let [count, zeros] = [0, 0];
  for (const size of sizes) {
    if (size > 0) live[count++] = size;
    else if (size === 0) zeros++;
  }
  if (count === 0) return zeros > 0 ? 0 : NaN;
  const few = new Float64Array(Math.min(count, 101)).map(
    (_, n, all) => live[Math.floor((n * count) / all.length)],
  );
  let [spread, kept] = [quantile(few.sort(), 0.5) / MEDIAN_SIZE, 0];
  for (let pass = 0, before = -1; pass < 30 && kept !== before; pass++) {
    let squares = 0;
    [before, kept] = [kept, 0];
    for (let n = 0; n < count; n++) {
      const ratio = live[n] / spread;
      if (ratio > CLIP) continue;
      squares += ratio * ratio;
      kept++;
    }
    spread *= Math.sqrt(squares / kept / CLIPPED_VARIANCE);
  }
  return spread * Math.sqrt(kept / (kept + zeros));
}

/** Where a trace rests on one value, its noise is the brief departures, and a long one is a peak. */
function withoutLongDepartures(sizes: Float64Array, longest: number): Float64Array {
  let zeros = 0;
  for (const size of sizes) if (size === 0) zeros++;
  for (let at = 0, start = 0; zeros > sizes.length / 3 && at <= sizes.length; at++) {
    if (sizes[at] > 0 || sizes[at + 1] > 0) continue;
    if (at - start > longest) sizes.fill(NaN, start, at);
    start = at + 1;
  }
  return sizes;
}

// The limits below were chosen on a sweep of filters, lengths and crowded traces; test/preprocess/noise.test.ts holds
// a slice of it.

/** From one lag to its double: a rise that is level, and the most that may still be taken for the end of the noise. */
const [LEVEL_RISE, SLOW_RISE] = [1.12, 1.5];
/** A trace must hold this many lags, and its baseline is drawn through this many medians. */
const [LEAST_LAGS, KNOTS] = [16, 8];
/** Noise is no more skewed or periodic than this, and in the calmest tenth of the trace it keeps this share of its size. */
const [MOST_SKEW, MOST_ECHO, LEAST_CALM] = [0.35, 0.2, 0.4];
/** A curve this much smoother than white noise is noise only if it has many spans, or a peak towers over it. */
const SMOOTH = { ratio: 5, spans: 60, tower: 15 };

/** The trace's departures from a rough baseline, in their own deviations, and NaN from foot to foot of each peak. */
function quietScores(trace: Float64Array): Float64Array {
  const block = trace.length / KNOTS;
  const medians = range(KNOTS).map((knot) => medianOf(trace.subarray(knot * block, (knot + 1) * block)));
  const knots = bridgeGaps(Float64Array.from(medians));
  const rest = trace.map((value, at) => {
    const knot = Math.min(Math.max(Math.floor(at / block - 0.5), 0), KNOTS - 2);
    return value - knots[knot] - (at / block - 0.5 - knot) * (knots[knot + 1] - knots[knot]);
  });
  const scores = scale(rest, 1 / spreadOf(rest.map(Math.abs)));
  for (let at = 0; at < scores.length; at++) {
    if (!(Math.abs(scores[at]) > CLIP + 1)) continue;
    const side = Math.sign(scores[at]);
    for (let near = at - 1; side * scores[near] > 0.5; near--) scores[near] = NaN;
    for (; side * scores[at] > 0.5; at++) scores[at] = NaN;
  }
  return scores;
}

/** Crowded peaks also level off with the lag. But their tops are sharper than their valleys, or they leave gaps, or recur. */
function isLikeNoise(scores: Float64Array, span: number): boolean {
  const lag = Math.max(Math.round(span / 3), 1);
  const bends = observed(scores.map((score, at) => scores[at - lag] - 2 * score + scores[at + lag]));
  scale(bends, 1 / spreadOf(bends.map(Math.abs)));
  const skew = mean(bends.filter((bend) => Math.abs(bend) < CLIP + 1).map((bend) => bend ** 3));
  const block = Math.max(Math.round(4 * span), 16);
  const calm = range(Math.floor(bends.length / block)).map(
    (at) => norm(bends.subarray(at * block, (at + 1) * block)) / Math.sqrt(block),
  );
  const echoes = [2, 3, 4, 6].map((lags) =>
    mean(observed(scores.map((score, at) => score * scores[at + lags * lag]))),
  );
  const error = Math.sqrt(lag / bends.length);
  return (
    Math.abs(skew) < Math.max(MOST_SKEW, 6 * error) &&
    minOf(echoes) > -MOST_ECHO - 2 * error &&
    quantileOf(calm.filter(Boolean), 0.1) > LEAST_CALM
  );
}

function spreadAt(trace: ArrayLike<number>, lag: number, sample = MAX_SAMPLE): number {
  return spreadOf(withoutLongDepartures(differencesOf(trace, lag, sample), 20 * lag));
}

/** Where the differences between the peaks level off; undefined if they do not, or if what levels off is signal. */
function filteredNoiseOf(trace: Float64Array, sample: number): Noise | undefined {
  const scores = quietScores(trace);
  const quiet = trace.map((value, at) => (Number.isNaN(scores[at]) ? NaN : value));
  const [spreads, rises] = [[spreadAt(quiet, 1, sample)], [Infinity]];
  for (let lag = 2; lag * LEAST_LAGS <= trace.length && minOf(rises) > LEVEL_RISE; lag *= 2) {
    spreads.push(spreadAt(quiet, lag, sample));
    if (lag > 2) rises.push(spreads[rises.length + 1] / spreads[rises.length] || Infinity);
  }
  const end = rises.indexOf(minOf(rises));
  if (rises[end] > SLOW_RISE) return undefined;
  const deviation = spreads[end] * Math.sqrt(Math.max(rises[end], 1));
  // For moving means, decays and Gaussian filters alike, half the variance shows at 0.5 to 0.65 of the span.
  const variances = [0, ...spreads.slice(0, end + 1).map((spread) => (spread / deviation) ** 2)];
  const lags = variances.map((_, at) => (at === 0 ? 0 : 2 ** (at - 1)));
  const span = Math.max(1.75 * valueAt(lags, indexOfValue(variances, 0.5)), 1);
  const isCurve = deviation > SMOOTH.ratio * spreads[0] && trace.length < SMOOTH.spans * span;
  const extentOf = (values: Float64Array) => maxOf(observed(values)) - minOf(observed(values));
  if (isCurve && extentOf(trace) - extentOf(quiet) < (SMOOTH.tower - CLIP) * deviation) return undefined;
  return isLikeNoise(scores, span) ? { deviation, span } : undefined;
}

/** Missing values are left out. The deviation is NaN if too few are left. */
export function noiseModelOf(trace: ArrayLike<number>, sample = MAX_SAMPLE): Noise {
  const first = spreadAt(trace, 1, sample);
  if (Number.isNaN(first)) {
    // Gaps so frequent that they break every difference are closed up.
    const closed = observed(Float64Array.from(trace));
    if (closed.length < trace.length) return noiseModelOf(closed, sample);
  }
  const riseTo = (lag: number) => spreadAt(trace, lag, sample) / first - 1;
  // The standard error of a rise, if the noise is white.
  const error = 1.7 / Math.sqrt(Math.min(trace.length, sample));
  const rise = first > 0 && trace.length >= 4 * LEAST_LAGS ? riseTo(2) : 0;
  const isFiltered = rise > 0.05 + 2 * error || (rise > 0.05 && riseTo(4) > 0.3 + 2 * error);
  return (isFiltered && filteredNoiseOf(Float64Array.from(trace), sample)) || { deviation: first, span: 1 };
}

/** The standard deviation of one point on the baseline. */
export function noiseOf(trace: ArrayLike<number>, sample = MAX_SAMPLE): number {
  return noiseModelOf(trace, sample).deviation;
}

/** The share of the noise that a blur lets through: the more, the more it was filtered before. */
export function blurredShareOf({ span }: Pick<Noise, 'span'>, rows: number, blur: number): number {
  return Math.sqrt(span / Math.sqrt(noiseShareOf(rows, blur) ** -4 + span ** 2 - 1));
}

/** The fewest points that show the noise at one height. */
const LEAST_CLASS = 16;
/** Differences that rise this much faster with the lag than the baseline's are those of a sharp peak. */
const SHARP = 2.4;

/** So are differences above this share of the height, which the noise of four counts reaches. */
const MOST_OF_HEIGHT = 0.5;
/** Heights are medians of this many points, which a narrow line does not raise. */
const AROUND = 9;
/** The fewest stray points that are taken for noise, and not for lines, if nothing wider is there. */
const LEAST_STRAYS = 3;

/** The noise as it is around a stray count, where most points rest on one value. Else it is the usual noise. */
function strayNoiseOf(trace: Float64Array): number {
  const sizes = withoutLongDepartures(differencesOf(trace, 1, MAX_SAMPLE), NOISE_POINTS + 1);
  const strays = sizes.filter((size) => size > 0);
  return strays.length >= LEAST_STRAYS * NOISE_POINTS || sizes.includes(NaN) ? spreadOf(strays) || 0 : 0;
}

/**
 * The standard deviation against which to judge something at a height of the signal. It grows for counts, thresholded
 * values and a flickering source. It is measured in the lower half of the points, the next quarter, and so on.
 */
export function noiseByHeight(trace: Float64Array, { deviation, span }: Noise): (height: number) => number {
  const window = new Float64Array(AROUND);
  const around = trace.map((_, at) => {
    for (let n = 0; n < AROUND; n++) window[n] = trace[at + n - (AROUND >> 1)];
    return window.sort()[AROUND >> 1];
  });
  const points = range(trace.length)
    .filter((at) => !Number.isNaN(around[at]))
    .sort((a, b) => around[a] - around[b]);
  const spreadIn = (members: number[], lag: number) =>
    spreadOf(Float64Array.from(members, (at) => differenceAt(trace, at, lag)));
  const fine = spreadAt(trace, 1);
  const rise = span > 1 ? spreadAt(trace, 2) / fine : 1;
  // What a filter hides from neighbouring points; for a moving mean or a decay it is under twice the root of the span.
  const hidden = Math.min(Math.max(deviation / fine || 1, 1), 2 * Math.sqrt(span), span);
  const least = Math.max(deviation, strayNoiseOf(trace));
  const [heights, deviations]: number[][] = [[], []];
  for (let from = 0; from < points.length;) {
    const left = points.length - from;
    const members = points.slice(from, (from += left < 2 * LEAST_CLASS ? left : Math.ceil(left / 2)));
    const [height, own] = [mean(members.map((at) => around[at])), spreadIn(members, 1)];
    // It must grow by three standard errors, and is then taken at one above its estimate.
    const error = 1.2 / Math.sqrt(members.length);
    const grows = own > (1 + 3 * error) * fine && heights.length > 0;
    const isPeak = spreadIn(members, 2) / own > SHARP * rise;
    if (grows && (isPeak || own > MOST_OF_HEIGHT * (height - heights[0]))) continue;
    heights.push(height);
    deviations.push(Math.max(grows ? (1 + error) * own * hidden : 0, deviations.at(-1) ?? least));
  }
  if (heights.length === 0) return () => least;
  // A threshold that hides all the noise of the baseline does not hide it on the feet of a peak.
  const floor = fine === 0 ? (deviations.find((size) => size > least) ?? least) : least;
  const variances = deviations.map((size) => (Math.max(size, floor) / least) ** 2);
  return (height) => least * Math.sqrt(valueAt(variances, indexOfValue(heights, height) || 0) || 1);
}
