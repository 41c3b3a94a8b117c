import { z } from 'zod';
import { columnOf, multiply, transposed, zeros, type ArrayInput, type NdArray } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { IterationReport } from '../../core/iteration.js';
import { declareMethod } from '../../core/method.js';
import { arrayOption, count, index, iterationOptions } from '../../core/options.js';
import { inSlices, repeatYielding } from '../../core/time-slices.js';
import { maxOf, mean, range, sum } from '../../core/vectors.js';
import { reportProgress, type Execution } from '../../engine/call.js';
import { svd } from '../../engine/linalg.js';
import { fitBaselines, SMOOTHING, type BaselinePlan, type Baselines } from '../../engine/signals.js';
import { polynomialBasis, splineBasis } from './bases.js';
import { subtractBlank } from './blank.js';
import { interval, pickPositions, positionsWithin } from '../crop.js';
import { addLevels, levelled } from '../levels.js';
import { requireOwnOptions } from '../own-options.js';
import { Traces, tracesOption, withoutGaps } from '../traces.js';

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
const BASELINE_METHODS = Object.keys(OWN_OPTIONS) as (keyof typeof OWN_OPTIONS)[];

export const baselineMethodOptions = {
  /**
   * How the baseline is found: by a reweighted smoother ('arpls', 'asls', 'spline'), by polynomials under the peaks
   * ('polynomial', 'local-polynomial'), from `regions` without peaks ('line', 'background'), or from a 'blank'.
   */
  method: z.enum(BASELINE_METHODS).default('arpls'),
  /** The stiffness of the curve. Default: 1e5 for 'arpls', 1e6 for 'asls', 1 for 'spline'. */
  lambda: z.number().gt(0).max(1e13).optional(),
  /** The order of the differences that `lambda` penalises, for 'arpls' and 'asls'. Default: 2. */
  differences: count.max(3).optional(),
  /** The weight that 'asls' gives to points above the curve. Default: 0.01. */
  asymmetry: z.number().gt(0).lt(1).optional(),
  /** The degree of the polynomial. Default: 3 for 'polynomial', 2 for 'local-polynomial', 1 for 'line'. */
  order: index.max(20).optional(),
  /** How many pieces the curve has. Default: 8 for 'local-polynomial', 20 for 'spline'. */
  segments: count.optional(),
  /**
   * The stretches without peaks that 'line' and 'background' need, each as `[from, to]`.
   * @unit axis units
   */
  regions: z.array(interval).min(1).optional(),
  /** How many spectra span the changes of the background, for 'background'. Default: 1. */
  components: count.optional(),
  /** The run or spectrum that the method 'blank' takes off, as `subtractBlank` does. */
  blank: arrayOption.optional(),
};

const refitting = iterationOptions({ maxIterations: 50, tolerance: 1e-3 });
const baselineOptions = z.strictObject({
  ...baselineMethodOptions,
  ...tracesOption,
  ...refitting,
  /**
   * The relative change of a trace's weights, or of its polynomial, that counts as convergence; 0 runs all iterations.
   * @placeholder fraction
   */
  tolerance: refitting.tolerance,
  /** Called as traces are finished. Each settles by itself, so it counts traces, and its value is the share done. */
  onProgress: refitting.onProgress,
});
export type BaselineOptions = z.input<typeof baselineOptions>;
type Settings = z.output<typeof baselineOptions>;

export interface BaselineResult extends IterationReport {
  /** The estimated baselines, in the data's shape. */
  baseline: NdArray;
  /** The data less their baselines. */
  corrected: NdArray;
  /** For each iteration, the largest relative change of any trace's weights, or of its polynomial. */
  history: number[];
}

export function checkBaselineMethod(
  caller: string,
  settings: z.output<z.ZodObject<typeof baselineMethodOptions>>,
): void {
  requireOwnOptions(caller, OWN_OPTIONS, settings);
  const own: readonly string[] = OWN_OPTIONS[settings.method];
  const missing = (['regions', 'blank'] as const).find((name) => own.includes(name) && !settings[name]);
  if (!missing) return;
  throw new CurveresError(
    'INVALID_OPTION',
    `${caller}: the method ${settings.method} needs the option ${missing}.`,
  );
}

/** 1 for each point within the regions, of which there must be `least`, and 0 for the others. */
function quietWeights({ axis, points }: Traces, { regions = [] }: Settings, least: number): Float64Array {
  const weights = new Float64Array(points);
  for (const region of regions) {
    for (const point of positionsWithin(axis, points, region, 'points')) weights[point] = 1;
  }
  if (sum(weights) >= least) return weights;
  throw new CurveresError(
    'INVALID_OPTION',
    `baseline: the regions hold ${plural(sum(weights), 'point')}, and ${least} are needed. Widen them.`,
  );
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
    const degree = order ?? 1;
    return {
      ...plan,
      rule: 'none',
      weights: quietWeights(traces, settings, degree + 1),
      ...polynomial(degree),
    };
  }
  if (method === 'polynomial') return { ...plan, rule: 'clip', ...polynomial(order ?? 3) };
  traces.requirePoints('baseline', differences + 2);
  if (method === 'asls') return { ...plan, rule: 'asymmetric', lambda: lambda ?? 1e6 };
  if (method === 'arpls') return { ...plan, rule: 'logistic', lambda: lambda ?? 1e5 };
  const segments = Math.min(settings.segments ?? 20, traces.points);
  return { ...plan, rule: 'logistic', lambda: lambda ?? 1, ...splineBasis(traces.positions(), segments) };
}

/** Traces in rows are sent about this many values at a time, since the native side turns them into columns. */
const VALUES_PER_CALL = 2 ** 21;

/** Hears which share of the work is done. */
type OnShare = (share: number) => void;

function joinReports(parts: Omit<Baselines, 'values'>[]): Omit<Baselines, 'values'> {
  const history = new Float64Array(parts.reduce((most, part) => Math.max(most, part.history.length), 0));
  for (const part of parts)
    part.history.forEach((change, at) => (history[at] = Math.max(history[at], change)));
  return { history, unsettled: parts.reduce((most, part) => most + part.unsettled, 0) };
}

async function fitCurves(
  { array, points, step, count }: Traces,
  plan: BaselinePlan,
  execution: Execution,
  onShare?: OnShare,
): Promise<Baselines> {
  const ofRows = step === 1;
  const slab = points * (ofRows ? Math.ceil(VALUES_PER_CALL / points) : step);
  const fitFrom = (start: number) => {
    const data = array.data.subarray(start, start + slab);
    const shape = ofRows ? [data.length / points, points] : [points, step];
    const onTraces = onShare && ((done: number) => onShare((start / points + done) / count));
    return fitBaselines({ shape, data }, { ...plan, ofRows }, execution, onTraces);
  };
  if (slab >= array.data.length) return fitFrom(0);
  const data = new Float64Array(array.data.length);
  const parts = await repeatYielding(Math.ceil(data.length / slab), execution, async (part) => {
    const { values, ...report } = await fitFrom(part * slab);
    data.set(values.data, part * slab);
    return report;
  });
  return { values: { shape: array.shape, data }, ...joinReports(parts) };
}

/** Gan's polynomial in windows that overlap by half, faded into each other so that the curve has no steps. */
async function localPolynomials(traces: Traces, settings: Settings, onShare?: OnShare): Promise<Baselines> {
  const { array, dimension, points, step } = traces;
  const { segments = 8, order = 2, signal } = settings;
  traces.requirePoints('baseline', segments * (order + 2));
  const reach = (points - 1) / segments;
  const data = new Float64Array(array.data.length);
  const parts = await repeatYielding(segments + 1, settings, async (knot) => {
    const members = range(points).filter((point) => Math.abs(point - knot * reach) <= reach);
    const window = new Traces(pickPositions(array, dimension, members), traces.direction);
    const plan = planFor(window, { ...settings, method: 'polynomial', order });
    const { values, ...report } = await fitCurves(window, plan, settings);
    await inSlices(values.data.length / step, step, signal, (start, end) => {
      for (let line = start; line < end; line++) {
        const point = members[line % members.length];
        const share = 1 - Math.abs(point / reach - knot);
        const target = (Math.floor(line / members.length) * points + point) * step;
        for (let at = 0; at < step; at++) data[target + at] += share * values.data[line * step + at];
      }
    });
    onShare?.((knot + 1) / (segments + 1));
    return report;
  });
  const unsettled = maxOf(parts.map((part) => part.unsettled));
  return { values: { shape: array.shape, data }, ...joinReports(parts), unsettled };
}

/** Smooths the background's amounts over about this many points, and carries them across the peaks. */
const BACKGROUND_STIFFNESS = 1e4;

/** The quiet rows' mean, and their leading changes in amounts that are measured there and interpolated between them. */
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
  if (components > run.shape[1]) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `baseline: ${plural(run.shape[1], 'channel')} cannot hold ${components} components. Ask for at most ${run.shape[1]}.`,
    );
  }
  const weights = quietWeights(traces, settings, Math.max(components, SMOOTHING.differences));
  const quiet = range(points).filter((point) => weights[point] > 0);
  const rows = pickPositions(run, 0, quiet);
  const levels = range(run.shape[1]).map((channel) => mean(columnOf(rows, channel)));
  const { vt } = await svd(levelled(rows, levels), { components, threads, signal });
  const plan = { ...SMOOTHING, lambda: BACKGROUND_STIFFNESS, weights };
  const { values } = await fitBaselines(multiply(levelled(run, levels), transposed(vt)), plan, settings);
  const background = multiply(values, vt);
  addLevels(background.data, levels, 1);
  return dimension === 0 ? background : transposed(background);
}

/** The blank on the data's times, once for each run. */
async function blankUnder({ shape, axes, data }: NdArray, blank: ArrayInput, execution: Execution) {
  const nothing = { ...zeros(...shape.slice(-2)), axes: axes?.slice(-2) };
  const run = subtractBlank(nothing, blank).data.map((value) => 0 - value);
  const values = zeros(...shape);
  await repeatYielding(data.length / run.length, execution, (at) => values.data.set(run, at * run.length));
  return values;
}

async function estimate(traces: Traces, settings: Settings, onShare?: OnShare): Promise<Baselines> {
  const direct = (values: NdArray) => ({ values, history: new Float64Array(), unsettled: 0 });
  if (settings.blank) return direct(await blankUnder(traces.array, settings.blank, settings));
  if (settings.method === 'background') return direct(await modelledBackground(traces, settings));
  if (settings.method === 'local-polynomial') return localPolynomials(traces, settings, onShare);
  return fitCurves(traces, planFor(traces, settings), settings, onShare);
}

/** Reports the traces that are done, each count once and in rising order. */
function traceCounter({ onProgress }: Settings, traces: number): OnShare | undefined {
  if (!onProgress) return undefined;
  let reported = 0;
  return (share) => {
    const done = Math.round(share * traces);
    if (done > reported)
      reportProgress({ onProgress, maxIterations: traces }, (reported = done), done / traces);
  };
}

/** Tells whether the curves have a gap. */
function subtractInto(corrected: Float64Array, measured: Float64Array, curves: Float64Array): boolean {
  let total = 0;
  for (let cell = 0; cell < corrected.length; cell++) {
    corrected[cell] = measured[cell] - curves[cell];
    total += curves[cell];
  }
  return Number.isNaN(total);
}

const baselineMethod = declareMethod(baseline, {
  name: 'baseline',
  summary: 'Estimates the baseline of each trace, and takes it off',
  input: ['signals'],
  options: baselineOptions,
  returns: 'signals',
  resultField: 'corrected',
  source:
    'Baek et al., Analyst 2015 (arPLS); Eilers, Anal. Chem. 2004 (AsLS); Gan et al., Chemom. Intell. Lab. Syst. 2006 (polynomial)',
  example: `const [run] = simulate('gcms_batch', { runs: 1, scans: 300, masses: 10, compounds: 4 }).data;
    await baseline(run, { method: 'asls' });`,
});

/** Takes a trace, a run, a cube of runs or an image. Missing values have no weight and stay missing. */
export async function baseline(data: ArrayInput, options?: BaselineOptions): Promise<BaselineResult> {
  const settings = baselineMethod.check(options);
  checkBaselineMethod('baseline', settings);
  const traces = new Traces(data, settings.traces);
  const onShare = traceCounter(settings, traces.count);
  const { values, history, unsettled } = await estimate(traces, settings, onShare);
  onShare?.(1);
  const [measured, curves, corrected] = [
    traces.array.data,
    values.data,
    new Float64Array(values.data.length),
  ];
  let hasGaps = false;
  await inSlices(curves.length, 1, settings.signal, (start, end) => {
    if (
      subtractInto(corrected.subarray(start, end), measured.subarray(start, end), curves.subarray(start, end))
    )
      hasGaps = true;
  });
  const iterations = history.length;
  const warnings = [];
  if (unsettled > 0 && settings.tolerance > 0) {
    warnings.push(
      `The baseline of ${plural(unsettled, 'trace')} was still changing after ${iterations} iterations. ` +
        'Raise maxIterations to let it settle.',
    );
  }
  if (hasGaps) warnings.push('Where too many values are missing to place a baseline, it is NaN.');
  return {
    baseline: { ...traces.array, data: curves },
    corrected: { ...traces.array, data: corrected },
    iterations,
    converged: unsettled === 0,
    stopReason: unsettled === 0 ? 'tolerance' : 'max-iterations',
    history: Array.from(history),
    warnings,
  };
}
