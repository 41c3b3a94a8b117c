import type { Contents, Format } from './dataset.js';
import { NPY_MAGIC, parseNpy } from './npy.js';
import { unsupported } from './problems.js';
import type { CheckedOptions } from './read-options.js';
import type { Reading } from './reading.js';
import { bytesOf, type Source } from './source.js';
import { headText } from './text/decode.js';
import { readText } from './text/read-text.js';

export interface Reader {
  format: Format;
  /** The options that it takes, beside those of every format. */
  options: (keyof CheckedOptions)[];
  read(source: Source, reading: Reading): Promise<Contents>;
}

const text: Reader = {
  format: 'text',
  options: ['encoding', 'delimiter', 'decimal', 'skipLines', 'headerRows', 'labelColumns', 'missing'],
  read: readText,
};

const npy: Reader = {
  format: 'npy',
  options: [],
  read: async (source, reading) => parseNpy(await bytesOf(source), reading),
};

function isBinary(head: string): boolean {
  const controls = Array.from(head).filter((sign) => sign < '\t' || (sign > '\r' && sign < ' '));
  return controls.length > 1 + head.length / 100;
}

/** Tells the format from the first bytes. */
export async function findReader(source: Source): Promise<Reader> {
  if (source.head.toString('latin1').startsWith(NPY_MAGIC)) return npy;
  if (!isBinary(await headText(source))) return text;
  throw unsupported('The content is binary and of no known format. Export the data as CSV.');
}
