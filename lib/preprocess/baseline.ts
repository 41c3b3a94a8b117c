import { z } from 'zod';
import { multiply, transposed, type ArrayInput, type NdArray } from '../core/array.js';
import { toArray } from '../core/convert.js';
import { plural } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import type { IterationReport } from '../core/iteration.js';
import { arrayOption, checkOptions, count, index, iterationOptions } from '../core/options.js';
import { range } from '../core/vectors.js';
import { reportProgress, type Execution } from '../engine/call.js';
import { svd } from '../engine/linalg.js';
import { fitBaselines, type BaselinePlan, type Baselines } from '../engine/signals.js';
import { polynomialBasis, splineBasis } from './bases.js';
import { subtractBlank } from './blank.js';
import { interval, pickPositions, positionsWithin } from './crop.js';
import { Traces, tracesOption, withoutGaps } from './traces.js';

/** The options that each method takes, beside the common ones. */
const OWN_OPTIONS = {
  arpls: ['lambda', 'differences'],
  asls: ['lambda', 'differences', 'asymmetry'],
  polynomial: ['order'],
  'local-polynomial': ['order', 'segments'],
  spline: ['segments', 'lambda'],
  line: ['regions', 'order'],
  blank: ['blank'],
  background: ['regions', 'components'],
} as const;
export const BASELINE_METHODS = Object.keys(OWN_OPTIONS) as (keyof typeof OWN_OPTIONS)[];

export const baselineMethodOptions = {
  method: z.enum(BASELINE_METHODS).default('arpls'),
  /** The stiffness of the curve. Default: 1e5 for arpls, 1e6 for asls, 1 for spline. */
  lambda: z.number().gt(0).max(1e13).optional(),
  /** The order of the differences that `lambda` penalises. Default: 2. */
  differences: count.max(3).optional(),
  /** The weight of points above the curve. Default: 0.01. */
  asymmetry: z.number().gt(0).lt(1).optional(),
  /** Of the polynomial. Default: 3; 2 for local ones; 1 for a line. */
  order: index.max(20).optional(),
  /** The pieces of a local polynomial (default 8) or of a spline (20). */
  segments: count.optional(),
  /** Stretches without peaks, in axis units. */
  regions: z.array(interval).min(1).optional(),
  /** The spectra that span the background. Default: 1. */
  components: count.optional(),
  blank: arrayOption.optional(),
};

const baselineOptions = z.strictObject({
  ...baselineMethodOptions,
  ...tracesOption,
  ...iterationOptions({ maxIterations: 50, tolerance: 1e-3 }),
});
export type BaselineOptions = z.input<typeof baselineOptions>;
type Settings = z.output<typeof baselineOptions>;

/** `history` holds the largest relative change of any trace's weights, or of its polynomial. */
export interface BaselineResult extends IterationReport {
  baseline: NdArray;
  /** data - baseline. */
  corrected: NdArray;
}

function checkMethod(settings: Settings): void {
  const own: readonly string[] = OWN_OPTIONS[settings.method];
  const stray = Object.values(OWN_OPTIONS)
    .flat()
    .find((name) => settings[name] !== undefined && !own.includes(name));
  const missing = (['regions', 'blank'] as const).find((name) => own.includes(name) && !settings[name]);
  if (!stray && !missing) return;
  const problem = stray
    ? `takes no ${stray}. Its options are: ${own.join(', ')}`
    : `needs the option ${missing}`;
  throw new CurveresError('INVALID_OPTION', `baseline: the method ${settings.method} ${problem}.`);
}

function quietPoints({ array, dimension }: Traces, { regions = [] }: Settings): number[] {
  const points = regions.flatMap((region) => positionsWithin(array, dimension, region, 'points'));
  return [...new Set(points)].sort((a, b) => a - b);
}

function planFor(traces: Traces, settings: Settings): BaselinePlan {
  const { method, lambda, order, differences = 2, asymmetry = 0.01, maxIterations, tolerance } = settings;
  const weights = new Float64Array(traces.points).fill(1);
  const plan = { lambda: 0, differences, asymmetry, weights, maxIterations, tolerance };
  const polynomial = (degree: number) => {
    traces.requirePoints('baseline', Math.max(degree + 1, 2));
    return polynomialBasis(traces.positions(), degree);
  };
  if (method === 'line') {
    weights.fill(0);
    const quiet = quietPoints(traces, settings);
    if (quiet.length <= (order ?? 1)) {
      throw new CurveresError(
        'INVALID_OPTION',
        `baseline: the regions hold ${plural(quiet.length, 'point')}. Widen them.`,
      );
    }
    for (const point of quiet) weights[point] = 1;
    return { ...plan, rule: 'none', ...polynomial(order ?? 1) };
  }
  if (method === 'polynomial') return { ...plan, rule: 'clip', ...polynomial(order ?? 3) };
  traces.requirePoints('baseline', differences + 2);
  if (method === 'asls') return { ...plan, rule: 'asymmetric', lambda: lambda ?? 1e6 };
  if (method === 'arpls') return { ...plan, rule: 'logistic', lambda: lambda ?? 1e5 };
  const segments = Math.min(settings.segments ?? 20, traces.points);
  return { ...plan, rule: 'logistic', lambda: lambda ?? 1, ...splineBasis(traces.positions(), segments) };
}

/** Values sent in one native call, so that copying them does not hold up the event loop. */
const VALUES_PER_CALL = 2 ** 21;

function joinReports(parts: Omit<Baselines, 'values'>[]): Omit<Baselines, 'values'> {
  const history = new Float64Array(parts.reduce((most, part) => Math.max(most, part.history.length), 0));
  for (const part of parts)
    part.history.forEach((change, at) => (history[at] = Math.max(history[at], change)));
  return { history, unsettled: parts.reduce((most, part) => most + part.unsettled, 0) };
}

async function fitCurves(traces: Traces, plan: BaselinePlan, execution: Execution): Promise<Baselines> {
  const { array, points, step } = traces;
  const ofRows = step === 1;
  const slab = points * (ofRows ? Math.ceil(VALUES_PER_CALL / points) : step);
  const data = slab < array.data.length ? new Float64Array(array.data.length) : undefined;
  const parts = [];
  for (let start = 0; start < array.data.length; start += slab) {
    const values = array.data.subarray(start, start + slab);
    const shape = ofRows ? [values.length / points, points] : [points, step];
    const { values: curves, ...report } = await fitBaselines(
      { shape, data: values },
      ofRows,
      plan,
      execution,
    );
    if (!data) return { values: curves, ...report };
    data.set(curves.data, start);
    parts.push(report);
  }
  return { values: { shape: array.shape, data: data ?? array.data }, ...joinReports(parts) };
}

/** Gan's polynomial in windows that overlap by half, faded into each other so that the curve has no steps. */
async function localPolynomials(traces: Traces, settings: Settings): Promise<Baselines> {
  const { array, dimension, points, step } = traces;
  const { segments = 8, order = 2 } = settings;
  traces.requirePoints('baseline', segments * (order + 2));
  const reach = (points - 1) / segments;
  const data = new Float64Array(array.data.length);
  const parts = [];
  for (const knot of range(segments + 1)) {
    const members = range(points).filter((point) => Math.abs(point - knot * reach) <= reach);
    const window = new Traces(
      pickPositions(array, dimension, members),
      dimension === array.shape.length - 1 ? 'rows' : 'columns',
    );
    const part = await fitCurves(
      window,
      planFor(window, { ...settings, method: 'polynomial', order }),
      settings,
    );
    part.values.data.forEach((value, cell) => {
      const line = Math.floor(cell / step);
      const point = members[line % members.length];
      const share = 1 - Math.abs(point / reach - knot);
      data[(Math.floor(line / members.length) * points + point) * step + (cell % step)] += share * value;
    });
    parts.push(part);
  }
  const unsettled = Math.max(...parts.map((part) => part.unsettled));
  return { values: { shape: array.shape, data }, ...joinReports(parts), unsettled };
}

/** Smooths the background's amounts over about this many points, and carries them across the peaks. */
const BACKGROUND_STIFFNESS = 1e4;

/** The leading spectra of the quiet rows, in amounts that are measured there and interpolated between them. */
async function modelledBackground(traces: Traces, settings: Settings): Promise<NdArray> {
  const { array, dimension, points } = traces;
  const { components = 1, threads, signal } = settings;
  if (array.shape.length !== 2) {
    throw new CurveresError(
      'INVALID_SHAPE',
      'baseline: the method background takes one run, rows x channels.',
    );
  }
  const run = withoutGaps(dimension === 0 ? array : transposed(array));
  const quiet = quietPoints(traces, settings);
  const { vt } = await svd(pickPositions(run, 0, quiet), { components, threads, signal });
  const weights = new Float64Array(points);
  for (const point of quiet) weights[point] = 1;
  const plan = { ...SMOOTHING, lambda: BACKGROUND_STIFFNESS, weights };
  const { values } = await fitBaselines(multiply(run, transposed(vt)), false, plan, settings);
  const background = multiply(values, vt);
  return dimension === 0 ? background : transposed(background);
}

/** One weighted pass of Whittaker's smoother. */
export const SMOOTHING = {
  rule: 'none',
  differences: 2,
  asymmetry: 0,
  maxIterations: 0,
  tolerance: 0,
} as const;

function difference(array: NdArray, other: Float64Array): NdArray {
  const [data, own] = [new Float64Array(other.length), array.data];
  for (let cell = 0; cell < data.length; cell++) data[cell] = own[cell] - other[cell];
  return { ...array, data };
}

async function estimate(traces: Traces, settings: Settings): Promise<Baselines> {
  const direct = (values: NdArray) => ({ values, history: new Float64Array(), unsettled: 0 });
  const { array } = traces;
  if (settings.blank) {
    const nothing = { ...array, data: new Float64Array(array.data.length) };
    return direct(difference(nothing, subtractBlank(nothing, toArray(settings.blank, 'blank')).data));
  }
  if (settings.method === 'background') return direct(await modelledBackground(traces, settings));
  if (settings.method === 'local-polynomial') return localPolynomials(traces, settings);
  return fitCurves(traces, planFor(traces, settings), settings);
}

/** Estimates the baseline of a trace, or of every channel of a run or of a cube of runs, and takes it off. */
export async function baseline(data: ArrayInput, options?: BaselineOptions): Promise<BaselineResult> {
  const settings = checkOptions('baseline', baselineOptions, options);
  checkMethod(settings);
  const traces = new Traces(data, settings.traces);
  const { values, history, unsettled } = await estimate(traces, settings);
  const iterations = history.length;
  if (iterations > 0) reportProgress(settings, iterations, history[iterations - 1]);
  const warnings = [];
  if (unsettled > 0 && settings.tolerance > 0) {
    warnings.push(
      `The baseline of ${plural(unsettled, 'trace')} was still changing after ${iterations} iterations. ` +
        'Raise maxIterations to let it settle.',
    );
  }
  if (values.data.includes(NaN))
    warnings.push('Where too many values are missing to place a baseline, it is NaN.');
  return {
    baseline: { ...traces.array, data: values.data },
    corrected: difference(traces.array, values.data),
    iterations,
    converged: unsettled === 0,
    stopReason: unsettled === 0 ? 'tolerance' : 'max-iterations',
    history: Array.from(history),
    warnings,
  };
}
