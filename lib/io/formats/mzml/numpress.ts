import { Bytes } from '../../binary/bytes.js';
import { damaged } from '../../reading/problems.js';

/** Integers in half bytes: a count of leading zeros (or, above 8, of leading ones), then the rest, lowest first. */
function packedIntegers(buffer: Buffer, what: string): number[] {
  const end = 2 * buffer.length;
  const half = (at: number) => (buffer[at >> 1] >> (at % 2 ? 0 : 4)) & 0xf;
  const integers: number[] = [];
  for (let at = 0; at < end;) {
    const head = half(at++);
    if (at === end && head === 0) break;
    const length = 8 - (head > 8 ? head - 8 : head);
    if (at + length > end) throw damaged(`The last number of ${what} is incomplete`);
    let value = head > 8 ? -1 << (4 * length) : 0;
    for (let place = 0; place < length; place++) value |= half(at++) << (4 * place);
    integers.push(value);
  }
  return integers;
}

function fixedPoint(buffer: Buffer, what: string): number {
  return new Bytes(buffer, false).number('f8', 0, what);
}

function linear(buffer: Buffer, what: string): Float64Array {
  const scale = fixedPoint(buffer, what);
  const values = Array.from(
    new Bytes(buffer).list('u4', 8, Math.min(2, Math.ceil((buffer.length - 8) / 4)), what),
  );
  for (const residual of packedIntegers(buffer.subarray(16), what)) {
    values.push(2 * values[values.length - 1] - values[values.length - 2] + residual);
  }
  return Float64Array.from(values, (value) => value / scale);
}

function positiveIntegers(buffer: Buffer, what: string): Float64Array {
  return Float64Array.from(packedIntegers(buffer, what), (value) => value >>> 0);
}

function shortLogarithms(buffer: Buffer, what: string): Float64Array {
  const scale = fixedPoint(buffer, what);
  return new Bytes(buffer)
    .list('u2', 8, (buffer.length - 8) >> 1, what)
    .map((value) => Math.expm1(value / scale));
}

/** The MS-Numpress decoders by accession: alone, and under zlib. */
export const NUMPRESS = [
  { plain: 'MS:1002312', zlib: 'MS:1002746', decode: linear },
  { plain: 'MS:1002313', zlib: 'MS:1002747', decode: positiveIntegers },
  { plain: 'MS:1002314', zlib: 'MS:1002748', decode: shortLogarithms },
];
