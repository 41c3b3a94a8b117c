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
import type { RunsInput } from '../../core/layout.js';
import { pairChannels } from '../../core/pair-axes.js';
import { inUnitOf, valueUnitOf } from '../../core/units.js';
import { declareMethod } from '../../core/method.js';
import { arrayOption, executionOptions, functionOption, index, type Progress } from '../../core/options.js';
import { mapYielding, yieldIfDue } from '../../core/time-slices.js';
import { range } from '../../core/vectors.js';
import type { Judged } from '../../core/verdict.js';
import { reportProgress } from '../../engine/call.js';
import { requireMemory } from '../../engine/memory.js';
import { addLevels, levelled, levelsOf } from '../levels.js';
import { requireRunIndex, runsOf } from '../runs.js';
import { refuseInfinity, withoutGaps } from '../traces.js';
import { chooseReference } from './choose.js';
import { judgeAlignment, landmarksOf, type Landmark } from './judge.js';
import { areaChangeOf, similarityOf, warpRun } from './warp.js';
import { checkWarpSettings, defaultReach, findWarps, warpOptions, type WarpSettings } from './warping.js';

const alignOptions = z.strictObject({
  ...warpOptions,
  /**
   * What to align to: one of the runs, counted from 0, or a trace or run of your own. Default: the run most like the
   * others.
   */
  reference: z.union([index, arrayOption]).optional(),
  /** Lowers what is stretched and raises what is compressed, so that each peak keeps its area. */
  conserveArea: z.boolean().default(false),
  /** Called after each run, with its correlation with the reference as the value. */
  onProgress: functionOption<(progress: Progress) => void>().optional(),
  ...executionOptions,
});
export type AlignOptions = z.input<typeof alignOptions>;

export interface Alignment extends Judged {
  /** The warped data on the reference's points: traces x points, or runs x rows x channels. NaN after the end of a run that was cut short. */
  aligned: NdArray;
  /** Runs x points: the position in the run, in points from 0, that each of the reference's points got. */
  warps: NdArray;
  /** The run that served as the reference, counted from 0. Absent if you gave your own. */
  reference?: number;
  /** Each run's correlation with the reference. */
  similarity: {
    /** Each run's correlation with the reference before the alignment. */
    before: number[];
    /** Each run's correlation with the reference after the alignment. */
    after: number[];
  };
  /** The relative change of each run's total area above its offset. */
  areaChange: number[];
  /** The options as they were filled in. */
  settings: WarpSettings;
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

function asRun({ data }: Pick<NdArray, 'data'>, axis?: Axis): NdArray {
  return withAxes({ shape: [data.length, 1], data }, [axis, {}]);
}

function toRun(given: ArrayInput, channels: number, name: string): NdArray {
  const array = refuseInfinity(toArray(given, name), name);
  if (channels === 1 && array.shape.includes(array.data.length)) {
    return asRun(array, array.axes?.[array.shape.indexOf(array.data.length)]);
  }
  if (array.shape.length === 2 && array.shape[1] === channels) return array;
  throw new CurveresError(
    'INVALID_SHAPE',
    `align: ${name} is ${formatShape(array.shape)}. Give ${channels === 1 ? 'one trace' : `rows x ${channels} channels`}.`,
  );
}

/** Each trace becomes a run of one channel. Traces are the rows of one matrix, or a list of vectors or rows. */
function tracesOrRuns(data: RunsInput): {
  runs: NdArray[];
  runAxis?: Axis;
  single: boolean;
  warnings: string[];
} {
  const first: unknown = Array.isArray(data) ? data[0] : undefined;
  if (isShaped(first) && isList(first.shape) && (first.shape.length === 1 || first.shape[0] === 1)) {
    const traces = (data as ArrayInput[]).map((trace, at) => ({
      ...toRun(trace, 1, `data[${at}]`),
      unit: valueUnitOf(trace),
    }));
    return { ...runsOf('align', traces), single: true };
  }
  const { runs, runAxis, warnings } = runsOf('align', data);
  const isMatrix = !runAxis && (isList(first) ? !isList(first[0]) : !first);
  if (!isMatrix) return { runs, runAxis, single: false, warnings };
  const [{ axes }] = runs;
  return {
    runs: rowsOf(runs[0]).map((trace) => asRun({ data: trace }, axes?.[1])),
    runAxis: axes?.[0],
    single: true,
    warnings,
  };
}

/** A reference of the caller's own, on the runs' channels and in their unit of time. */
function toReference(given: ArrayInput, { shape, axes }: NdArray): NdArray {
  const names = ['the data', 'reference'] as const;
  const run = pairChannels(toRun(given, shape[1], 'reference'), axes?.[1], names);
  return withoutGaps(withAxes(run, [inUnitOf(run.axes?.[0] ?? {}, axes?.[0], names, 'rows'), run.axes?.[1]]));
}

const alignMethod = declareMethod(align, {
  name: 'align',
  summary: 'Brings the peaks of each run to their places in a reference',
  input: ['runs'],
  options: alignOptions,
  returns: 'signals',
  resultField: 'aligned',
  source: 'Nielsen et al., J. Chromatogr. A 1998 (COW); Eilers, Anal. Chem. 2004 (PTW)',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 300, masses: 10, compounds: 6, shift: 3 });
    await align(data);`,
});

/**
 * One matrix is read as a trace in each row, so pass a lone run as `[run]`. All the channels of a run share one warp.
 */
export async function align(data: RunsInput, options?: AlignOptions): Promise<Alignment> {
  const {
    reference: asked,
    conserveArea,
    onProgress,
    threads,
    signal,
    ...given
  } = alignMethod.check(options);
  checkWarpSettings('align', given);
  const { runs, runAxis, single, warnings: assumed } = tracesOrRuns(data);
  // The search sees each channel without its offset, which would swamp every measure of likeness.
  const levels = await mapYielding(runs, signal, (run, at) => levelsOf(refuseInfinity(run, `data[${at}]`)));
  const complete = await mapYielding(runs, signal, (run, at) => withoutGaps(levelled(run, levels[at])));
  const channels = runs[0].shape[1];
  const chosen =
    asked ?? (await chooseReference(complete, given.maxShift ?? defaultReach(runs[0].shape[0]), signal));
  if (typeof chosen === 'number') requireRunIndex('align', chosen, runs.length);
  const reference = typeof chosen === 'number' ? complete[chosen] : levelled(toReference(chosen, runs[0]));
  const [points] = reference.shape;
  if ([reference, ...runs].some(({ shape }) => shape[0] < 4)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      'align: a trace has fewer than 4 points. Give one trace to a row.',
    );
  }

  const reach = given.maxShift ?? defaultReach(points);
  requireMemory(8 * runs.length * points * channels, 'The aligned runs');
  const aligned = single ? zeros(runs.length, points) : zeros(runs.length, points, channels);
  const [before, after, areaChange] = range(3).map(() => new Array<number>(runs.length));
  const found = new Array<Landmark[]>(runs.length);
  let finished = 0;
  const applyWarp = async (warp: Float64Array, at: number) => {
    const run = complete[at];
    const into = aligned.data.subarray(at * points * channels, (at + 1) * points * channels);
    const warped = await warpRun(run, warp, { conserveArea, into, signal });
    after[at] = similarityOf(reference.data, warped.data);
    areaChange[at] = areaChangeOf(run, warped);
    found[at] = landmarksOf(warped);
    // The figures are those of the run without its gaps and offset, but the result keeps both.
    await warpRun(conserveArea ? levelled(runs[at], levels[at]) : runs[at], warp, {
      conserveArea,
      into,
      signal,
    });
    if (conserveArea) addLevels(into, levels[at], 1);
    const [rows] = run.shape;
    const end = points - rows > reach ? warp.findIndex((place) => place > rows - 1) : -1;
    if (end >= 0) into.fill(NaN, end * channels);
    await yieldIfDue(signal);
    before[at] = similarityOf(reference.data, run.data);
    reportProgress({ onProgress, maxIterations: runs.length }, ++finished, after[at]);
  };
  const { warps, settings, warnings } = await findWarps(
    { reference, runs: complete },
    given,
    { threads, signal },
    applyWarp,
  );

  const axes = [runAxis, reference.axes?.[0], runs[0].axes?.[1]];
  return {
    aligned: withAxes(aligned, axes.slice(0, aligned.shape.length)),
    warps: withAxes(fromRows(warps), axes.slice(0, 2)),
    ...(typeof chosen === 'number' && { reference: chosen }),
    similarity: { before, after },
    areaChange,
    settings,
    warnings: [...assumed, ...warnings],
    verdict: judgeAlignment({ wanted: landmarksOf(reference), found, warps, maxShift: settings.maxShift }),
  };
}
