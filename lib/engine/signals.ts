import type { NdArray } from '../core/array.js';
import { yieldIfDue } from '../core/time-slices.js';
import type { Handle } from './addon.js';
import { runBatch } from './batch.js';
import { callNative, type Execution } from './call.js';
import { Workspace } from './workspace.js';

function copyOf({ shape: [rows, columns], data }: NdArray, workspace: Workspace): Promise<Handle> {
  return workspace.copy([{ values: data, width: columns, firstRow: 0, firstColumn: 0 }], rows, columns);
}

/** As BaselinePlan in native/solvers/preprocess/baseline.hpp. */
export interface BaselinePlan {
  rule: 'none' | 'asymmetric' | 'logistic' | 'clip';
  basis?: NdArray;
  first?: Float64Array;
  lambda: number;
  stiffness?: Float64Array;
  differences: number;
  asymmetry: number;
  weights: Float64Array;
  maxIterations: number;
  tolerance: number;
}

export interface Baselines {
  values: NdArray;
  history: Float64Array;
  unsettled: number;
}

/** One weighted pass of Whittaker's smoother. */
export const SMOOTHING = {
  rule: 'none',
  differences: 2,
  asymmetry: 0,
  maxIterations: 0,
  tolerance: 0,
} as const;

/** A baseline for each column of a matrix, or for each row. `onTraces` hears now and then how many are done. */
export function fitBaselines(
  matrix: NdArray,
  plan: BaselinePlan & { ofRows?: boolean },
  execution: Execution,
  onTraces?: (done: number) => void,
): Promise<Baselines> {
  return Workspace.use(execution, async (workspace) => {
    const x = await copyOf(matrix, workspace);
    return callNative<Baselines>('baselines', { x, ofRows: false, ...plan }, execution, {
      maxIterations: matrix.shape[plan.ofRows ? 0 : 1],
      onProgress: onTraces && (({ iteration }) => onTraces(iteration)),
    });
  });
}

/** Two runs of points x channels, and the largest shift between them. */
export interface WarpPair {
  reference: Handle;
  run: Handle;
  reach: number;
}

/** Runs `work` on the native copies of each run and the reference, for several runs at a time. */
export function withPairs<Result>(
  { reference, runs, reach }: { reference: NdArray; runs: readonly NdArray[]; reach: number },
  execution: Execution,
  work: (pair: WarpPair, index: number, each: Execution) => Promise<Result>,
): Promise<Result[]> {
  return Workspace.use(execution, async (shared) => {
    const handle = await copyOf(reference, shared);
    // One copy at a time, since the first few runs all start in the same turn of the event loop.
    let latest = Promise.resolve(handle);
    const copyNext = (run: NdArray, workspace: Workspace) =>
      (latest = latest.then(() => yieldIfDue(execution.signal)).then(() => copyOf(run, workspace)));
    return runBatch(runs.length, execution, (index, each) =>
      Workspace.use(each, async (own) =>
        work({ reference: handle, run: await copyNext(runs[index], own), reach }, index, each),
      ),
    );
  });
}

export interface CowSetting {
  segment: number;
  slack: number;
}

export async function bestShifts(pair: WarpPair, borders: readonly number[], execution: Execution) {
  const request = { ...pair, borders: Float64Array.from(borders) };
  return (await callNative<{ shifts: Float64Array }>('shifts', request, execution)).shifts;
}

/** A warp, one to a row, for each of the settings. */
export async function correlationWarps(
  pair: WarpPair,
  search: { settings: CowSetting[]; stiffness: number },
  execution: Execution,
) {
  return (await callNative<{ warps: NdArray }>('correlationWarps', { ...pair, ...search }, execution)).warps;
}

export async function dynamicWarp(pair: WarpPair, execution: Execution) {
  return (await callNative<{ warp: Float64Array }>('dynamicWarp', pair, execution)).warp;
}

export async function smoothWarp(
  pair: WarpPair,
  model: { basis: NdArray; penalty: number; start: number },
  execution: Execution,
) {
  return (await callNative<{ warp: Float64Array }>('smoothWarp', { ...pair, ...model }, execution)).warp;
}
