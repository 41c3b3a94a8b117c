// Written here because netcdfjs counts padding as values (three shorts come back as four),
// and allocates whatever a header promises.
import { sizeOf } from '../../../core/array.js';
import { Bytes, rowMajor, widthOf, type NumberType } from '../../binary/bytes.js';
import { damaged } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';

const TYPES: (NumberType | undefined)[] = [undefined, 'i1', 'u1', 'i2', 'i4', 'f4', 'f8'];
const CHAR = 2;
const [DIMENSIONS, VARIABLES, ATTRIBUTES] = [10, 11, 12];
const STREAMING = 0xffffffff;

/** Text, or the first of an attribute's numbers. */
type Attributes = Map<string, string | number>;

interface Variable {
  attributes: Attributes;
  shape: number[];
  load(): Promise<Float64Array>;
}

export interface NetCdf {
  attributes: Attributes;
  variables: Map<string, Variable>;
}

const padded = (size: number): number => Math.ceil(size / 4) * 4;

class Header {
  #at = 4;

  constructor(readonly bytes: Bytes) {}

  number(type: NumberType = 'u4'): number {
    return this.bytes.number(type, this.#take(widthOf(type)), 'the netCDF header');
  }

  name(): string {
    const length = this.number();
    return this.bytes.text(this.#take(length), length, 'a name', 'utf8');
  }

  /** Each item takes at least four bytes, which bounds the count. */
  items<Item>(item: () => Item): Item[] {
    const count = this.number();
    this.bytes.need(this.#at, 4 * count, 'a list in the netCDF header');
    return Array.from({ length: count }, item);
  }

  list<Item>(tag: number, item: () => Item): Item[] {
    if (![tag, 0].includes(this.number()))
      throw damaged(`The netCDF header has a wrong tag before byte ${this.#at}`);
    return this.items(item);
  }

  type(): [code: number, type: NumberType] {
    const code = this.number();
    const type = TYPES[code];
    if (!type) throw damaged(`The netCDF header has the unknown type ${code} before byte ${this.#at}`);
    return [code, type];
  }

  attributes(): Attributes {
    const attribute = (): [string, string | number] => {
      const name = this.name();
      const [code, type] = this.type();
      const count = this.number();
      const at = this.#take(count * widthOf(type));
      const isText = code === CHAR || count === 0;
      return [name, isText ? this.bytes.text(at, count, name).trim() : this.bytes.number(type, at, name)];
    };
    return new Map(this.list(ATTRIBUTES, attribute));
  }

  #take(size: number): number {
    const at = this.#at;
    this.#at += padded(size);
    return at;
  }
}

/** The classic and the 64-bit offset format. */
export function parseNetCdf(buffer: Buffer, reading: Reading): NetCdf {
  const bytes = new Bytes(buffer, false);
  const header = new Header(bytes);
  let records = header.number();
  const lengths = header
    .list(DIMENSIONS, () => [header.name(), header.number()] as const)
    .map(([, length]) => length);
  const attributes = header.attributes();
  const declared = header.list(VARIABLES, () => {
    const name = header.name();
    const shape = header.items(() => lengths[header.number()]);
    if (!shape.every(Number.isInteger)) throw damaged(`The variable ${name} has an unknown dimension`);
    const own = header.attributes();
    const [, type] = header.type();
    header.number();
    const at = header.number(buffer[3] === 2 ? 'u8' : 'u4');
    // A length of zero marks the dimension along which all such variables are interleaved.
    const isRecord = shape[0] === 0;
    return {
      name,
      shape,
      own,
      type,
      at,
      isRecord,
      size: sizeOf(shape.slice(isRecord ? 1 : 0)) * widthOf(type),
    };
  });
  const interleaved = declared.filter(({ isRecord }) => isRecord);
  const step =
    interleaved.length === 1
      ? interleaved[0].size
      : interleaved.reduce((sum, { size }) => sum + padded(size), 0);
  if (records === STREAMING)
    records = step > 0 ? Math.max(0, Math.floor((buffer.length - interleaved[0].at) / step)) : 0;

  const variables = new Map<string, Variable>();
  let end = 0;
  for (const { name, shape, own, type, at, isRecord, size } of declared) {
    const what = `the variable ${name}`;
    const strides = rowMajor(shape, type);
    if (isRecord) [shape[0], strides[0]] = [records, step];
    if (sizeOf(shape) > 0) bytes.need(at, size + (isRecord ? (records - 1) * step : 0), what);
    end = Math.max(end, at + (isRecord ? (records - 1) * step : 0) + padded(size));
    variables.set(name, {
      attributes: own,
      shape,
      load: () => bytes.array({ type, at, shape, strides }, what, reading),
    });
  }
  if (end > 0) bytes.requireUsed(end, buffer.length, step, 'records', reading);
  return { attributes, variables };
}
