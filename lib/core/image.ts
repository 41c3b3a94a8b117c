import {
  formatShape,
  sizeOf,
  transposed,
  withAxes,
  type ArrayInput,
  type Axis,
  type NdArray,
} from './array.js';
import { isList, toArray, toMatrix } from './convert.js';
import { CurveresError } from './errors.js';
import { range } from './vectors.js';

/** Yes-or-no values, as booleans or as 1 and 0. */
export type MaskInput = ArrayInput | readonly boolean[] | readonly (readonly boolean[])[];

export function toFlags(input: MaskInput, name: string): NdArray {
  const numeric = (value: unknown, depth: number): unknown => {
    if (typeof value === 'boolean') return Number(value);
    return isList(value) && depth < 2 ? Array.from(value, (entry) => numeric(entry, depth + 1)) : value;
  };
  const flags = toArray(numeric(input, 0) as ArrayInput, name);
  const odd = flags.data.find((value) => value !== 0 && value !== 1);
  if (odd !== undefined) {
    throw new CurveresError('INVALID_OPTION', `${name} holds ${odd}. Use only 1 and 0, or true and false.`);
  }
  return flags;
}

/** The positions that a mask of the given shape, or its flat form, keeps. */
export function toMask(input: MaskInput, shape: readonly number[]): number[] {
  const mask = toFlags(input, 'mask');
  if (![formatShape(shape), String(sizeOf(shape))].includes(formatShape(mask.shape))) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `mask has the shape ${formatShape(mask.shape)}. Give it the shape ${formatShape(shape)}.`,
    );
  }
  const kept = range(mask.data.length).filter((position) => mask.data[position] === 1);
  if (kept.length === 0)
    throw new CurveresError('INVALID_OPTION', 'mask keeps nothing. Mark what to fit with 1.');
  return kept;
}

/** Height x width x channels as a new matrix of pixels x channels, line by line. A mask keeps some pixels only. */
export function unfold(cube: ArrayInput, mask?: MaskInput): NdArray {
  const { shape, data, axes } = toArray(cube, 'cube');
  if (shape.length !== 3) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `cube has the shape ${formatShape(shape)}. Pass height x width x channels.`,
    );
  }
  const [height, width, channels] = shape;
  const pixels = mask ? toMask(mask, [height, width]) : range(height * width);
  const values = new Float64Array(pixels.length * channels);
  pixels.forEach((pixel, row) =>
    values.set(data.subarray(pixel * channels, (pixel + 1) * channels), row * channels),
  );
  return withAxes({ shape: [pixels.length, channels], data: values }, [{}, axes?.[2]]);
}

/** Puts the rows of a matrix back at the kept positions among `rows` rows; the others are NaN. */
export function restoreRows(matrix: NdArray, kept: readonly number[], rows: number): NdArray {
  const width = matrix.shape[1];
  const data = new Float64Array(rows * width).fill(NaN);
  kept.forEach((row, index) =>
    data.set(matrix.data.subarray(index * width, (index + 1) * width), row * width),
  );
  return { shape: [rows, width], data };
}

export interface FoldOptions {
  /**
   * The height of the image.
   * @unit pixels
   */
  height: number;
  /**
   * The width of the image.
   * @unit pixels
   */
  width: number;
  /** The mask that `unfold` was given, if any. */
  mask?: MaskInput;
  /** The axes of the height and of the width, for the maps to carry. */
  axes?: Axis[];
}

/** Pixels x components as one map per component: components x height x width. Masked pixels are NaN. */
export function fold(concentrations: ArrayInput, { height, width, mask, axes }: FoldOptions): NdArray {
  const matrix = toMatrix(concentrations, 'concentrations');
  const kept = mask && toMask(mask, [height, width]);
  const pixels = kept?.length ?? height * width;
  if (matrix.shape[0] !== pixels || !Number.isInteger(height) || !Number.isInteger(width) || height < 1) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `concentrations has ${matrix.shape[0]} rows, but a ${height} x ${width} image${kept ? ' with this mask' : ''} ` +
        `has ${pixels} pixels. Give the height and width of the unfolded cube.`,
    );
  }
  const { data } = transposed(kept ? restoreRows(matrix, kept, height * width) : matrix);
  return withAxes({ shape: [matrix.shape[1], height, width], data }, [
    matrix.axes?.[1],
    axes?.[0],
    axes?.[1],
  ]);
}
