import { endianness } from 'node:os';
import { sizeOf } from '../../core/array.js';
import { allocate, checkShape } from '../reading/limits.js';
import { damaged } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';

function halfFloat(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

type Getter = (view: DataView, at: number, little: boolean) => number;

/** By kind (signed, unsigned, float) and size in bytes, as NumPy names them. */
const GETTERS = {
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
} satisfies Record<string, Getter>;

export type NumberType = keyof typeof GETTERS;

const LITTLE_HOST = endianness() === 'LE';
const HOST_ARRAYS: Partial<
  Record<NumberType, new (buffer: ArrayBuffer, at: number, length: number) => Float32Array | Float64Array>
> = {
  f4: Float32Array,
  f8: Float64Array,
};

export function isNumberType(name: string): name is NumberType {
  return Object.hasOwn(GETTERS, name);
}

export function widthOf(type: NumberType): number {
  return Number(type[1]);
}

/** The byte steps of a packed array, whose dimensions are listed from the fastest to the slowest. */
export function stridesOf(shape: readonly number[], type: NumberType, fastestFirst: number[]): number[] {
  const strides = shape.map(() => 0);
  let step = widthOf(type);
  for (const dimension of fastestFirst) {
    strides[dimension] = step;
    step *= shape[dimension];
  }
  return strides;
}

export function columnMajor(shape: readonly number[], type: NumberType): number[] {
  return stridesOf(shape, type, [...shape.keys()]);
}

export function rowMajor(shape: readonly number[], type: NumberType): number[] {
  return stridesOf(shape, type, [...shape.keys()].reverse());
}

/** A buffer whose every read is checked, so that a short file fails with the place and what was sought. */
export class Bytes {
  readonly #view: DataView;

  constructor(
    readonly buffer: Buffer,
    public little = true,
  ) {
    this.#view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  get length(): number {
    return this.buffer.length;
  }

  need(at: number, length: number, what: string): void {
    if (at >= 0 && length >= 0 && at + length <= this.length) return;
    throw damaged(`Reading ${what} takes bytes ${at} to ${at + length}, but there are only ${this.length}`);
  }

  /**
   * Bytes from `end` to `limit` that the header does not account for. A whole number of further `items`, each of
   * `size` bytes, means that its count is wrong; padding and other trailers are only noted.
   */
  requireUsed(end: number, limit: number, size: number, items: string, reading: Reading): void {
    const rest = this.buffer.subarray(end, limit);
    if (rest.length === 0) return;
    const surplus = `The header accounts for ${end} bytes, but ${rest.length} more follow`;
    if (rest.length % size === 0 && rest.some((byte) => byte !== rest[0]))
      throw damaged(`${surplus}, as if it promised too few ${items}`);
    reading.note(`${surplus}, and were skipped.`);
  }

  number(type: NumberType, at: number, what: string): number {
    this.need(at, widthOf(type), what);
    return GETTERS[type](this.#view, at, this.little);
  }

  /** Text up to its first NUL. */
  text(at: number, length: number, what: string, encoding: BufferEncoding = 'latin1'): string {
    this.need(at, length, what);
    return this.buffer.toString(encoding, at, at + Math.min(length, 1 << 24)).split('\0', 1)[0];
  }

  /** A short run of numbers, read in one go. */
  list(type: NumberType, at: number, count: number, what: string): Float64Array {
    const [width, get] = [widthOf(type), GETTERS[type]];
    this.need(at, count * width, what);
    const values = allocate([count]);
    for (let index = 0; index < count; index++)
      values[index] = get(this.#view, at + index * width, this.little);
    return values;
  }

  /** An array stored in any order, as row-major doubles. */
  async array(
    layout: { type: NumberType; at: number; shape: number[]; strides?: number[] },
    what: string,
    reading: Reading,
  ): Promise<Float64Array> {
    const { type, at, shape, strides = rowMajor(shape, type) } = layout;
    checkShape(shape);
    if (sizeOf(shape) === 0) return new Float64Array(0);
    const last = shape.reduce((sum, length, dimension) => sum + (length - 1) * strides[dimension], 0);
    this.need(at, last + widthOf(type), what);
    const data = allocate(shape);
    const Packed = HOST_ARRAYS[type];
    const inOrder = rowMajor(shape, type).every((stride, dimension) => stride === strides[dimension]);
    const first = this.buffer.byteOffset + at;
    if (Packed && inOrder && this.little === LITTLE_HOST && first % widthOf(type) === 0) {
      const values = new Packed(this.buffer.buffer as ArrayBuffer, first, data.length);
      await reading.inSlices(data.length, 1, (start, end) => data.set(values.subarray(start, end), start));
      return data;
    }
    const [view, get, little] = [this.#view, GETTERS[type], this.little];
    const position = shape.map(() => 0);
    let offset = at;
    await reading.inSlices(data.length, 1, (start, end) => {
      for (let index = start; index < end; index++) {
        data[index] = get(view, offset, little);
        for (let dimension = shape.length - 1; dimension >= 0; dimension--) {
          offset += strides[dimension];
          if (++position[dimension] < shape[dimension]) break;
          offset -= strides[dimension] * shape[dimension];
          position[dimension] = 0;
        }
      }
    });
    if (type === 'i8' || type === 'u8') {
      await reading.inSlices(data.length, 1, (start, end) => {
        if (!data.subarray(start, end).every(Number.isSafeInteger))
          reading.note('Whole numbers beyond 2^53 were rounded to the nearest double.');
      });
    }
    return data;
  }
}

/** The values as little-endian doubles. */
export function littleEndianBytes(data: Float64Array): Buffer {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return LITTLE_HOST ? bytes : Buffer.from(bytes).swap64();
}
