import type { NdArray } from '../core/array.js';
import type { Handle } from './addon.js';
import { callNative, type Execution } from './call.js';

/** As BaselinePlan in native/solvers/baseline.hpp. */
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

/** A baseline for each column of `x`, or for each row. */
export function fitBaselines(x: NdArray | Handle, ofRows: boolean, plan: BaselinePlan, execution: Execution) {
  return callNative<Baselines>('baselines', { x, ofRows, ...plan }, execution);
}

/** Two runs of points x channels, and the largest shift between them. */
export interface WarpPair {
  reference: NdArray;
  run: NdArray;
  reach: number;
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
