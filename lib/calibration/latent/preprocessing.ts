import { z } from 'zod';
import { fromRows, rowOf, zeros, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { count, index } from '../../core/options.js';
import { repeatYielding } from '../../core/time-slices.js';
import { addScaled, dot, maxOf, mean, norm, range, scale, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { savitzkyGolay, type SavitzkyGolayOptions } from '../../preprocess/smooth.js';

const fixedSteps = [
  z.enum(['snv', 'unit-sum', 'unit-length']),
  z.strictObject({
    /** The channels to keep, counted from 0. */
    channels: z.array(index).min(1),
  }),
  z.strictObject({
    /** Smooths or differentiates each spectrum by local polynomials, by channel number. */
    savitzkyGolay: z.strictObject({
      /**
       * How many points each polynomial is fitted to: an odd number.
       * @unit channels
       */
      window: count.default(9),
      /** The degree of the local polynomials. */
      order: index.default(2),
      /** Which derivative to take; 0 only smooths. */
      derivative: index.default(0),
    }),
  }),
] as const;

export const stepOption = z.union([z.literal('msc'), ...fixedSteps]);
export type Step = z.output<typeof stepOption>;

/** A step with whatever it learned from the training samples. */
export const fittedStep = z.union([
  z.strictObject({
    /** The mean spectrum of the standards, to which multiplicative scatter correction fits each sample. */
    msc: z.array(z.number()),
  }),
  ...fixedSteps,
]);
export type FittedStep = z.output<typeof fittedStep>;

export function learnsFromSamples(steps: readonly Step[]): boolean {
  return steps.includes('msc');
}

/** How many channels the steps leave. */
export function widthAfter(steps: readonly (Step | FittedStep)[], channels: number): number {
  return steps.reduce(
    (width, step) => (typeof step === 'object' && 'channels' in step ? step.channels.length : width),
    channels,
  );
}

const centred = (values: Float64Array, centre = mean(values)) => values.map((value) => value - centre);

/** A row that has no size keeps none. */
const divided = (values: Float64Array, by: number) => values.map((value) => value / (by || Infinity));

function transformOf(
  step: Exclude<FittedStep, { savitzkyGolay: unknown }>,
  width: number,
): (row: Float64Array) => Float64Array {
  if (step === 'unit-sum') return (row) => divided(row, sum(row.map(Math.abs)));
  if (step === 'unit-length') return (row) => divided(row, norm(row));
  if (step === 'snv') return (row) => divided(centred(row), norm(centred(row)) / Math.sqrt(width - 1));
  if ('channels' in step) {
    if (maxOf(step.channels) >= width) {
      throw new CurveresError(
        'INVALID_OPTION',
        `preprocess: there is no channel ${maxOf(step.channels)}. Count the ${width} channels from 0.`,
      );
    }
    return (row) => Float64Array.from(step.channels, (channel) => row[channel]);
  }
  const level = mean(step.msc);
  const shape = centred(Float64Array.from(step.msc));
  return (row) => divided(centred(row), dot(shape, row) / dot(shape, shape)).map((value) => value + level);
}

const ROWS_AT_ONCE = 64;

async function smoothRows(
  { shape: [rows, width], data }: NdArray,
  options: SavitzkyGolayOptions,
  execution: Execution,
) {
  const smoothed = zeros(rows, width);
  await repeatYielding(Math.ceil(rows / ROWS_AT_ONCE), execution, (block) => {
    const values = data.subarray(block * ROWS_AT_ONCE * width, (block + 1) * ROWS_AT_ONCE * width);
    const part = savitzkyGolay(
      { shape: [values.length / width, width], data: values },
      { ...options, traces: 'rows' },
    );
    smoothed.data.set(part.data, block * ROWS_AT_ONCE * width);
  });
  return smoothed;
}

export async function applySteps(
  steps: readonly FittedStep[],
  x: NdArray,
  execution: Execution,
): Promise<NdArray> {
  for (const step of steps) {
    if (typeof step === 'object' && 'savitzkyGolay' in step) {
      x = await smoothRows(x, step.savitzkyGolay, execution);
      continue;
    }
    const transform = transformOf(step, x.shape[1]);
    x = fromRows(await repeatYielding(x.shape[0], execution, (sample) => transform(rowOf(x, sample))));
  }
  return x;
}

/** Preprocesses every sample, but learns from the `teachers` alone. */
export async function fitSteps(
  steps: readonly Step[],
  x: NdArray,
  teachers: number[] | undefined,
  execution: Execution,
): Promise<{ x: NdArray; fitted: FittedStep[] }> {
  const fitted: FittedStep[] = [];
  const meanRow = (rows = range(x.shape[0])) => {
    const total = new Float64Array(x.shape[1]);
    for (const row of rows) addScaled(total, rowOf(x, row), 1);
    return Array.from(scale(total, 1 / rows.length));
  };
  for (const step of steps) {
    fitted.push(step === 'msc' ? { msc: meanRow(teachers) } : step);
    x = await applySteps(fitted.slice(-1), x, execution);
  }
  return { x, fitted };
}
