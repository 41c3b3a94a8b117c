import type { Arrays, Packed } from './wire.js';

const TYPES = { u8: Uint8Array, u16: Uint16Array, f32: Float32Array, f64: Float64Array };
export const MISSING_CODE = { u8: 0xff, u16: 0xffff, f32: NaN, f64: NaN };

export function unpack({ type, offset, scale, base64 }: Packed): Float64Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const codes = new Float64Array(new TYPES[type](bytes.buffer));
  return codes.map((code) => (code === MISSING_CODE[type] ? NaN : offset + scale * code));
}

/** Unpacks each array when it is first needed. */
export function arraysOf(packed: readonly Packed[]): Arrays {
  const known: Float64Array[] = [];
  return (id) => (known[id] ??= unpack(packed[id]));
}
