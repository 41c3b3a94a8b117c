import { extentOf } from '../browser/numbers.js';
import { MISSING_CODE } from '../browser/unpack.js';
import type { ArrayId, Packed } from '../browser/wire.js';

function pack(values: Float64Array, type: Packed['type']): Packed {
  const [min, max] = extentOf(values);
  let [offset, scale] = [0, 1];
  let codes: Float64Array | Float32Array | Uint16Array | Uint8Array = values;
  if (type === 'f32') {
    // A power of two brings any size into single precision's range without rounding.
    if (min <= max) scale = 2 ** Math.floor(Math.log2(Math.max(-min, max))) || 1;
    codes = new Float32Array(values.length);
    for (let at = 0; at < values.length; at++) codes[at] = values[at] / scale;
  } else if (type !== 'f64') {
    const missing = MISSING_CODE[type];
    if (min < max) scale = (max - min) / (missing - 2);
    // Zero is kept exactly.
    if (min <= max) offset = min < max ? Math.floor(min / scale) * scale : min;
    const levels = new Uint16Array(values.length);
    for (let at = 0; at < values.length; at++) {
      levels[at] = Number.isFinite(values[at]) ? Math.round((values[at] - offset) / scale) : missing;
    }
    codes = type === 'u8' ? new Uint8Array(levels) : levels;
  }
  return {
    type,
    offset,
    scale,
    base64: Buffer.from(codes.buffer, codes.byteOffset, codes.byteLength).toString('base64'),
  };
}

/** The numbers of a page's plots. Equal arrays, such as a shared axis, are kept once. */
export class ArrayStore {
  readonly arrays: Packed[] = [];
  private readonly ids = new Map<string, ArrayId>();

  add(values: Float64Array, type: Packed['type']): ArrayId {
    const packed = pack(values, type);
    const key = Object.values(packed).join();
    const id = this.ids.get(key) ?? this.arrays.push(packed) - 1;
    this.ids.set(key, id);
    return id;
  }
}
