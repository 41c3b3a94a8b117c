import { z } from 'zod';
import {
  formatShape,
  fromRows,
  rowsOf,
  withAxes,
  zeros,
  type ArrayInput,
  type Axis,
  type NdArray,
} from '../../core/array.js';
import { isList, isShaped, toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { layOut, type RunsInput } from '../../core/layout.js';
import {
  arrayOption,
  checkOptions,
  count,
  executionOptions,
  functionOption,
  index,
  type Progress,
} from '../../core/options.js';
import { range } from '../../core/vectors.js';
import { runBatch } from '../../engine/batch.js';
import { reportProgress, type Execution } from '../../engine/call.js';
import {
  bestShifts,
  correlationWarps,
  dynamicWarp,
  smoothWarp,
  type WarpPair,
} from '../../engine/signals.js';
import { requireMemory } from '../../engine/memory.js';
import { fullBasis, polynomialBasis, splineBasis } from '../bases.js';
import { mapPaced, pace } from '../../core/pace.js';
import { refuseInfinity, withoutGaps } from '../traces.js';
import { chooseCowSetting, chooseReference } from './choose.js';
import { piecewiseWarp } from './piecewise.js';
import { areaChangeOf, similarityOf, warpRun } from './warp.js';

const OWN_OPTIONS = {
  cow: ['segment', 'slack', 'stiffness'],
  shift: [],
  piecewise: ['segment'],
  dtw: [],
  ptw: ['order'],
  stw: ['segment', 'stiffness'],
} as const;
export const ALIGN_METHODS = Object.keys(OWN_OPTIONS) as (keyof typeof OWN_OPTIONS)[];

export const warpOptions = {
  method: z.enum(ALIGN_METHODS).default('cow'),
  /** The largest shift, in points. Default: a twentieth of the length, within 10 to 300. */
  maxShift: count.optional(),
  /** Points in each piece. Default: searched for COW, else a twentieth of the length. */
  segment: z.int().min(4).optional(),
  /** By how many points COW may stretch or shrink a segment. Default: searched. */
  slack: count.optional(),
  /** How much a change of the shift is resisted. Default: 0.02 for COW, 0.001 for STW. */
  stiffness: z.number().min(0).optional(),
  /** Of PTW's polynomial. Default: 2. */
  order: index.max(10).optional(),
};

const alignOptions = z.strictObject({
  ...warpOptions,
  /** One of the runs, from 0, or a trace or run of your own. Default: the one most like the others. */
  reference: z.union([index, arrayOption]).optional(),
  /** Lowers what is stretched and raises what is compressed, so that each peak keeps its area. */
  conserveArea: z.boolean().default(false),
  /** Called after each run. */
  onProgress: functionOption<(progress: Progress) => void>().optional(),
  ...executionOptions,
});
export type AlignOptions = z.input<typeof alignOptions>;
export type WarpSettings = z.output<z.ZodObject<typeof warpOptions>>;

export interface Alignment {
  /** Traces x points, or runs x rows x channels, on the reference's points. */
  aligned: NdArray;
  /** Runs x points: the position in the run, in points from 0, that each of the reference's points got. */
  warps: NdArray;
  /** The run that served as the reference, unless you gave your own. */
  reference?: number;
  /** Each run's correlation with the reference. */
  similarity: { before: number[]; after: number[] };
  /** The relative change of each run's total area. */
  areaChange: number[];
  /** The options as they were filled in. */
  settings: WarpSettings;
  warnings: string[];
}

const MAX_SPLINE_SEGMENTS = 200;

export function defaultReach(points: number): number {
  return Math.min(Math.max(Math.round(points / 20), 10), 300);
}

export function checkWarpSettings(caller: string, settings: WarpSettings): void {
  const own: readonly string[] = OWN_OPTIONS[settings.method];
  const stray = Object.values(OWN_OPTIONS)
    .flat()
    .find((name) => settings[name] !== undefined && !own.includes(name));
  if (stray)
    throw new CurveresError(
      'INVALID_OPTION',
      `${caller}: the method ${settings.method} takes no ${stray}. Leave it out.`,
    );
  if ((settings.slack ?? 0) >= (settings.segment ?? Infinity)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${caller}: slack must be below segment, but is ${settings.slack}.`,
    );
  }
}

/** Fills in the settings, and returns them with the function that finds one run's warp. Runs must be complete. */
export async function prepareWarping(
  reference: NdArray,
  runs: readonly NdArray[],
  given: WarpSettings,
  execution: Execution,
) {
  const [points] = reference.shape;
  const { method, order = 2 } = given;
  const reach = Math.min(given.maxShift ?? defaultReach(points), Math.floor(points / 2));
  requireMemory(4 * 20 * points * reach, `Aligning ${points} points by up to ${reach}`);
  const segment = given.segment ?? Math.max(Math.round(points / 20), 20);
  const stiffness = given.stiffness ?? (method === 'cow' ? 0.02 : 0.001);
  const wholeShift = async (pair: WarpPair, each: Execution) =>
    (await bestShifts(pair, [0, points], each))[0];
  const prepared = (
    used: Partial<WarpSettings>,
    find: (pair: WarpPair, each: Execution) => Promise<Float64Array>,
  ) => ({
    settings: { method, maxShift: reach, ...used },
    warpOf: (run: NdArray, each: Execution) =>
      run === reference
        ? Promise.resolve(Float64Array.from(range(points)))
        : find({ reference, run, reach }, each),
  });
  const smooth = (used: Partial<WarpSettings>, basis: NdArray, penalty: number) =>
    prepared(used, async (pair, each) =>
      smoothWarp(pair, { basis, penalty, start: await wholeShift(pair, each) }, each),
    );

  switch (method) {
    case 'shift':
      return prepared({}, async (pair, each) => {
        const shift = await wholeShift(pair, each);
        return Float64Array.from(range(points), (point) => point + shift);
      });
    case 'piecewise':
      return prepared({ segment }, (pair, each) => piecewiseWarp(pair, segment, each));
    case 'dtw':
      return prepared({}, dynamicWarp);
    case 'ptw':
      return smooth({ order }, fullBasis(polynomialBasis(range(points), order)), 0);
    case 'stw': {
      const segments = Math.min(Math.ceil(points / segment), MAX_SPLINE_SEGMENTS);
      return smooth({ segment, stiffness }, fullBasis(splineBasis(range(points), segments)), stiffness);
    }
    case 'cow': {
      const search = { segment: given.segment, slack: given.slack, reach, stiffness };
      const setting = await chooseCowSetting(reference, runs, search, execution);
      return prepared(
        { ...setting, stiffness },
        async (pair, each) => (await correlationWarps(pair, { settings: [setting], stiffness }, each)).data,
      );
    }
  }
}

/** The runs of any accepted arrangement, each rows x channels with its axes. */
export function runsOf(data: RunsInput): { runs: NdArray[]; runAxis?: Axis } {
  const { layout, blocks } = layOut(data, { kind: 'chromatography' });
  const runs = blocks.map(({ values, width }, run) =>
    withAxes({ shape: [layout.runs[run], width], data: values }, [layout.rowAxes[run], layout.channelAxis]),
  );
  return { runs, runAxis: layout.runAxis };
}

/** Checked, and with any missing values interpolated. */
export function completeRuns(runs: readonly NdArray[], signal?: AbortSignal): Promise<NdArray[]> {
  return mapPaced(runs, signal, (run, at) => withoutGaps(refuseInfinity(run, `data[${at}]`)));
}

function asRun({ data }: Pick<NdArray, 'data'>, axis?: Axis): NdArray {
  return withAxes({ shape: [data.length, 1], data }, [axis, {}]);
}

function tracesOrRuns(data: RunsInput): { runs: NdArray[]; runAxis?: Axis; single: boolean } {
  const first: unknown = Array.isArray(data) ? data[0] : undefined;
  if (isShaped(first) && isList(first.shape) && first.shape.length === 1) {
    const traces = (data as ArrayInput[]).map((trace, at) => toArray(trace, `data[${at}]`));
    return { runs: traces.map((trace) => asRun(trace, trace.axes?.[0])), single: true };
  }
  const { runs, runAxis } = runsOf(data);
  const isMatrix =
    runs.length === 1 &&
    (isList(first) ? !isList(first[0]) : !first) &&
    toArray(data as ArrayInput).shape.length === 2;
  if (!isMatrix) return { runs, runAxis, single: false };
  const [{ axes }] = runs;
  return {
    runs: rowsOf(runs[0]).map((trace) => asRun({ data: trace }, axes?.[1])),
    runAxis: axes?.[0],
    single: true,
  };
}

function ownReference(given: ArrayInput, channels: number): NdArray {
  const array = refuseInfinity(toArray(given, 'reference'), 'reference');
  if (channels === 1 && array.shape.includes(array.data.length)) {
    return asRun(array, array.axes?.[array.shape.indexOf(array.data.length)]);
  }
  if (array.shape.length === 2 && array.shape[1] === channels) return array;
  throw new CurveresError(
    'INVALID_SHAPE',
    `align: reference is ${formatShape(array.shape)}. Give ${channels === 1 ? 'one trace' : `rows x ${channels} channels`}.`,
  );
}

/** Warns of warps that spend over a tenth of their length at the largest shift allowed. */
export function strainWarnings(warps: readonly Float64Array[], maxShift: number): string[] {
  const strained = range(warps.length).filter(
    (run) =>
      warps[run].filter((place, point) => Math.abs(place - point) >= maxShift).length >
      warps[run].length / 10,
  );
  if (strained.length === 0) return [];
  return [
    `The shift reached its limit of ${maxShift} points in run ${strained.join(', ')} (from 0). Raise maxShift.`,
  ];
}

export function requireRunIndex(caller: string, reference: number, runs: number): void {
  if (reference < runs) return;
  throw new CurveresError(
    'INVALID_OPTION',
    `${caller}: reference is ${reference}. The runs count from 0 to ${runs - 1}.`,
  );
}

/**
 * Brings the peaks of each trace (a row of a matrix) or run (rows x channels) to their places in a reference.
 * All the channels of a run share one warp.
 */
export async function align(data: RunsInput, options?: AlignOptions): Promise<Alignment> {
  const {
    reference: asked,
    conserveArea,
    onProgress,
    threads,
    signal,
    ...given
  } = checkOptions('align', alignOptions, options);
  checkWarpSettings('align', given);
  const { runs, runAxis, single } = tracesOrRuns(data);
  const complete = await completeRuns(runs, signal);
  const channels = runs[0].shape[1];
  const chosen =
    asked ?? (await chooseReference(complete, given.maxShift ?? defaultReach(runs[0].shape[0]), signal));
  if (typeof chosen === 'number') requireRunIndex('align', chosen, runs.length);
  const reference =
    typeof chosen === 'number' ? complete[chosen] : withoutGaps(ownReference(chosen, channels));
  const [points] = reference.shape;
  if ([reference, ...runs].some(({ shape }) => shape[0] < 4)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      'align: a trace has fewer than 4 points. Give one trace to a row.',
    );
  }

  const { settings, warpOf } = await prepareWarping(reference, complete, given, { threads, signal });
  const aligned = single ? zeros(runs.length, points) : zeros(runs.length, points, channels);
  let finished = 0;
  const outcomes = await runBatch(runs.length, { threads, signal }, async (at, each) => {
    const run = complete[at];
    const warp = await warpOf(run, each);
    const warped = warpRun(run, warp, conserveArea);
    aligned.data.set(
      (run === runs[at] ? warped : warpRun(runs[at], warp, conserveArea)).data,
      at * points * channels,
    );
    await pace(signal);
    const after = similarityOf(reference, warped);
    reportProgress({ onProgress, maxIterations: runs.length }, ++finished, after);
    return { warp, before: similarityOf(reference, run), after, change: areaChangeOf(run, warped) };
  });

  const axes = [runAxis, reference.axes?.[0], runs[0].axes?.[1]];
  return {
    aligned: withAxes(aligned, axes.slice(0, aligned.shape.length)),
    warps: withAxes(fromRows(outcomes.map(({ warp }) => warp)), axes.slice(0, 2)),
    ...(typeof chosen === 'number' && { reference: chosen }),
    similarity: { before: outcomes.map(({ before }) => before), after: outcomes.map(({ after }) => after) },
    areaChange: outcomes.map(({ change }) => change),
    settings,
    warnings: strainWarnings(
      outcomes.map(({ warp }) => warp),
      settings.maxShift,
    ),
  };
}
