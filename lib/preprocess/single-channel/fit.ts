import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import type { ArrayInput, NdArray } from '../../core/array.js';
import { CurveresError, throwIfAborted } from '../../core/errors.js';
import { toIterationReport, type IterationReport } from '../../core/iteration.js';
import { declareMethod } from '../../core/method.js';
import { iterationOptions } from '../../core/options.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { dot, maxAbs, maxOf, minOf, norm, range, sum } from '../../core/vectors.js';
import type { Judged } from '../../core/verdict.js';
import { reportProgress } from '../../engine/call.js';
import { bridgeGaps, indexOfValue, observed, valueAt } from '../traces.js';
import {
  detectionOptions,
  noiseIn,
  singleTrace,
  type FindPeaksOptions,
  type SingleTrace,
  type TraceNoise,
} from './detect.js';
import type { FittedPeak } from './fitted-peak.js';
import { groupsOf, guessesFor, type Group, type Guess } from './guesses.js';
import { judgePeaks } from './judge.js';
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

export interface PeakFit extends IterationReport, Judged {
  /** The parameters of each peak. */
  peaks: FittedPeak[];
  /** The sum of the peaks and their baselines, in the data's shape. */
  fitted: NdArray;
  /** The residual sum of squares. */
  rss: number;
  /** The lack of fit: sqrt(rss / sum of squared data), a fraction. */
  lackOfFit: number;
}

const MAX_GROUP = 60;
/** How often the stretches are widened, and how small a step's gain must be before that is considered. */
const REGROUP = { times: 4, gain: 1e-4 };
/** A peak has outgrown its stretch if that cuts it within this share of its reach, and it is this far above the noise. */
const OUTGROWN = { share: 0.6, deviations: 5 };

function peakCurve({ density }: PeakShape, x: readonly number[], [area, position, width, extra]: number[]) {
  const curve = new Float64Array(x.length);
  for (let point = 0; point < x.length; point++)
    curve[point] = area * density(x[point] - position, width, extra);
  return curve;
}

function peakTerm(shape: PeakShape, x: number[], { position, width }: Guess, height: number): Term {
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

function baselineCurve(x: readonly number[], { from, to }: Group, [level = 0, slope = 0]: number[]) {
  return Float64Array.from(x, (value) => level + slope * ((value - from) / (to - from) - 0.5));
}

/** A baseline is fitted as a change from the stretch's lowest value, so that an offset changes no step. */
function startGroup(trace: SingleTrace, group: Group, { baseline, shape, signal }: Settings) {
  const points = range(trace.x.length).filter(
    (at) => trace.x[at] >= group.from && trace.x[at] <= group.to && !Number.isNaN(trace.raw[at]),
  );
  const level = baseline === 'zero' || points.length === 0 ? 0 : minOf(points.map((at) => trace.raw[at]));
  const [x, y] = [points.map((at) => trace.x[at]), Float64Array.from(points, (at) => trace.raw[at] - level)];
  const free = { start: 0, lower: -Infinity, upper: Infinity, unit: maxAbs(y) || 1 };
  const floor: Term = {
    parameters: [free, free].slice(0, ['zero', 'constant', 'line'].indexOf(baseline)),
    curve: (values) => baselineCurve(x, group, values),
  };
  const peaks = group.members.map((guess) => {
    const height = valueAt(trace.y, indexOfValue(trace.x, guess.position)) - level;
    return peakTerm(PEAK_SHAPES[shape], x, guess, Math.max(height, 1e-3 * free.unit));
  });
  return { ...group, points, x, level, solver: new Marquardt([floor, ...peaks], y, signal) };
}
type GroupFit = ReturnType<typeof startGroup>;

/** The groups' baselines, joined by straight lines. */
function floorOf({ x }: SingleTrace, groups: GroupFit[]): Float64Array {
  const floor = new Float64Array(x.length).fill(NaN);
  for (const group of groups) {
    const curve = baselineCurve(group.x, group, group.solver.values[0]);
    group.points.forEach((point, at) => (floor[point] = group.level + curve[at]));
  }
  return bridgeGaps(floor);
}

/** New groups, if a peak has proved too wide for the stretch on which it is fitted. */
function widened(
  groups: GroupFit[],
  { x }: SingleTrace,
  shape: PeakShape,
  noise: TraceNoise,
): Group[] | undefined {
  const guesses = groups.flatMap((group) =>
    group.solver.values.slice(1).map((values, at) => {
      const [position, width] = [values[1], values[2] + (shape.extra?.name === 'tail' ? values[3] : 0)];
      const reach = OUTGROWN.share * shape.reach * width;
      const isCut =
        Math.max(position - reach, x[0]) < group.from ||
        Math.min(position + reach, x[x.length - 1]) > group.to;
      const least = OUTGROWN.deviations * noise.deviation * Math.sqrt(noise.span);
      const guess = group.members[at];
      return isCut && norm(peakCurve(shape, group.x, values)) > least ? { position, width } : guess;
    }),
  );
  const before = groups.flatMap(({ members }) => members);
  if (guesses.every((guess, at) => guess === before[at])) return undefined;
  const wider = groupsOf(guesses, shape.reach);
  return wider.every(({ members }) => members.length <= MAX_GROUP) ? wider : undefined;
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

/** The fit is by least squares, and its standard errors allow for noise that is filtered or grows with the signal. */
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
  const noise = noiseIn(trace);
  const first = groupsOf(guessesFor(trace, noise, settings), shape.reach);
  if (first.some(({ members }) => members.length > MAX_GROUP)) {
    throw new CurveresError(
      'TOO_LARGE',
      `fitPeaks: more than ${MAX_GROUP} peaks overlap in one chain. Crop the trace, or raise minProminence.`,
    );
  }
  let groups = first.map((group) => startGroup(trace, group, settings));
  let [open, regrouped] = [new Set(groups), 0];
  const total = dot(observed(trace.raw), observed(trace.raw));
  const history: number[] = [];
  do {
    await nextTurn();
    throwIfAborted(signal);
    let gain = 0;
    for (const group of open) {
      const own = await group.solver.step();
      if (own < tolerance) open.delete(group);
      gain = Math.max(gain, own);
    }
    const outside = floorOf(trace, groups).map((level, point) => trace.raw[point] - level || 0);
    for (const { points } of groups) for (const point of points) outside[point] = 0;
    history.push(
      Math.sqrt((dot(outside, outside) + sum(groups.map(({ solver }) => solver.rss))) / total) || 0,
    );
    reportProgress(settings, history.length, history[history.length - 1]);
    const isDue = (open.size === 0 || gain < REGROUP.gain) && regrouped < REGROUP.times;
    const wider = isDue && history.length < maxIterations && widened(groups, trace, shape, noise);
    if (wider) {
      groups = wider.map((group) => startGroup(trace, group, settings));
      [open, regrouped] = [new Set(groups), regrouped + 1];
    }
  } while (open.size > 0 && history.length < maxIterations);

  const named = ([area, position, width, extra]: number[]) => ({
    area,
    position,
    width,
    ...(shape.extra && { [shape.extra.name]: extra }),
  });
  const peaks: FittedPeak[] = [];
  const fitted = floorOf(trace, groups);
  for (const group of groups) {
    const [, ...values] = group.solver.values;
    const uneven = noise.at(maxOf(group.points.map((point) => trace.y[point]))) > noise.deviation;
    const [, ...errors] = await group.solver.standardErrors({ span: noise.span, uneven });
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
  const verdict = judgePeaks({ trace, noise, fitted, peaks }, report.converged);
  if (trace.falling) fitted.reverse();
  return {
    peaks,
    fitted: {
      ...trace.array,
      data: trace.merged ? Float64Array.from(trace.merged, (at) => fitted[at]) : fitted,
    },
    rss,
    lackOfFit: Math.sqrt(rss / total) || 0,
    ...report,
    verdict,
  };
}
