import { Bytes, widthOf, type NumberType } from '../../binary/bytes.js';
import { inflateUpTo } from '../../binary/inflate.js';
import { checkShape } from '../../reading/limits.js';
import { damaged, unsupported } from '../../reading/problems.js';
import type { EncodedArray } from './elements.js';
import { NUMPRESS } from './numpress.js';

const [ZLIB, UNCOMPRESSED] = ['MS:1000574', 'MS:1000576'];
const TYPES: [accession: string, type: NumberType][] = [
  ['MS:1000519', 'i4'],
  ['MS:1000520', 'f2'],
  ['MS:1000521', 'f4'],
  ['MS:1000522', 'i8'],
  ['MS:1000523', 'f8'],
];

export async function decodeArray(
  { terms, length, base64 }: EncodedArray,
  what: string,
): Promise<Float64Array> {
  if (!Number.isInteger(length) || length < 0) throw damaged(`The length of ${what} is not given`);
  checkShape([length]);
  const numpress = NUMPRESS.find(({ plain, zlib }) => terms.has(plain) || terms.has(zlib));
  const type = TYPES.find(([accession]) => terms.has(accession))?.[1];
  const zipped = terms.has(ZLIB) || terms.has(numpress?.zlib ?? ZLIB);
  const other = [...terms.values()].find(({ name = '' }) => name.includes('compression'));
  if (other && !numpress && !zipped && !terms.has(UNCOMPRESSED)) {
    throw unsupported(`The file uses ${other.name} for ${what}. Convert it again with zlib compression.`);
  }
  let buffer: Buffer = Buffer.from(base64, 'base64');
  if (zipped && buffer.length > 0) buffer = await inflateUpTo(buffer, 8 * length + 16, what);
  let values: Float64Array;
  if (buffer.length === 0) values = new Float64Array(0);
  else if (numpress) values = numpress.decode(buffer, what);
  else if (type) values = new Bytes(buffer).list(type, 0, Math.ceil(buffer.length / widthOf(type)), what);
  else throw damaged(`The number type of ${what} is not given`);
  if (values.length !== length)
    throw damaged(`There are ${values.length} values in ${what}, but ${length} are promised`);
  return values;
}
