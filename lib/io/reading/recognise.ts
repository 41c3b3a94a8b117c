import { extname } from 'node:path';
import { parseAndi } from '../formats/andi/read-andi.js';
import type { Contents, Format } from '../dataset.js';
import { ENVI_EXTENSIONS, headerBeside } from '../formats/envi/files.js';
import { ENVI_MAGIC } from '../formats/envi/header.js';
import { readEnviByData, readEnviByHeader } from '../formats/envi/read-envi.js';
import { JCAMP_MAGIC, readJcamp } from '../formats/jcamp/read-jcamp.js';
import { isLevel4 } from '../formats/mat/level4.js';
import { parseMat } from '../formats/mat/read-mat.js';
import { readMzml } from '../formats/mzml/read-mzml.js';
import { NPY_MAGIC, parseNpy } from '../formats/npy.js';
import { unsupported } from './problems.js';
import type { CheckedOptions } from './options.js';
import type { Reading } from './reading.js';
import { bytesOf, type Source } from './source.js';
import { isSpc, parseSpc } from '../formats/spc/read-spc.js';
import { headText, wideEncoding } from '../text/decode.js';
import { linesOf } from '../text/lines.js';
import { withTableAxes } from '../text/table-axes.js';
import { readTable } from '../text/table.js';
import { CHROMELEON_MAGIC, readChromeleon } from '../formats/chromeleon.js';
import { isEmpower, readEmpower } from '../formats/empower.js';
import { LABSOLUTIONS_MAGIC, readLabSolutions } from '../formats/labsolutions.js';
import {
  asChemStation,
  asLabSpec,
  asLandscape,
  LABSPEC_MAGIC,
  LANDSCAPE_MAGIC,
} from '../formats/plain-tables.js';
import { asWitecSpectra, WITEC_MAGIC } from '../formats/witec.js';
import { parseXlsx } from '../formats/xlsx/read-xlsx.js';

type OptionName = keyof CheckedOptions;

interface Reader {
  format: Format;
  /** The options that it takes, beside those of every format. */
  options: OptionName[];
  read(): Promise<Contents>;
}

const CELLS: OptionName[] = ['encoding', 'delimiter', 'decimal', 'missing'];
const LAYOUT: OptionName[] = ['skipLines', 'headerRows', 'labelColumns'];

/** Formats that are recognised only to say how to get at their data. */
const REFUSED: [start: string, message: string][] = [
  [
    'MATLAB 7.',
    "MAT files of version 7.3 are HDF5 and are not read. Save it again with save('name.mat', '-v7').",
  ],
  [
    '\x89HDF',
    'HDF5 and netCDF-4 files are not read. Convert it with "nccopy -k classic", or export it as CSV.',
  ],
  ['version https://git-lfs', 'This is a Git LFS pointer, not the data. Fetch them with "git lfs pull".'],
  ['CDF\x05', 'The CDF-5 form of netCDF is not read. Convert it with "nccopy -k classic".'],
  [
    '\xd0\xcf\x11\xe0',
    'This is an .xls workbook, a protected one or a native instrument file. Save it as .xlsx or CSV.',
  ],
];

function isBinary(head: string): boolean {
  const controls = Array.from(head).filter((sign) => sign < '\t' || (sign > '\r' && sign < ' '));
  return controls.length > 1 + head.length / 100;
}

async function findBinaryReader(
  source: Source,
  binary: boolean,
  reading: Reading,
): Promise<Reader | undefined> {
  const { head, path } = source;
  const start = head.toString('latin1', 0, 128);
  const reader = (format: Format, parse: typeof parseNpy, options: OptionName[] = []): Reader => ({
    format,
    options,
    read: async () => parse(await bytesOf(source, reading), reading),
  });
  const refused = REFUSED.find(([magic]) => start.startsWith(magic));
  if (refused) throw unsupported(refused[1]);
  if (start.startsWith(NPY_MAGIC)) return reader('npy', parseNpy);
  if (start.startsWith('MATLAB 5') || start.endsWith('\0\x01IM') || start.endsWith('\x01\0MI')) {
    return reader('mat', parseMat, ['variable']);
  }
  if (start.startsWith('CDF\x01') || start.startsWith('CDF\x02'))
    return reader('andi', parseAndi, ['binWidth']);
  if (start.startsWith('PK\x03\x04'))
    return reader('xlsx', parseXlsx, [...LAYOUT, 'decimal', 'missing', 'variable']);
  // An ENVI data file is bare numbers, which could pass for either of the formats with weak signatures below.
  const extension = extname(path).toLowerCase();
  const couldBeEnvi =
    ENVI_EXTENSIONS.includes(extension) || (binary && !['.spc', '.mat'].includes(extension));
  const header = couldBeEnvi ? await headerBeside(path) : undefined;
  if (header)
    return { format: 'envi', options: ['encoding'], read: () => readEnviByData(source, header, reading) };
  if (isLevel4(head)) return reader('mat', parseMat, ['variable']);
  return binary && isSpc(head) ? reader('spc', parseSpc, ['binWidth']) : undefined;
}

function findTextReader(source: Source, head: string, reading: Reading): Reader {
  const lines = linesOf(source, reading);
  const wide = wideEncoding(source.head) !== undefined;
  const characters = (source.size ?? 0) / (wide ? 2 : 1);
  const reader = (format: Format, options: OptionName[], read: Reader['read']): Reader => ({
    format,
    options,
    read,
  });
  const table = (format: Format, refine: (contents: Contents) => Contents | Promise<Contents>) =>
    reader(format, [...CELLS, ...LAYOUT], async () =>
      refine(await withTableAxes(await readTable(lines, reading, characters), reading)),
    );
  if (/^\s*</.test(head) && /<(?:\w+:)?(?:indexed)?mzML\b/.test(head)) {
    return reader('mzml', ['encoding', 'variable', 'binWidth', 'msLevel'], () => readMzml(source, reading));
  }
  if (/^\s*<(?:\?xml|!doctype|html)/i.test(head)) {
    throw unsupported('This XML or HTML file is not mzML. Convert it to mzML or CSV.');
  }
  if (ENVI_MAGIC.test(head)) return reader('envi', ['encoding'], () => readEnviByHeader(source, reading));
  if (JCAMP_MAGIC.test(head))
    return reader('jcamp', ['encoding', 'variable', 'binWidth'], () => readJcamp(lines, reading));
  if (LABSOLUTIONS_MAGIC.test(head))
    return reader('labsolutions', [...CELLS, 'variable'], () => readLabSolutions(lines, reading));
  if (CHROMELEON_MAGIC.test(head)) return reader('chromeleon', CELLS, () => readChromeleon(lines, reading));
  if (isEmpower(head)) return reader('empower', CELLS, () => readEmpower(lines, head, reading));
  if (WITEC_MAGIC.test(head)) return table('witec', (contents) => asWitecSpectra(contents, reading));
  if (LABSPEC_MAGIC.test(head)) return table('labspec', (contents) => asLabSpec(contents, head));
  if (LANDSCAPE_MAGIC.test(head)) return table('fluorescence', (contents) => asLandscape(contents, head));
  if (wide && head.startsWith(',')) return table('chemstation', asChemStation);
  return table('text', (contents) => contents);
}

/** Tells the format from the first bytes. */
export async function findReader(source: Source, reading: Reading): Promise<Reader> {
  const head = await headText(source);
  const binary = isBinary(head);
  const reader = await findBinaryReader(source, binary, reading);
  if (reader) return reader;
  if (!binary) return findTextReader(source, head, reading);
  throw unsupported(
    'The content is binary and of no known format. If it is ENVI, put its .hdr file beside it; ' +
      'otherwise export the data as CSV, ANDI, mzML, JCAMP-DX or SPC.',
  );
}
