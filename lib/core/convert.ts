import { formatShape, sizeOf, type ArrayInput, type Axis, type MatrixObject, type NdArray } from './array.js';
import { describeValue } from './describe.js';
import { CurveresError } from './errors.js';

const MAX_ORDER = 8;

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function isShaped(value: unknown): value is { shape: unknown; data: unknown; axes?: unknown } {
  return typeof value === 'object' && value !== null && 'shape' in value && 'data' in value;
}

export function isMatrixObject(value: unknown): value is MatrixObject {
  const matrix = value as Partial<MatrixObject> | null | undefined;
  return (
    typeof matrix?.get === 'function' && Number.isInteger(matrix.rows) && Number.isInteger(matrix.columns)
  );
}

function shapeError(message: string): CurveresError {
  return new CurveresError('INVALID_SHAPE', message);
}

function copyNumbers(values: ArrayLike<unknown>, target: Float64Array, offset: number, name: string): void {
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value !== 'number') {
      throw new CurveresError(
        'INVALID_DATA',
        `${name}[${index}] is ${describeValue(value)}, not a number. Use numbers, and NaN for a missing value.`,
      );
    }
    target[offset + index] = value;
  }
}

function fromNested(input: ArrayLike<unknown>, name: string): NdArray {
  const shape: number[] = [];
  for (let level: unknown = input; isList(level); level = level[0]) {
    if (shape.push(level.length) > MAX_ORDER) {
      throw shapeError(`${name} is nested more than ${MAX_ORDER} deep. Pass a matrix or a cube.`);
    }
  }
  const data = new Float64Array(sizeOf(shape));
  let offset = 0;
  const visit = (level: unknown, depth: number, path: string): void => {
    if (!isList(level) || level.length !== shape[depth]) {
      const found = isList(level) ? `has ${level.length} entries` : `is ${describeValue(level)}`;
      throw shapeError(`${path} ${found}, but the first has ${shape[depth]}. Give them all the same length.`);
    }
    if (depth === shape.length - 1) {
      copyNumbers(level, data, offset, path);
      offset += level.length;
    } else {
      for (let index = 0; index < level.length; index++) visit(level[index], depth + 1, `${path}[${index}]`);
    }
  };
  visit(input, 0, name);
  return { shape, data };
}

function fromMatrixObject(matrix: MatrixObject): NdArray {
  const { rows, columns } = matrix;
  const data = new Float64Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) data[row * columns + column] = matrix.get(row, column);
  }
  return { shape: [rows, columns], data };
}

function checkedAxes(axes: unknown, shape: number[], name: string): Axis[] {
  if (!Array.isArray(axes) || axes.length !== shape.length) {
    throw shapeError(
      `${name}.axes must list ${shape.length} axes, one per dimension. Use {} for an unknown one.`,
    );
  }
  return axes.map((entry: Axis | null | undefined, dimension) => {
    const axis = { ...entry };
    for (const key of ['values', 'labels'] as const) {
      const list = axis[key];
      if (list !== undefined && (!isList(list) || list.length !== shape[dimension])) {
        throw shapeError(
          `${name}.axes[${dimension}].${key} is ${describeValue(list)}. ` +
            `Give one entry for each of that dimension's ${shape[dimension]} positions.`,
        );
      }
    }
    if (axis.values) axis.values = Array.from(axis.values);
    if (axis.labels) axis.labels = Array.from(axis.labels);
    return axis;
  });
}

function fromShaped(input: { shape: unknown; data: unknown; axes?: unknown }, name: string): NdArray {
  const shape = isList(input.shape) ? (Array.from(input.shape) as number[]) : [];
  if (shape.length === 0 || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    throw shapeError(
      `${name}.shape is ${describeValue(input.shape)}. Give a list of whole numbers, such as [90, 58].`,
    );
  }
  if (!isList(input.data) || input.data.length !== sizeOf(shape)) {
    throw shapeError(
      `${name}.data is ${describeValue(input.data)}, but the shape ${formatShape(shape)} needs ` +
        `${sizeOf(shape)} values. Give them in one flat, row-major list.`,
    );
  }
  const data = input.data instanceof Float64Array ? input.data : new Float64Array(input.data.length);
  if (data !== input.data) copyNumbers(input.data, data, 0, `${name}.data`);
  return input.axes === undefined
    ? { shape, data }
    : { shape, data, axes: checkedAxes(input.axes, shape, name) };
}

/**
 * Checks any accepted array form and returns it as `{ shape, data }`. A Float64Array is shared, not copied.
 * `name` is what error messages call the input.
 */
export function toArray(input: ArrayInput, name = 'data'): NdArray {
  let array: NdArray;
  if (isShaped(input)) array = fromShaped(input, name);
  else if (isMatrixObject(input)) array = fromMatrixObject(input);
  else if (isList(input)) array = fromNested(input, name);
  else {
    throw shapeError(
      `${name} is ${describeValue(input)}. Pass { shape, data }, nested arrays or an ml-matrix Matrix.`,
    );
  }
  if (array.data.length === 0) {
    throw shapeError(`${name} is empty (${formatShape(array.shape)}). Pass at least one value.`);
  }
  return array;
}

export function toMatrix(input: ArrayInput, name = 'data'): NdArray {
  const array = toArray(input, name);
  if (array.shape.length !== 2) {
    throw shapeError(`${name} has the shape ${formatShape(array.shape)}. Pass a matrix: rows x columns.`);
  }
  return array;
}

/** Nested plain arrays, as JSON and ml-matrix take them. */
export function toNested(input: ArrayInput): unknown[] {
  const { shape, data } = toArray(input);
  const build = (depth: number, offset: number): unknown[] => {
    if (depth === shape.length - 1) return Array.from(data.subarray(offset, offset + shape[depth]));
    const step = sizeOf(shape.slice(depth + 1));
    return Array.from({ length: shape[depth] }, (_, index) => build(depth + 1, offset + index * step));
  };
  return build(0, 0);
}

/** The position of a flat index, such as `[3][17]`. */
export function formatIndex(shape: readonly number[], flatIndex: number): string {
  return shape
    .map((length, depth) => `[${Math.floor(flatIndex / sizeOf(shape.slice(depth + 1))) % length}]`)
    .join('');
}

/** As `toMatrix`, for profiles: they may have gaps, but no infinities. */
export function toProfiles(input: ArrayInput, name: string): NdArray {
  const matrix = toMatrix(input, name);
  const cell = matrix.data.findIndex((value) => Math.abs(value) === Infinity);
  if (cell < 0) return matrix;
  throw new CurveresError(
    'INVALID_DATA',
    `${name}${formatIndex(matrix.shape, cell)} is infinite. Give finite numbers, and NaN where one is missing.`,
  );
}

export function requireFinite(array: NdArray, name: string): NdArray {
  const { data } = array;
  for (let index = 0; index < data.length; index++) {
    if (!Number.isFinite(data[index])) {
      throw new CurveresError(
        'INVALID_DATA',
        `${name}${formatIndex(array.shape, index)} is ${data[index]}. Every value of it must be a finite number.`,
      );
    }
  }
  return array;
}
