import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import type { ArrayInput, NdArray } from '../../core/array.js';
import { CurveresError, throwIfAborted } from '../../core/errors.js';
import { toIterationReport, type IterationReport } from '../../core/iteration.js';
import { declareMethod } from '../../core/method.js';
import { iterationOptions } from '../../core/options.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { dot, maxAbs, maxOf, minOf, range, sum } from '../../core/vectors.js';
import { reportProgress } from '../../engine/call.js';
import { typicalWidth } from '../summits.js';
import { indexOfValue, observed, valueAt } from '../traces.js';
import { detect, detectionOptions, singleTrace, type FindPeaksOptions, type SingleTrace } from './detect.js';
import { Marquardt, type Term } from './marquardt.js';
import { PEAK_SHAPES, type PeakShape } from './shapes.js';

const fitPeaksOptions = z.strictObject({
  /**
   * The shape of every peak. 'pseudo-voigt' mixes a Gaussian with a Lorentzian, and 'emg', the exponentially modified
   * Gaussian, has a tail.
   */
  shape: z.enum(Object.keys(PEAK_SHAPES) as (keyof typeof PEAK_SHAPES)[]).default('gaussian'),
  /**
   * Where the peaks are, roughly; name all of them. Default: where `findPeaks` sees them, which misses shoulders.
   * @unit axis units
   */
  positions: z.array(z.number()).min(1).optional(),
  /** The baseline that is fitted under each group of overlapping peaks. */
  baseline: z.enum(['zero', 'constant', 'line']).default('zero'),
  ...detectionOptions,
  ...iterationOptions({ maxIterations: 200, tolerance: 1e-10 }),
});
export type FitPeaksOptions = z.input<typeof fitPeaksOptions>;
type Settings = z.output<typeof fitPeaksOptions>;

export interface PeakParameters {
  /** The area under the whole peak, in data units times axis units. */
  area: number;
  /** The centre, in axis units; for 'emg', that of the Gaussian before its tail. */
  position: number;
  /** The full width at half height, in axis units; for 'emg', that of the Gaussian. */
  width: number;
  /** For 'pseudo-voigt': the Lorentzian's share of the area. */
  mix?: number;
  /** For 'emg': the time constant of the decay, in axis units. */
  tail?: number;
}

export interface FittedPeak extends PeakParameters {
  /** The height of the fitted peak above its baseline. */
  height: number;
  /**
   * The standard error of each parameter, if the noise is white. NaN for one that is at its bound or undetermined.
   */
  standardErrors: PeakParameters;
}

export interface PeakFit extends IterationReport {
  /** The parameters of each peak. */
  peaks: FittedPeak[];
  /** The sum of the peaks and their baselines, in the data's shape. */
  fitted: NdArray;
  /** The residual sum of squares. */
  rss: number;
  /** The lack of fit: sqrt(rss / sum of squared data), a fraction. */
  lackOfFit: number;
}

type Guess = Pick<FittedPeak, 'position' | 'width' | 'height'>;

const MAX_GROUP = 60;

function guessesFor(trace: SingleTrace, settings: Settings): Guess[] {
  const { x, y } = trace;
  const [first, last] = [x[0], x[x.length - 1]];
  if (!settings.positions)
    return detect(trace, settings).map((peak) => ({
      ...peak,
      height: peak.prominence / 2 + Math.max(peak.height, 0) / 2,
    }));
  const positions = settings.positions.toSorted((a, b) => a - b);
  if (positions[0] < first || positions[positions.length - 1] > last) {
    throw new CurveresError(
      'INVALID_OPTION',
      `fitPeaks: positions must lie on the trace, from ${first} to ${last}.`,
    );
  }
  const width = ((typicalWidth([y]) ?? x.length / 10) * (last - first)) / (x.length - 1);
  return positions.map((position, at) => {
    const gaps = [position - positions[at - 1], positions[at + 1] - position].filter((gap) => gap > 0);
    const height = Math.max(valueAt(y, indexOfValue(x, position)), 1e-3 * maxAbs(y));
    return { position, height, width: Math.min(width, 1.5 * minOf(gaps)) };
  });
}

/** Peaks that reach each other, with the stretch that they cover. */
function groupsOf(guesses: Guess[], reach: number) {
  const groups: { from: number; to: number; members: Guess[] }[] = [];
  for (const guess of guesses) {
    const group = {
      from: guess.position - reach * guess.width,
      to: guess.position + reach * guess.width,
      members: [guess],
    };
    for (let last = groups.at(-1); last && last.to >= group.from; last = groups.at(-1)) {
      Object.assign(group, { from: Math.min(last.from, group.from), to: Math.max(last.to, group.to) });
      group.members.unshift(...last.members);
      groups.pop();
    }
    groups.push(group);
  }
  if (groups.every(({ members }) => members.length <= MAX_GROUP)) return groups;
  throw new CurveresError(
    'TOO_LARGE',
    `fitPeaks: more than ${MAX_GROUP} peaks overlap in one chain. Crop the trace, or raise minProminence.`,
  );
}

function peakCurve({ density }: PeakShape, x: readonly number[], [area, position, width, extra]: number[]) {
  const curve = new Float64Array(x.length);
  for (let point = 0; point < x.length; point++)
    curve[point] = area * density(x[point] - position, width, extra);
  return curve;
}

function peakTerm(shape: PeakShape, x: number[], { position, width, height }: Guess): Term {
  const extra = shape.extra?.range(width);
  const area = height / shape.density(0, width, extra?.start ?? 0);
  return {
    parameters: [
      { start: area, lower: 0, upper: Infinity, unit: area },
      { start: position, lower: position - 3 * width, upper: position + 3 * width, unit: width },
      { start: width, lower: width / 50, upper: 50 * width, unit: width },
      ...(extra ? [{ ...extra, unit: extra.start }] : []),
    ],
    curve: (values) => peakCurve(shape, x, values),
  };
}

function baselineCurve(
  x: readonly number[],
  { from, to }: { from: number; to: number },
  [level = 0, slope = 0]: number[],
) {
  return Float64Array.from(x, (value) =>
    value < from || value > to ? 0 : level + slope * ((value - from) / (to - from) - 0.5),
  );
}

const fitPeaksMethod = declareMethod(fitPeaks, {
  name: 'fitPeaks',
  summary: 'Fits peaks of a known shape to one trace, to part those that overlap',
  input: ['trace'],
  options: fitPeaksOptions,
  returns: 'figures',
  example: `const [run] = simulate('dad_runs').data;
    await fitPeaks(columnOf(run, 0), { shape: 'emg' });`,
});

/** The fit is by least squares, and its standard errors assume white noise. */
export async function fitPeaks(data: ArrayInput, options?: FitPeaksOptions): Promise<PeakFit> {
  const settings = fitPeaksMethod.check(options);
  const { maxIterations, tolerance, signal } = settings;
  const idle = Object.keys(detectionOptions).find(
    (name) => options?.[name as keyof FindPeaksOptions] !== undefined,
  );
  if (idle && settings.positions) {
    throw new CurveresError(
      'INVALID_OPTION',
      `fitPeaks: with positions no peak is searched for. Leave out ${idle}.`,
    );
  }
  const trace = singleTrace('fitPeaks', data);
  const shape: PeakShape = PEAK_SHAPES[settings.shape];
  const groups = groupsOf(guessesFor(trace, settings), shape.reach).map((group) => {
    const points = range(trace.x.length).filter(
      (at) => trace.x[at] >= group.from && trace.x[at] <= group.to && !Number.isNaN(trace.raw[at]),
    );
    const [x, y] = [points.map((at) => trace.x[at]), Float64Array.from(points, (at) => trace.raw[at])];
    const free = { start: 0, lower: -Infinity, upper: Infinity, unit: maxAbs(y) || 1 };
    const floor: Term = {
      parameters: [free, free].slice(0, ['zero', 'constant', 'line'].indexOf(settings.baseline)),
      curve: (values) => baselineCurve(x, group, values),
    };
    const terms = [floor, ...group.members.map((guess) => peakTerm(shape, x, guess))];
    return { ...group, x, covered: dot(y, y), solver: new Marquardt(terms, y, signal) };
  });

  const total = dot(observed(trace.raw), observed(trace.raw));
  const outside = Math.max(total - sum(groups.map(({ covered }) => covered)), 0);
  const history: number[] = [];
  const open = new Set(groups);
  do {
    await nextTurn();
    throwIfAborted(signal);
    for (const group of open) if ((await group.solver.step()) < tolerance) open.delete(group);
    history.push(Math.sqrt((outside + sum(groups.map(({ solver }) => solver.rss))) / total) || 0);
    reportProgress(settings, history.length, history[history.length - 1]);
  } while (open.size > 0 && history.length < maxIterations);

  const named = ([area, position, width, extra]: number[]) => ({
    area,
    position,
    width,
    ...(shape.extra && { [shape.extra.name]: extra }),
  });
  const peaks: FittedPeak[] = [];
  const fitted = new Float64Array(trace.x.length);
  for (const group of groups) {
    const [floor, ...values] = group.solver.values;
    const [, ...errors] = await group.solver.standardErrors();
    baselineCurve(trace.x, group, floor).forEach((value, point) => (fitted[point] += value));
    for (const [at, own] of values.entries()) {
      peakCurve(shape, trace.x, own).forEach((value, point) => (fitted[point] += value));
      const nearApex = range(401).map((step) => own[1] + (step / 200) * own[2]);
      peaks.push({
        ...named(own),
        height: maxOf(peakCurve(shape, nearApex, own)),
        standardErrors: named(errors[at]),
      });
      await yieldIfDue(signal);
    }
  }
  const residuals = observed(trace.raw.map((value, point) => value - fitted[point]));
  const rss = dot(residuals, residuals);
  const stopReason = open.size > 0 ? 'max-iterations' : 'tolerance';
  const report = toIterationReport({ history, stopReason, bestIteration: history.length }, settings);
  if (peaks.length === 0) report.warnings.push('No peak was found. Lower signalToNoise, or give positions.');
  if (peaks.some(({ standardErrors }) => Number.isNaN(standardErrors.area))) {
    report.warnings.push(
      'The data do not determine every peak: some standard errors are NaN. Fit fewer peaks.',
    );
  }
  return {
    peaks,
    fitted: { ...trace.array, data: trace.falling ? fitted.reverse() : fitted },
    rss,
    lackOfFit: Math.sqrt(rss / total) || 0,
    ...report,
  };
}
