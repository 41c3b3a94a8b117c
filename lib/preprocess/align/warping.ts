import { z } from 'zod';
import type { NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { count, index } from '../../core/options.js';
import { mapYielding } from '../../core/time-slices.js';
import { range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { requireMemory } from '../../engine/memory.js';
import {
  bestShifts,
  correlationWarps,
  dynamicWarp,
  smoothWarp,
  withPairs,
  type WarpPair,
} from '../../engine/signals.js';
import { fullBasis, polynomialBasis, splineBasis } from '../baseline/bases.js';
import { requireOwnOptions } from '../own-options.js';
import { whateverTheAmounts } from './amounts.js';
import { chooseCowSetting } from './choose.js';
import { bordersAtValleys, piecewiseWarp } from './piecewise.js';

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
  /**
   * How time is warped: by correlation optimised warping ('cow'), one 'shift', a shift for each piece ('piecewise'),
   * dynamic time warping ('dtw'), a polynomial ('ptw') or penalised splines ('stw').
   */
  method: z.enum(ALIGN_METHODS).default('cow'),
  /**
   * The largest shift to search for. Default: a twentieth of the length, within 10 to 300; `peaks` raises that to a
   * tenth, up to 100.
   * @unit points
   * @placeholder scans
   */
  maxShift: count.optional(),
  /**
   * The length of each piece, for 'cow' and 'stw', and roughly the least for 'piecewise'. Default: searched for 'cow', else a twentieth of the
   * length and at least 20.
   * @unit points
   */
  segment: z.int().min(4).optional(),
  /**
   * How far 'cow' may stretch or shrink a segment. Default: searched.
   * @unit points
   */
  slack: count.optional(),
  /** How much 'cow' and 'stw' resist a change of the shift. Default: 0.02 for 'cow', 0.001 for 'stw'. */
  stiffness: z.number().min(0).optional(),
  /** The degree of the polynomial of 'ptw'. Default: 2. */
  order: index.max(10).optional(),
};
export type WarpSettings = z.output<z.ZodObject<typeof warpOptions>>;

const MAX_SPLINE_SEGMENTS = 200;

export function defaultReach(points: number): number {
  return Math.min(Math.max(Math.round(points / 20), 10), 300);
}

export function checkWarpSettings(caller: string, settings: WarpSettings): void {
  requireOwnOptions(caller, OWN_OPTIONS, settings);
  if ((settings.slack ?? 0) >= (settings.segment ?? Infinity)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${caller}: slack must be below segment, but is ${settings.slack}.`,
    );
  }
}

/** A method's options as they were filled in, and how it finds one run's warp. */
interface Search {
  used: Partial<WarpSettings>;
  find: (pair: WarpPair, execution: Execution, run: NdArray) => Promise<Float64Array>;
}

async function prepareSearch(
  { reference, runs, reach }: { reference: NdArray; runs: readonly NdArray[]; reach: number },
  given: WarpSettings,
  execution: Execution,
): Promise<Search> {
  const [points] = reference.shape;
  const { method, order = 2 } = given;
  const segment = given.segment ?? Math.max(Math.round(points / 20), 20);
  const stiffness = given.stiffness ?? (method === 'cow' ? 0.02 : 0.001);
  const smooth = (basis: NdArray, penalty: number) =>
    whateverTheAmounts(reference, (pair, start, each) => smoothWarp(pair, { basis, penalty, start }, each));

  switch (method) {
    case 'shift':
      return {
        used: {},
        find: async (pair, each) => {
          const [shift] = await bestShifts(pair, [0, points], each);
          return Float64Array.from(range(points), (point) => point + shift);
        },
      };
    case 'piecewise': {
      const borders = bordersAtValleys(reference, segment);
      return {
        used: { segment },
        find: (pair, each, run) => piecewiseWarp(pair, { reference, run, borders, segment }, each),
      };
    }
    case 'dtw':
      return { used: {}, find: whateverTheAmounts(reference, (pair, _, each) => dynamicWarp(pair, each)) };
    case 'ptw':
      return { used: { order }, find: smooth(fullBasis(polynomialBasis(range(points), order)), 0) };
    case 'stw': {
      const basis = splineBasis(range(points), Math.min(Math.ceil(points / segment), MAX_SPLINE_SEGMENTS));
      return { used: { segment, stiffness }, find: smooth(fullBasis(basis), stiffness) };
    }
    case 'cow': {
      const search = { segment: given.segment, slack: given.slack, reach, stiffness };
      const setting = await chooseCowSetting(reference, runs, search, execution);
      return {
        used: { ...setting, stiffness },
        find: async (pair, each) =>
          (await correlationWarps(pair, { settings: [setting], stiffness }, each)).data,
      };
    }
  }
}

/** Warns of warps that spend over a tenth of their length at the largest shift allowed. */
async function strainWarnings(
  warps: readonly Float64Array[],
  maxShift: number,
  signal?: AbortSignal,
): Promise<string[]> {
  const atLimit = (warp: Float64Array) =>
    warp.reduce((count, place, point) => count + Number(Math.abs(place - point) >= maxShift), 0);
  const shares = await mapYielding(warps, signal, (warp) => atLimit(warp) / warp.length);
  const strained = range(warps.length).filter((run) => shares[run] > 0.1);
  if (strained.length === 0) return [];
  return [
    `The shift reached its limit of ${maxShift} points in run ${strained.join(', ')} (from 0). Raise maxShift.`,
  ];
}

/** Each run's warp onto the reference, of which `onWarp` hears as soon as it is found. Runs must be complete. */
export async function findWarps(
  { reference, runs }: { reference: NdArray; runs: readonly NdArray[] },
  given: WarpSettings,
  execution: Execution,
  onWarp: (warp: Float64Array, run: number) => void | Promise<void>,
) {
  const [points] = reference.shape;
  const reach = Math.min(given.maxShift ?? defaultReach(points), Math.floor(points / 2));
  requireMemory(4 * 20 * points * reach, `Aligning ${points} points by up to ${reach}`);
  const batch = { reference, runs, reach };
  const { used, find } = await prepareSearch(batch, given, execution);
  const warps = await withPairs(batch, execution, async (pair, run, each) => {
    const warp =
      runs[run] === reference ? Float64Array.from(range(points)) : await find(pair, each, runs[run]);
    await onWarp(warp, run);
    return warp;
  });
  return {
    warps,
    settings: { method: given.method, maxShift: reach, ...used },
    warnings: await strainWarnings(warps, reach, execution.signal),
  };
}
