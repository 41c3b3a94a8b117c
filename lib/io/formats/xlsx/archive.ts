import { StringDecoder } from 'node:string_decoder';
import { crc32, createInflateRaw } from 'node:zlib';
import { CurveresError, messageOf } from '../../../core/errors.js';
import { Bytes } from '../../binary/bytes.js';
import { checkBytes, readLimits } from '../../reading/limits.js';
import { damaged, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { xmlParser, type XmlHandlers } from '../../text/xml.js';

const [STORED, DEFLATED] = [0, 8];
const IN_ZIP64 = 0xffffffff;
const CHUNK_BYTES = 1 << 16;
const DIRECTORY = 'the zip directory';

interface Member {
  method: number;
  checksum: number;
  size: number;
  packedSize: number;
  at: number;
}

/** Sizes and positions that are marked so stand, in order, in an extra field of 64-bit numbers. */
function widened(bytes: Bytes, numbers: number[], start: number, end: number): number[] {
  for (let at = start; at + 4 <= end; at += 4 + bytes.number('u2', at + 2, DIRECTORY)) {
    if (bytes.number('u2', at, DIRECTORY) !== 1) continue;
    let next = at - 4;
    return numbers.map((value) => (value === IN_ZIP64 ? bytes.number('u8', (next += 8), DIRECTORY) : value));
  }
  return numbers;
}

/** The XML parts of a zip archive, each parsed while it is decompressed. */
export class Archive {
  readonly #bytes: Bytes;
  readonly #members = new Map<string, Member>();
  #unpacked = 0;

  constructor(
    buffer: Buffer,
    readonly reading: Reading,
  ) {
    const bytes = (this.#bytes = new Bytes(buffer));
    const end = buffer.lastIndexOf('PK\x05\x06', undefined, 'latin1');
    if (end < 0) throw damaged(`The zip directory is missing from the end, at byte ${buffer.length}`);
    let at = bytes.number('u4', end + 16, DIRECTORY);
    if (at === IN_ZIP64) at = bytes.number('u8', bytes.number('u8', end - 12, DIRECTORY) + 48, DIRECTORY);
    while (bytes.text(at, 4, DIRECTORY) === 'PK\x01\x02') {
      const [checksum, shortPackedSize, shortSize] = bytes.list('u4', at + 16, 3, DIRECTORY);
      const [nameLength, extraLength, commentLength] = bytes.list('u2', at + 28, 3, DIRECTORY);
      const extra = at + 46 + nameLength;
      const short = [shortSize, shortPackedSize, bytes.number('u4', at + 42, DIRECTORY)];
      const [size, packedSize, start] = widened(bytes, short, extra, extra + extraLength);
      const method = bytes.number('u2', at + 10, DIRECTORY);
      const name = bytes.text(at + 46, nameLength, DIRECTORY, 'utf8').replaceAll('\\', '/');
      this.#members.set(name.toLowerCase(), { method, checksum, size, packedSize, at: start });
      at = extra + extraLength + commentLength;
    }
  }

  has(name: string): boolean {
    return this.#members.has(name.toLowerCase());
  }

  async parse(name: string, handlers: XmlHandlers): Promise<void> {
    const member = this.#members.get(name.toLowerCase());
    if (!member) throw damaged(`The workbook lacks its part ${name}`);
    checkBytes(`The workbook with ${name}`, (this.#unpacked += member.size), readLimits.workbookBytes);
    const parser = await xmlParser(name, handlers);
    const decoder = new StringDecoder();
    let [size, checksum] = [0, 0];
    try {
      for await (const chunk of this.#chunks(name, member)) {
        if ((size += chunk.length) > member.size) break;
        checksum = crc32(chunk, checksum);
        parser.write(decoder.write(chunk));
        await this.reading.yieldIfDue();
      }
    } catch (error) {
      throw error instanceof CurveresError
        ? error
        : damaged(`Decompressing ${name} fails (${messageOf(error)})`, error);
    }
    if (size !== member.size || checksum !== member.checksum) {
      throw damaged(`The part ${name} at byte ${member.at} does not have its stated size and checksum`);
    }
    parser.end();
  }

  async *#chunks(name: string, { at, method, packedSize }: Member): AsyncGenerator<Buffer> {
    const start = this.#bytes.list('u2', at + 26, 2, name).reduce((sum, length) => sum + length, at + 30);
    this.#bytes.need(start, packedSize, name);
    const packed = this.#bytes.buffer.subarray(start, start + packedSize);
    if (method === DEFLATED)
      yield* createInflateRaw({ chunkSize: CHUNK_BYTES }).end(packed) as AsyncIterable<Buffer>;
    else if (method === STORED) {
      for (let from = 0; from < packedSize; from += CHUNK_BYTES)
        yield packed.subarray(from, from + CHUNK_BYTES);
    } else throw unsupported(`The part ${name} has the zip method ${method}. Save the workbook again.`);
  }
}
