import { z } from 'zod';
import { formatShape, type ArrayInput, type Axis } from '../../core/array.js';
import { axisTolerance } from '../../core/axes.js';
import { toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { argMax, maxAbs, mean, range } from '../../core/vectors.js';
import { blurTrace } from '../blur.js';
import { interval, positionsWithin, type Interval } from '../crop.js';
import { blurredShareOf, noiseByHeight, noiseModelOf, type Noise } from '../noise.js';
import { clearSummits, crossing, noiseUnder, refinedApex, summitsOf, widthAmong } from '../summits.js';
import { bridgeGaps, observed, orderedPositions, refuseInfinity, valueAt } from '../traces.js';

const LEAST_POINTS = 5;

/** Neighbours at one position, as in a digitised spectrum, become their mean. `merged` is each point's new place. */
function withoutRepeats(data: Float64Array, axis: Axis | undefined) {
  const values = axis?.values;
  const starts = range(data.length).filter((at) => !values || values[at] !== values[at - 1]);
  if (!values || starts.length === data.length || starts.length < LEAST_POINTS)
    return { data, positions: orderedPositions(axis, data.length) };
  const merged = new Int32Array(data.length);
  const means = Float64Array.from(starts, (start, place) => {
    merged.fill(place, start, starts[place + 1]);
    const seen = observed(data.subarray(start, starts[place + 1]));
    return seen.length > 0 ? mean(seen) : NaN;
  });
  const distinct = starts.map((start) => values[start]);
  return { data: means, positions: orderedPositions({ values: distinct }, distinct.length), merged };
}

/** One trace with its gaps bridged, in rising order of its axis. `raw` keeps the gaps. */
export function singleTrace(method: string, input: ArrayInput) {
  const array = refuseInfinity(toArray(input), 'data');
  const dimension = array.shape.indexOf(array.data.length);
  if (dimension < 0 || array.data.length < LEAST_POINTS) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: the data are ${formatShape(array.shape)}. Pass one trace of at least ${LEAST_POINTS} points; for whole runs, use peaks.`,
    );
  }
  if (array.data.every(Number.isNaN)) {
    throw new CurveresError('INVALID_DATA', `${method}: every value is missing. Pass a trace with values.`);
  }
  const { data, positions, merged } = withoutRepeats(array.data, array.axes?.[dimension]);
  const falling = positions[1] < positions[0];
  const raw = falling ? data.toReversed() : data;
  return {
    array,
    merged,
    falling,
    raw,
    x: falling ? positions.toReversed() : positions,
    y: bridgeGaps(raw.slice()),
  };
}
export type SingleTrace = ReturnType<typeof singleTrace>;

export const detectionOptions = {
  /**
   * The least prominence of a peak, in standard deviations of the noise.
   * @placeholder ratio
   */
  signalToNoise: z.number().gt(0).default(5),
  /**
   * The least prominence of a peak: its height above the higher of the valleys beside it.
   * @unit data units
   */
  minProminence: z.number().min(0).default(0),
  /**
   * The least width of a peak at half height.
   * @unit axis units
   */
  minWidth: z.number().min(0).default(0),
};
const findPeaksOptions = z.strictObject(detectionOptions);
export type Detection = z.output<typeof findPeaksOptions>;
export type FindPeaksOptions = z.input<typeof findPeaksOptions>;

/** Positions and widths are in axis units, or in points without an axis. */
export interface FoundPeak {
  /** Where its apex is, in axis units, or in points from 0 without an axis. */
  position: number;
  /** The value of the trace at its apex. */
  height: number;
  /** Its height above the higher of the valleys beside it. */
  prominence: number;
  /** Its full width at half the prominence, in axis units. */
  width: number;
  /** Where it leaves the baseline, or the valley after the peak before it. */
  start: number;
  /** Where it meets the baseline, or the valley before the next peak. */
  end: number;
  /** The area above zero from `start` to `end`, by trapezoids. NaN if a long gap hides part of the peak. */
  area: number;
  /** Its prominence over the standard deviation of the noise. */
  signalToNoise: number;
}

function trapezoids({ x, y }: SingleTrace, from: number, to: number): number {
  let area = 0;
  for (let point = from; point < to; point++)
    area += ((y[point] + y[point + 1]) / 2) * (x[point + 1] - x[point]);
  return area;
}

/** A peak ends where it has fallen to this share of its height, or at this many widths. */
const FOOT = { share: 2e-4, widths: 6 };

export interface TraceNoise extends Noise {
  /** The standard deviation at a height of the signal. */
  at: (height: number) => number;
}

/** A trace without noise still has its rounding. */
export function noiseIn({ raw, y }: SingleTrace): TraceNoise {
  const { deviation, span } = noiseModelOf(raw);
  const noise = { deviation: Math.max(deviation || 0, 1e-12 * maxAbs(y)), span };
  return { ...noise, at: noiseByHeight(raw, noise) };
}

/** A line across a gap of a third of a Gaussian's width loses under 2 % of its area. Two points are always bridged. */
function hasLongGap({ raw }: SingleTrace, from: number, to: number, width: number): boolean {
  let length = 0;
  return raw
    .subarray(from, to + 1)
    .some((value) => (length = Number.isNaN(value) ? length + 1 : 0) > Math.max(width / 3, 2));
}

export function detect(trace: SingleTrace, settings: Detection, noise = noiseIn(trace)): FoundPeak[] {
  const { x, y } = trace;
  const blur = (widthAmong([clearSummits(y, trace.raw)]) ?? 8) / 6;
  const level = blurTrace(y, blur);
  const least = Math.max(settings.signalToNoise * noise.deviation, settings.minProminence);
  // Found on the smoothed trace, where noise makes no summits; measured on the trace itself.
  const ripple = 1.5 * settings.signalToNoise * blurredShareOf(noise, y.length, blur);
  const summits = summitsOf(level, least / 2).filter(
    ({ apex, prominence }) => prominence >= ripple * noiseUnder(noise.at, level[apex], prominence),
  );
  const valley = (from: number, to: number) =>
    from + argMax(level.subarray(from, to + 1).map((value) => -value));
  return summits.flatMap(({ apex, prominence: smoothed, width }, at) => {
    const before = at > 0 ? valley(summits[at - 1].apex, apex) : 0;
    const after = at + 1 < summits.length ? valley(apex, summits[at + 1].apex) : y.length - 1;
    const [foot, span] = [FOOT.share * level[apex], Math.ceil(FOOT.widths * width)];
    const from = Math.floor(crossing(level, apex, foot, Math.max(before, apex - span)));
    const to = Math.ceil(crossing(level, apex, foot, Math.min(after, apex + span)));
    const place = refinedApex(level, apex);
    const height = valueAt(y, place);
    const prominence = smoothed + height - level[apex];
    const half = (limit: number) => valueAt(x, crossing(y, apex, height - prominence / 2, limit));
    const peak = {
      position: valueAt(x, place),
      height,
      prominence,
      width: half(after) - half(before),
      start: x[from],
      end: x[to],
      area: hasLongGap(
        trace,
        Math.max(from, Math.floor(apex - width)),
        Math.min(to, Math.ceil(apex + width)),
        width,
      )
        ? NaN
        : trapezoids(trace, from, to),
      signalToNoise: prominence / noise.deviation,
    };
    return prominence >= least && peak.width > settings.minWidth ? peak : [];
  });
}

const findPeaksMethod = declareMethod(findPeaks, {
  name: 'findPeaks',
  summary: 'Finds the peaks of one trace, with their heights, widths and areas',
  input: ['trace'],
  options: findPeaksOptions,
  returns: 'figures',
  example: `const [run] = simulate('dad_runs').data;
    findPeaks(columnOf(run, 0));`,
});

/**
 * The baseline must be zero. Neighbours are parted by a perpendicular drop at their valley, and a shoulder is not
 * seen.
 */
export function findPeaks(data: ArrayInput, options?: FindPeaksOptions): FoundPeak[] {
  return detect(singleTrace('findPeaks', data), findPeaksMethod.check(options));
}

const integrateOptions = z.strictObject({
  /**
   * The ranges to integrate, each as `[from, to]`. Null leaves an end open.
   * @unit axis units
   */
  regions: z.array(interval).min(1),
  /** What the area is measured from: zero, or a line between the trace's values at a region's ends. */
  baseline: z.enum(['zero', 'line']).default('zero'),
});
export type IntegrateOptions = z.input<typeof integrateOptions>;

/** The result is a bare list with no room for a remark. An end within one step of the trace's loses no point. */
function warnIfClipped({ x }: SingleTrace, region: Interval): void {
  const [first, last] = [x[0], x[x.length - 1]];
  const [low, high] = [first - (x[1] - first), last + (last - x[x.length - 2])];
  const slack = axisTolerance(x);
  if (region.every((end) => end === null || (end >= low - slack && end <= high + slack))) return;
  process.emitWarning(
    `integrate: the region ${region.join(':')} passes the end of the trace, which runs from ${first} to ${last}, ` +
      'so only the part within it is measured. Narrow the region, or leave that end open.',
    'CurveresWarning',
  );
}

const integrateMethod = declareMethod(integrate, {
  name: 'integrate',
  summary: 'Measures the area of one trace in each of some regions',
  input: ['trace'],
  options: integrateOptions,
  returns: 'figures',
  example: `const [run] = simulate('dad_runs').data;
    integrate(columnOf(run, 0), { regions: [[5, 40]] });`,
});

/** An area is the sum of the trapezoids between the points within its region. Short gaps are bridged. */
export function integrate(data: ArrayInput, options: IntegrateOptions): number[] {
  const { regions, baseline } = integrateMethod.check(options);
  const trace = singleTrace('integrate', data);
  const { x, y } = trace;
  const width = trace.raw.includes(NaN) ? widthAmong([clearSummits(y, trace.raw)]) : undefined;
  return regions.map((region) => {
    const points = positionsWithin({ values: x }, x.length, region, 'points');
    const [from, to] = [points[0], points[points.length - 1]];
    if (hasLongGap(trace, from, to, Math.min(width ?? Infinity, (to - from) / 3))) {
      throw new CurveresError(
        'INVALID_DATA',
        `integrate: between ${x[from]} and ${x[to]} the missing values leave a gap that could hide part of a peak. ` +
          'Choose regions beside the gap, or use fitPeaks.',
      );
    }
    warnIfClipped(trace, region);
    return (
      trapezoids(trace, from, to) - (baseline === 'line' ? ((y[from] + y[to]) / 2) * (x[to] - x[from]) : 0)
    );
  });
}
