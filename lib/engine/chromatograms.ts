import type { NdArray } from '../core/array.js';
import type { Factors } from '../core/resolution.js';
import { bordersOf } from '../core/vectors.js';
import type { Handle } from './addon.js';
import { callNative, type Execution } from './call.js';
import { ResidentMatrix } from './resident.js';
import { Workspace } from './workspace.js';

// The results are those of native/solvers/chromatograms, whose headers describe them.

/** The variance of a value is its channel's floor squared, plus the gain times its signal. */
export interface NoiseModel {
  floor: Float64Array;
  gain: number;
  /** How many neighbouring scans count as one reading: 1 unless the detector filters. */
  span: number;
  /** The channels are masses, and not points of a continuous spectrum. */
  sticks: boolean;
}

function stack(parts: readonly NdArray[], workspace: Workspace): Promise<Handle> {
  const [borders, width] = [bordersOf(parts.map(({ shape }) => shape[0])), parts[0].shape[1]];
  const blocks = parts.map(({ data }, at) => ({
    values: data,
    width,
    firstRow: borders[at],
    firstColumn: 0,
  }));
  return workspace.copy(blocks, borders[parts.length], width);
}

function onCopy<Result>(operation: string, run: NdArray, request: object, execution: Execution) {
  return Workspace.use(execution, async (workspace) =>
    callNative<Result>(operation, { x: await stack([run], workspace), ...request }, execution),
  );
}

export type Survey = Record<'totals' | 'known' | 'repeats' | 'highest' | 'third' | 'lowest', Float64Array>;

export function surveyRun(run: NdArray, execution: Execution): Promise<Survey> {
  return onCopy('surveyRun', run, {}, execution);
}

export function quietNoise(run: NdArray, execution: Execution) {
  return onCopy<{ deviations: Float64Array; threshold: number }>('quietNoise', run, {}, execution);
}

export type PeakFigures = Record<'skew' | 'skewError' | 'gain', number>;

export function peakFigures(
  block: NdArray,
  channels: Record<'floor' | 'positions', Float64Array> & Pick<Correction, 'delays'>,
  execution: Execution,
): Promise<PeakFigures> {
  return onCopy('peakFigures', block, channels, execution);
}

export interface Correction {
  detector: NoiseModel;
  /** A peak's width at each row, in rows. */
  widths: Float64Array;
  /** How many scans later to read each channel. */
  delays?: Float64Array;
  baseline: boolean;
  /** The size below which the detector wrote 0, if what that hides is to be filled in; else 0. */
  threshold: number;
  /** How many spectra of the background to return, evenly spread over the run. */
  levels: number;
}

export interface CorrectedRun {
  corrected: NdArray;
  /** The sum of each row, before and after the background is taken off. */
  totals: Float64Array;
  signals: Float64Array;
  /** The sum of squares of each corrected row. */
  squares: Float64Array;
  levels: NdArray;
  energy: Float64Array;
  dips: Float64Array;
  apexes: Float64Array;
  spectra: NdArray;
}

export function correctRun(run: NdArray, how: Correction, execution: Execution): Promise<CorrectedRun> {
  return onCopy('correctRun', run, how, execution);
}

export interface ScaledWindow {
  x: ResidentMatrix;
  weights?: Handle;
  channels: Float64Array;
  rowScales: Float64Array;
  channelScales: Float64Array;
}

/** The parts stacked and scaled, in the workspace's memory; undefined if no channel holds signal. */
export async function scaleWindow(
  { parts, weights, detector }: { parts: NdArray[]; weights?: NdArray[]; detector: NoiseModel },
  workspace: Workspace,
): Promise<ScaledWindow | undefined> {
  const { execution } = workspace;
  const scaled = await Workspace.use(execution, async (copies) => {
    const request = { x: await stack(parts, copies), weights: weights && (await stack(weights, copies)) };
    return callNative<Omit<ScaledWindow, 'x'> & { x: Handle }>(
      'scaleWindow',
      { ...request, detector },
      execution,
    );
  });
  const handle = workspace.adopt(scaled.x);
  if (scaled.weights) workspace.adopt(scaled.weights);
  if (scaled.channels.length === 0) return undefined;
  return {
    ...scaled,
    x: new ResidentMatrix(handle, scaled.rowScales.length, scaled.channels.length, NaN, execution),
  };
}

export type Residuals = Record<
  'squares' | 'products' | 'profile' | 'start' | 'largest' | 'largestAt' | 'channelSquares',
  Float64Array
>;

export function residualsOf({ x, weights }: ScaledWindow, borders: readonly number[], model?: Factors) {
  const { concentrations, spectra } = model ?? {};
  return x.call<Residuals>('leftover', {
    weights,
    concentrations,
    spectra,
    borders: Float64Array.from(borders),
  });
}
