import {
  formatShape,
  fromRows,
  pickRows,
  sizeOf,
  type ArrayInput,
  type Axis,
  type NdArray,
} from '../core/array.js';
import { pickAxis } from '../core/axes.js';
import { formatIndex, isMatrixObject, isShaped, requireFinite, toArray } from '../core/convert.js';
import { plural } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { pairChannels, pairRows, pairSamples } from '../core/pair-axes.js';
import { inValueUnit, valueUnitOf } from '../core/units.js';
import { maxAbs, range } from '../core/vectors.js';
import type { Verdict } from '../core/verdict.js';

/** Samples x channels, samples x rows x channels, or a list of samples. */
export type SamplesInput = ArrayInput | readonly ArrayInput[];

/** What a model knows of its samples and its responses. */
export interface Frame {
  /** The shape of one sample: [channels], or [rows, channels]. */
  sampleShape: number[];
  /** The channel axis of the standards, which new samples must share. */
  channelAxis: Axis;
  /** The unit of the standards' signals, where they state one. New samples are converted to it. */
  signalUnit?: string;
  /** The names of the analytes or properties that the model predicts. */
  responses: string[];
}

export interface ModelBase {
  /** The name of the function that fitted the model. */
  method: string;
  /** What may be wrong with the model, and what to do about it. */
  warnings: string[];
  /** Whether to trust the model, and if not, why. Only a model that an early version stored has none. */
  verdict?: Verdict;
}

export interface Samples extends Omit<Frame, 'responses'> {
  /** One sample to a row; matrices are unfolded. */
  x: NdArray;
  sampleAxis: Axis;
}

export interface Training extends Samples {
  y: NdArray;
  frame: Frame;
}

function requireUsable(array: NdArray, name: string): NdArray {
  const largest = maxAbs(requireFinite(array, name).data);
  if (largest > 0 && (largest < 1e-60 || largest > 1e60)) {
    throw new CurveresError(
      'INVALID_DATA',
      `The values of ${name} are too ${largest < 1 ? 'small' : 'large'} to square safely. Scale them to between 1e-60 and 1e60.`,
    );
  }
  return array;
}

function signalUnitOf(input: SamplesInput): string | undefined {
  return Array.isArray(input) ? input.map(valueUnitOf).find(Boolean) : valueUnitOf(input);
}

function stack(input: SamplesInput, name: string): NdArray {
  const list: readonly unknown[] = Array.isArray(input) ? input : [];
  if (!list.some((entry) => isShaped(entry) || isMatrixObject(entry)))
    return toArray(input as ArrayInput, name);
  const given = list.map((entry, index) => toArray(entry as ArrayInput, `${name}[${index}]`));
  const [[first], unit] = [given, signalUnitOf(input)];
  const parts = given.map((part, index) => {
    const { shape } = part;
    if (formatShape(shape) !== formatShape(first.shape)) {
      throw new CurveresError(
        'INVALID_SHAPE',
        `${name}[${index}] is ${formatShape(shape)}, but the first is ${formatShape(first.shape)}. ` +
          'Crop or resample them to one size, or resolve them and use calibrationLine.',
      );
    }
    return pairSamples({ ...part, unit: valueUnitOf(list[index]) }, { ...first, unit }, [
      `${name}[0]`,
      `${name}[${index}]`,
    ]);
  });
  // A file of one spectrum is read as a matrix of one row.
  const skipped = first.shape.length === 2 && first.shape[0] === 1 ? 1 : 0;
  return {
    shape: [parts.length, ...first.shape.slice(skipped)],
    data: fromRows(parts.map(({ data }) => data)).data,
    axes: [{}, ...first.shape.map((_, mode) => first.axes?.[mode] ?? {}).slice(skipped)],
  };
}

function unfolded({ shape, data, axes }: NdArray, single: boolean): Samples {
  const sampleShape = single ? shape : shape.slice(1);
  return {
    x: { shape: [single ? 1 : shape[0], sizeOf(sampleShape)], data },
    sampleShape: [...sampleShape],
    sampleAxis: single ? {} : { ...axes?.[0] },
    channelAxis: { ...axes?.at(-1) },
  };
}

/** `order` is 1 if each sample must be a spectrum, 2 if a matrix. One sample may come on its own. */
export function toSamples(method: string, input: SamplesInput, name: string, order?: 1 | 2): Samples {
  const array = requireUsable(stack(input, name), name);
  const samples = unfolded(array, array.shape.length === (order ?? 1));
  const found = samples.sampleShape.length;
  if (order === undefined ? found > 2 : found !== order) {
    const wanted = order === 2 ? 'samples x rows x channels, or a list of matrices' : 'samples x channels';
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: ${name} is ${formatShape(array.shape)}. Pass ${wanted}.`,
    );
  }
  const signalUnit = signalUnitOf(input);
  return { ...samples, ...(signalUnit && { signalUnit }) };
}

/** Samples for a model, which must have been measured as its standards were. */
export function toUnknowns(model: Frame, input: SamplesInput): Samples {
  const array = requireUsable(stack(input, 'x'), 'x');
  const single = array.shape.length === model.sampleShape.length;
  const samples = unfolded(array, single);
  if (formatShape(samples.sampleShape) !== formatShape(model.sampleShape)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `predict: x is ${formatShape(array.shape)}, but the model takes samples x ${formatShape(model.sampleShape)}. ` +
        'Crop or resample x as the standards were.',
    );
  }
  const names = ['the model', 'x'] as const;
  const scaled = inValueUnit(array, signalUnitOf(input), model.signalUnit, names);
  return unfolded(pairChannels(scaled, model.channelAxis, names), single);
}

export function namesOf(axis: Axis | undefined, count: number): string[] {
  return axis?.labels ?? range(count).map((index) => `response ${index + 1}`);
}

export function frameOf({ sampleShape, channelAxis, signalUnit }: Samples, responses: string[]): Frame {
  return { sampleShape, channelAxis, ...(signalUnit && { signalUnit }), responses };
}

/** A vector or a matrix as samples x responses, in the order of the samples' labels. NaN is left to the caller. */
export function toResponses(
  method: string,
  input: ArrayInput,
  name: string,
  samples: number,
  sampleAxis?: Axis,
) {
  const { shape, data, axes } = toArray(input, name);
  if (shape.length > 2 || shape[0] !== samples) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: ${name} is ${formatShape(shape)}, but there ${samples === 1 ? 'is' : 'are'} ${plural(samples, 'sample')}. ` +
        'Give it a value, or a row of values, for each sample.',
    );
  }
  const infinite = data.findIndex((value) => Math.abs(value) === Infinity);
  if (infinite >= 0) {
    throw new CurveresError(
      'INVALID_DATA',
      `${name}${formatIndex(shape, infinite)} is infinite. Correct it.`,
    );
  }
  const paired = pairRows({ shape, data, axes }, sampleAxis, ['the samples', name]);
  const y: NdArray = { shape: [samples, shape[1] ?? 1], data: paired.data };
  return { y, names: namesOf(axes?.[1], y.shape[1]) };
}

export function toTraining(
  method: string,
  x: SamplesInput,
  known: ArrayInput,
  { order, name = 'y' }: { order?: 1 | 2; name?: string } = {},
): Training {
  const samples = toSamples(method, x, 'x', order);
  const { y, names } = toResponses(method, known, name, samples.x.shape[0], samples.sampleAxis);
  return { ...samples, y: requireUsable(y, name), frame: frameOf(samples, names) };
}

export function pickSamples(set: Training, rows: readonly number[]): Training {
  return {
    ...set,
    x: pickRows(set.x, rows),
    y: pickRows(set.y, rows),
    sampleAxis: pickAxis(set.sampleAxis, rows),
  };
}
