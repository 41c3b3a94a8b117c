// Written here because npyjs (6 packages, 750 kB) refuses big-endian doubles and leaves Fortran arrays unordered,
// and because reading must check the promised size first.
import { sizeOf, type NdArray } from '../../../core/array.js';
import { Bytes, columnMajor, isNumberType, littleEndianBytes, widthOf } from '../../binary/bytes.js';
import type { Contents } from '../../contents.js';
import { damaged, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { NPY_MAGIC } from './signature.js';

const ALIGNMENT = 64;

export function npyHeader(bytes: Bytes) {
  const version = bytes.number('u1', 6, 'the NPY version');
  if (version < 1 || version > 3)
    throw unsupported(`NPY version ${version} is unknown. Save it with numpy.save.`);
  const lengthType = version === 1 ? 'u2' : 'u4';
  const start = 8 + widthOf(lengthType);
  const length = bytes.number(lengthType, 8, 'the length of the NPY header');
  const header = bytes.text(start, length, 'the NPY header');
  const descr = /['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)/.exec(header);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header);
  const lengths = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(header)?.[1];
  if (!descr || !order || lengths === undefined) {
    throw damaged(`The NPY header at byte ${start} lacks its descr, fortran_order or shape`);
  }
  const type = descr[2] === 'b1' ? 'u1' : (descr[2] ?? 'record');
  if (!isNumberType(type)) {
    throw unsupported(`The NPY type "${type}" is not a real number. Save array.astype(float) instead.`);
  }
  const shape = (lengths.match(/\d+/g) ?? ['1']).map(Number);
  const strides = order[1] === 'True' ? columnMajor(shape, type) : undefined;
  return { type, shape, strides, at: start + length, little: descr[1] !== '>' };
}

export async function parseNpy(buffer: Buffer, reading: Reading): Promise<Contents> {
  const { type, shape, strides, at, little } = npyHeader(new Bytes(buffer));
  const data = await new Bytes(buffer, little).array({ type, at, shape, strides }, 'the values', reading);
  const end = at + sizeOf(shape) * widthOf(type);
  if (end < buffer.length) {
    if (buffer.toString('latin1', end, end + NPY_MAGIC.length) !== NPY_MAGIC) {
      throw damaged(`The values end at byte ${end}, but ${buffer.length - end} more bytes follow`);
    }
    reading.note('The file holds further arrays; only the first was read.');
  }
  return { shape, data };
}

/** An array as an NPY file of little-endian doubles. The format has no place for axes. */
export function npyPieces({ shape, data }: NdArray): Uint8Array[] {
  const lengths = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '<f8', 'fortran_order': False, 'shape': (${lengths}), }`;
  const total = Math.ceil((10 + fields.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${`${NPY_MAGIC}\x01\0\0\0${fields}`.padEnd(total - 1)}\n`, 'latin1');
  header.writeUInt16LE(total - 10, 8);
  return [header, littleEndianBytes(data)];
}
