// Written here because the one JavaScript reader of objects and structs is under the GPL.
import { constants, inflateSync } from 'node:zlib';
import { formatShape, sizeOf } from '../../../core/array.js';
import { Bytes, columnMajor, widthOf, type NumberType } from '../../binary/bytes.js';
import { inflateUpTo } from '../../binary/inflate.js';
import { checkBytes, readLimits, tooLarge } from '../../reading/limits.js';
import { damaged } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { complexNumbers, densify, textRows, type MatFields, type MatValue } from './values.js';

const HEADER_BYTES = 128;
const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
const [CELL, STRUCT, OBJECT, CHAR, SPARSE, FUNCTION, OPAQUE] = [1, 2, 3, 4, 5, 16, 17];
const [LOGICAL_FLAG, COMPLEX_FLAG] = [0x200, 0x800];
// prettier-ignore
const TYPES: Partial<Record<number, NumberType>> = {
  1: 'i1', 2: 'u1', 3: 'i2', 4: 'u2', 5: 'i4', 6: 'u4', 7: 'f4', 9: 'f8', 12: 'i8', 13: 'u8', 16: 'u1', 17: 'u2', 18: 'u4',
};

interface Element {
  code: number;
  at: number;
  size: number;
}

/** Walks the tagged elements between two positions. */
class Elements {
  constructor(
    readonly bytes: Bytes,
    public at: number,
    readonly end: number,
    /** The variable that they belong to, for messages. */
    readonly place: string,
  ) {}

  fail(problem: string): Error {
    return damaged(`In ${this.place}, ${problem}`);
  }

  next(): Element {
    if (this.at + 8 > this.end) throw this.fail('the data end where another element is due');
    const [word, length] = this.bytes.list('u4', this.at, 2, 'a tag');
    // Up to four bytes are packed into the tag itself.
    const small = word >>> 16 > 0;
    const [at, size] = small ? [this.at + 4, word >>> 16] : [this.at + 8, length];
    const room = small ? 4 : this.end - at;
    if (size > room) throw this.fail(`an element promises ${size} bytes where ${room} are left`);
    const code = word & 0xffff;
    this.at = small ? at + 4 : at + (code === COMPRESSED ? size : Math.ceil(size / 8) * 8);
    return { code, at, size };
  }

  typeOf({ code }: Element): NumberType {
    const type = TYPES[code];
    if (!type) throw this.fail(`numbers have the unknown type ${code}`);
    return type;
  }

  list(element = this.next()): Float64Array {
    const type = this.typeOf(element);
    return this.bytes.list(type, element.at, Math.floor(element.size / widthOf(type)), this.place);
  }

  name(): string {
    const { at, size } = this.next();
    return this.bytes.text(at, size, this.place, 'utf8');
  }
}

function readText(parts: Elements, shape: number[]): MatValue {
  const element = parts.next();
  if (element.code !== UTF8) return textRows(parts.list(element), shape[0]);
  const text = parts.bytes.buffer.toString('utf8', element.at, element.at + Math.min(element.size, 1 << 24));
  return textRows(
    Uint16Array.from(text.split(''), (sign) => sign.charCodeAt(0)),
    shape[0],
  );
}

function* sparseEntries(
  rows: Float64Array,
  starts: Float64Array,
  values: Float64Array,
  columns: number,
): Generator<[number, number, number]> {
  for (let column = 0; column < columns; column++) {
    for (let index = starts[column]; index < starts[column + 1]; index++)
      yield [rows[index], column, values[index]];
  }
}

function readSparse(parts: Elements, shape: number[], logical: boolean, reading: Reading): MatValue {
  const stored = [parts.next(), parts.next(), parts.next()];
  const longList = (element: Element, type = parts.typeOf(element)) =>
    parts.bytes.array(
      { type, at: element.at, shape: [Math.floor(element.size / widthOf(type))] },
      parts.place,
      reading,
    );
  const load = async () => {
    const [rows, starts] = [await longList(stored[0]), await longList(stored[1])];
    const count = starts[shape[1]];
    // MATLAB tags the bytes of a logical sparse matrix as doubles.
    const values = await longList(stored[2], logical && stored[2].size < 8 * count ? 'u1' : undefined);
    const ordered = starts.every((start, column) => start >= (column ? starts[column - 1] : 0));
    if (!ordered || !(count <= Math.min(rows.length, values.length))) {
      throw parts.fail('the indices of a sparse matrix do not match its values');
    }
    return densify(shape, sparseEntries(rows, starts, values, shape[1]), reading);
  };
  return { kind: 'numbers', shape, load };
}

function readNumbers(parts: Elements, shape: number[], reading: Reading): MatValue {
  const element = parts.next();
  const type = parts.typeOf(element);
  if (element.size !== sizeOf(shape) * widthOf(type)) {
    throw parts.fail(`an array of ${formatShape(shape)} has ${element.size / widthOf(type)} values`);
  }
  const layout = { type, at: element.at, shape, strides: columnMajor(shape, type) };
  return { kind: 'numbers', shape, load: () => parts.bytes.array(layout, parts.place, reading) };
}

function fieldNames(parts: Elements): string[] {
  const [length] = parts.list();
  const { at, size } = parts.next();
  const count = length >= 1 ? Math.floor(size / length) : 0;
  return Array.from({ length: count }, (_, index) =>
    parts.bytes.text(at + index * length, length, parts.place),
  );
}

async function readMatrix(outer: Elements, depth: number, reading: Reading): Promise<[string, MatValue]> {
  if (depth > readLimits.nesting)
    throw tooLarge(`The nesting in ${outer.place}`, `${readLimits.nesting} levels`);
  await reading.yieldIfDue();
  const { code, at, size } = outer.next();
  if (code !== MATRIX) throw outer.fail(`an element of type ${code} stands where an array is due`);
  if (size === 0) return ['', { kind: 'text', rows: [] }];
  const parts = new Elements(outer.bytes, at, at + size, outer.place);
  const [flags] = parts.list();
  const kind = flags & 0xff;
  if (kind === OPAQUE) return [parts.name(), { kind: 'opaque' }];
  const shape = Array.from(parts.list());
  const name = parts.name();
  if (shape.length < 2 || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    throw parts.fail('an array has no valid size');
  }
  // Every child takes at least a tag, so these loops end with the element.
  const child = async () => (await readMatrix(parts, depth + 1, reading))[1];
  if (kind === CELL) {
    const items: MatValue[] = [];
    while (items.length < sizeOf(shape)) items.push(await child());
    return [name, { kind: 'cell', shape, items }];
  }
  if (kind === STRUCT || kind === OBJECT) {
    if (kind === OBJECT) parts.name();
    const names = fieldNames(parts);
    const elements: MatFields[] = [];
    while (names.length > 0 && elements.length < sizeOf(shape)) {
      const fields: MatFields = new Map();
      for (const field of names) fields.set(field, await child());
      elements.push(fields);
    }
    return [name, { kind: 'struct', elements }];
  }
  if (kind === CHAR) return [name, sizeOf(shape) > 0 ? readText(parts, shape) : { kind: 'text', rows: [] }];
  if (kind === 0 || kind >= FUNCTION) return [name, { kind: 'opaque' }];
  if (flags & COMPLEX_FLAG) return [name, complexNumbers(shape)];
  if (kind === SPARSE) return [name, readSparse(parts, shape, (flags & LOGICAL_FLAG) > 0, reading)];
  return [name, readNumbers(parts, shape, reading)];
}

/** The size after decompression, from the tag that the compressed stream starts with. */
function promisedSize(packed: Buffer, little: boolean, place: string): number {
  try {
    const start = inflateSync(packed.subarray(0, 1024), { finishFlush: constants.Z_SYNC_FLUSH });
    return 16 + (little ? start.readUInt32LE(4) : start.readUInt32BE(4));
  } catch (error) {
    throw damaged(`The start of ${place} cannot be decompressed`, error);
  }
}

export async function parseLevel5(buffer: Buffer, reading: Reading): Promise<MatFields> {
  const bytes = new Bytes(buffer);
  bytes.little = bytes.text(HEADER_BYTES - 2, 2, 'the MAT header') === 'IM';
  const variables: MatFields = new Map();
  let inflated = 0;
  for (let at = HEADER_BYTES; at < buffer.length;) {
    const place = `the variable at byte ${at}`;
    const top = new Elements(bytes, at, buffer.length, place);
    const element = top.next();
    let source = new Elements(bytes, at, buffer.length, place);
    if (element.code === COMPRESSED) {
      const packed = buffer.subarray(element.at, element.at + element.size);
      const size = promisedSize(packed, bytes.little, place);
      checkBytes(`The content up to ${place}`, (inflated += size), readLimits.binaryBytes);
      const content = new Bytes(await inflateUpTo(packed, size, place), bytes.little);
      source = new Elements(content, 0, content.length, place);
    }
    const [name, value] = await readMatrix(source, 0, reading);
    // The nameless variable is MATLAB's own store for objects.
    if (name !== '') variables.set(name, value);
    at = top.at;
  }
  return variables;
}
