import { Bytes, columnMajor, widthOf, type NumberType } from '../../binary/bytes.js';
import { damaged } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { complexNumbers, densify, textRows, type MatFields, type MatValue } from './values.js';

const TYPES: NumberType[] = ['f8', 'f4', 'i4', 'i2', 'u2', 'u1'];
const [TEXT, SPARSE] = [1, 2];
const HEADER_BYTES = 20;

/** The first number's decimal digits give the byte order, a zero, the precision and the kind of matrix. */
function headerAt(bytes: Bytes, at: number) {
  for (const little of [true, false]) {
    bytes.little = little;
    const [code, rows, columns, imaginary, nameLength] = bytes.list('u4', at, 5, 'the header of a matrix');
    const type = TYPES.at(Math.floor(code / 10) % 100);
    if (Math.floor(code / 1000) !== (little ? 0 : 1) || !type || code % 10 > SPARSE) continue;
    if (imaginary > 1 || nameLength < 2 || nameLength > 256) continue;
    return { type, kind: code % 10, shape: [rows, columns], imaginary, nameLength };
  }
  return undefined;
}

export function isLevel4(head: Buffer): boolean {
  const header = head.length > HEADER_BYTES ? headerAt(new Bytes(head), 0) : undefined;
  return header !== undefined && /^[a-z]/i.test(head.toString('latin1', HEADER_BYTES, HEADER_BYTES + 1));
}

/** Stored as a table of row, column and value, whose last line holds the size. */
function sparse(table: Float64Array, [lines, width]: number[], at: number, reading: Reading): MatValue {
  const shape = Array.from(table.subarray((lines - 1) * width).subarray(0, 2));
  if (width < 3 || lines < 1 || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    throw damaged(`The sparse matrix at byte ${at} does not give its size`);
  }
  if (width > 3) return complexNumbers(shape);
  function* entries(): Generator<[number, number, number]> {
    for (let line = 0; line < lines - 1; line++) {
      yield [table[3 * line] - 1, table[3 * line + 1] - 1, table[3 * line + 2]];
    }
  }
  return { kind: 'numbers', shape, load: () => densify(shape, entries(), reading) };
}

export async function parseLevel4(buffer: Buffer, reading: Reading): Promise<MatFields> {
  const variables: MatFields = new Map();
  for (let next = 0; next < buffer.length;) {
    const bytes = new Bytes(buffer);
    const header = headerAt(bytes, next);
    if (!header) throw damaged(`There is no matrix header at byte ${next}`);
    const { type, kind, shape, imaginary, nameLength } = header;
    const name = bytes.text(next + HEADER_BYTES, nameLength, 'the name of a matrix');
    const at = next + HEADER_BYTES + nameLength;
    const count = shape[0] * shape[1];
    const what = `the values of ${name}`;
    next = at + count * widthOf(type) * (1 + imaginary);
    bytes.need(at, next - at, what);
    const load = () => bytes.array({ type, at, shape, strides: columnMajor(shape, type) }, what, reading);
    if (kind === TEXT) variables.set(name, textRows(bytes.list(type, at, count, what), shape[0]));
    else if (kind === SPARSE) variables.set(name, sparse(await load(), shape, at, reading));
    else variables.set(name, imaginary ? complexNumbers(shape) : { kind: 'numbers', shape, load });
  }
  return variables;
}
