import { isUtf8 } from 'node:buffer';
import { describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import type { Source } from '../reading/source.js';

/** UTF-16 or UTF-32, by the byte-order mark or by the zero bytes that ASCII characters then have. */
export function wideEncoding(head: Buffer): string | undefined {
  const mark = head.toString('hex', 0, 4);
  if (mark === 'fffe0000') return 'utf-32le';
  if (mark === '0000feff') return 'utf-32be';
  if (mark.startsWith('fffe')) return 'utf-16le';
  if (mark.startsWith('feff')) return 'utf-16be';
  const zeros = [0, 0];
  head.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  if (zeros[1] > head.length / 4 && zeros[0] < zeros[1] / 20) return 'utf-16le';
  if (zeros[0] > head.length / 4 && zeros[1] < zeros[0] / 20) return 'utf-16be';
  return undefined;
}

async function decoderFor(
  encoding: string,
): Promise<{ write(bytes: Buffer): string; end(): string | undefined }> {
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw new CurveresError(
    'INVALID_OPTION',
    `The encoding ${describeValue(encoding)} is unknown. Use a name such as utf-8, windows-1251 or shift_jis.`,
  );
}

/** The first characters, good enough to recognise a format by. */
export async function headText({ head }: Source): Promise<string> {
  const wide = wideEncoding(head);
  return wide ? (await decoderFor(wide)).write(head) : head.toString('latin1').replace(/^\xef\xbb\xbf/, '');
}

/** A whole file's text as UTF-8, by the rules for tables. */
export async function asUtf8(bytes: Buffer): Promise<Buffer> {
  const encoding = wideEncoding(bytes.subarray(0, 1024)) ?? (isUtf8(bytes) ? undefined : 'windows-1252');
  if (encoding) return Buffer.from((await decoderFor(encoding)).write(bytes));
  return bytes.subarray(bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0);
}

/** The length up to the last UTF-8 character that may be incomplete. */
function wholeLength(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) if (bytes[bytes.length - back] >= 0xc0) return bytes.length - back;
  return bytes.length;
}

export async function* decode(source: Source, reading: Reading, declared?: string): AsyncGenerator<string> {
  const encoding = reading.options.encoding ?? wideEncoding(source.head) ?? declared;
  let decoder = encoding === undefined ? undefined : await decoderFor(encoding);
  const toText = async (bytes: Buffer): Promise<string> => {
    if (!decoder && !isUtf8(bytes)) {
      decoder = await decoderFor('windows-1252');
      reading.note(
        `The text is not UTF-8 and was read as Windows-1252. If labels look wrong, set ${optionName('encoding')}.`,
      );
    }
    return decoder ? decoder.write(bytes) : bytes.toString();
  };
  let held: Buffer = Buffer.alloc(0);
  let atStart = true;
  for await (const chunk of source.chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const length = wholeLength(bytes);
    held = bytes.subarray(length);
    const text = await toText(bytes.subarray(0, length));
    yield atStart ? text.replace(/^(?:\uFEFF|ï»¿)/, '') : text;
    atStart = false;
  }
  yield (await toText(held)) + (decoder?.end() ?? '');
}
