import type { Axis } from '../../../core/array.js';
import { plural } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { namedAxis } from '../../axes/axis-names.js';
import { Bytes, stridesOf, widthOf, type NumberType } from '../../binary/bytes.js';
import type { Contents } from '../../contents.js';
import { checkShape } from '../../reading/limits.js';
import { malformed, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { bytesOf, withSource, type Source } from '../../reading/source.js';
import { linesOf } from '../../text/lines.js';
import { dataBeside, ENVI_EXTENSIONS, stemOf } from './files.js';
import { EnviHeader } from './header.js';

// prettier-ignore
const TYPES: Partial<Record<number, NumberType>> = {
  1: 'u1', 2: 'i2', 3: 'i4', 4: 'f4', 5: 'f8', 12: 'u2', 13: 'u4', 14: 'i8', 15: 'u8',
};

/** Of lines, samples and bands: which runs fastest in the file, and which next. */
const INTERLEAVES = new Map([
  ['bsq', [1, 0, 2]],
  ['bil', [1, 2, 0]],
  ['bip', [2, 1, 0]],
]);

/** Fewer bytes after the values than this are taken for padding. */
const MAX_PADDING = 512;

async function readCube(header: EnviHeader, source: Source, reading: Reading) {
  const shape = ['lines', 'samples', 'bands'].map((key) => header.whole(key));
  checkShape(shape);
  const code = header.whole('data type');
  const type = TYPES[code];
  if (!type) throw unsupported(`The ENVI data type ${code} is not a real number. Save the cube as floats.`);
  const order = INTERLEAVES.get(
    header.fields.get('interleave')?.toLowerCase().slice(0, 3) ?? (shape[2] > 1 ? '' : 'bsq'),
  );
  if (!order) throw header.wrong('interleave', 'bsq, bil or bip');
  const byteOrder = header.whole('byte order', 0);
  if (byteOrder > 1) throw header.wrong('byte order', '0 or 1');
  if (!header.fields.has('byte order') && widthOf(type) > 1) {
    reading.note('The header gives no byte order; little-endian was assumed.');
  }
  const bytes = new Bytes(await bytesOf(source, reading), byteOrder === 0);
  const at = header.whole('header offset', 0);
  const data = await bytes.array(
    { type, at, shape, strides: stridesOf(shape, type, order) },
    source.path,
    reading,
  );
  const size = data.length * widthOf(type);
  const extra = bytes.length - at - size;
  if (extra >= Math.min(MAX_PADDING, size)) {
    throw malformed(
      `The header accounts for ${at + size} bytes, but ${source.path} has ${bytes.length}. ` +
        `Check the header's lines, samples, bands, data type and header offset.`,
    );
  }
  if (extra > 0) reading.note(`Skipped ${plural(extra, 'byte')} after the last value.`);
  return { shape, data, type };
}

async function calibrate(header: EnviHeader, cube: Awaited<ReturnType<typeof readCube>>, reading: Reading) {
  const { shape, data, type } = cube;
  const bands = shape[2];
  const stated = Number(header.fields.get('data ignore value'));
  const ignored = type === 'f4' ? Math.fround(stated) : stated;
  const gains = header.numbers('data gain values', bands);
  const offsets = header.numbers('data offset values', bands);
  if (Number.isNaN(ignored) && !gains && !offsets) return;
  let missing = 0;
  await reading.inSlices(data.length, 1, (start, end) => {
    for (let index = start; index < end; index++) {
      if (data[index] === ignored) {
        data[index] = NaN;
        missing++;
      } else data[index] = data[index] * (gains?.[index % bands] ?? 1) + (offsets?.[index % bands] ?? 0);
    }
  });
  if (missing > 0)
    reading.note(`Read ${plural(missing, 'value')} of ${stated} as missing, as the header asks.`);
  if (gains ?? offsets) reading.note("The header's gains and offsets were applied.");
}

function labelsOf(header: EnviHeader, key: string, count: number): Axis {
  const labels = header.list(key);
  return labels?.length === count ? { labels } : {};
}

async function assemble(header: EnviHeader, source: Source, reading: Reading): Promise<Contents> {
  const cube = await readCube(header, source, reading);
  await calibrate(header, cube, reading);
  const { shape, data } = cube;
  const { fields } = header;
  const isLibrary = shape[2] === 1 && /spectral library/i.test(fields.get('file type') ?? '');
  const count = shape[isLibrary ? 1 : 2];
  const values = header.numbers('wavelength', count);
  const [title = '', unit] = header.list('z plot titles') ?? [];
  const channelUnit = fields.get('wavelength units')?.replace(/^(?:unknown|index)$/i, '');
  const named = namedAxis(title, channelUnit);
  const channels = { ...(values && { ...named, values }), ...labelsOf(header, 'band names', count) };
  const bad = header.list('bbl')?.filter((flag) => Number(flag) === 0).length;
  if (bad) reading.note(`The header marks ${plural(bad, 'band')} as bad; all were read.`);
  const scale = fields.get('reflectance scale factor');
  if (scale && Number(scale) !== 1)
    reading.note(`The values are as stored: divide by ${scale} for reflectance.`);
  const metadata = Object.fromEntries([...fields].filter(([key]) => !/^(?:wavelength|\w+ names)$/.test(key)));
  const common = { data, metadata, ...(unit && { unit }) };
  return isLibrary
    ? { ...common, shape: shape.slice(0, 2), axes: [labelsOf(header, 'spectra names', shape[0]), channels] }
    : { ...common, shape, axes: [{ name: 'y' }, { name: 'x' }, channels], kind: 'image' };
}

export async function readEnviByHeader(source: Source, reading: Reading): Promise<Contents> {
  const header = await EnviHeader.parse(linesOf(source, reading));
  const path = await dataBeside(source.path);
  if (path) return withSource(path, reading, (data) => assemble(header, data, reading));
  throw new CurveresError(
    'FILE_UNREADABLE',
    `This ENVI header has no data file beside it. Name that file ${stemOf(source.path)}, with one of the ` +
      `extensions ${ENVI_EXTENSIONS.join(' ')}or none, or read it directly.`,
  );
}

export async function readEnviByData(
  source: Source,
  headerPath: string,
  reading: Reading,
): Promise<Contents> {
  const header = await withSource(headerPath, reading, (text) => EnviHeader.parse(linesOf(text, reading)));
  return assemble(header, source, reading);
}
