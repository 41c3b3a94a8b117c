import { StringDecoder } from 'node:string_decoder';
import { crc32 } from 'node:zlib';
import { fromBufferPromise, type Entry, type ZipFile } from 'yauzl';
import { CurveresError, messageOf } from '../../../core/errors.js';
import { Bytes } from '../../binary/bytes.js';
import { checkBytes, readLimits } from '../../reading/limits.js';
import { damaged, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { xmlParser, type XmlHandlers } from '../../text/xml.js';

const [STORED, DEFLATED] = [0, 8];

function failure(step: string, error: unknown): CurveresError {
  return error instanceof CurveresError ? error : damaged(`${step} fails (${messageOf(error)})`, error);
}

/** Bytes after the archive's end, such as a line break, do no harm, but yauzl would refuse them. */
function trimmed(buffer: Buffer): Buffer {
  const end = buffer.lastIndexOf('PK\x05\x06', undefined, 'latin1');
  if (end < 0) throw damaged(`The zip directory is missing from the end, at byte ${buffer.length}`);
  return buffer.subarray(0, end + 22 + new Bytes(buffer).number('u2', end + 20, 'the zip directory'));
}

/** The XML parts of a zip archive, each parsed while it is decompressed. */
export class Archive {
  readonly #members = new Map<string, Entry>();
  #unpacked = 0;

  private constructor(
    private readonly zip: ZipFile,
    private readonly reading: Reading,
  ) {}

  static async open(buffer: Buffer, reading: Reading): Promise<Archive> {
    try {
      const archive = new Archive(
        await fromBufferPromise(trimmed(buffer), { decodeStrings: false }),
        reading,
      );
      for await (const entry of archive.zip.eachEntry()) {
        archive.#members.set(entry.fileNameRaw.toString().replaceAll('\\', '/').toLowerCase(), entry);
        await reading.yieldIfDue();
      }
      return archive;
    } catch (error) {
      throw failure('Reading the zip directory', error);
    }
  }

  has(name: string): boolean {
    return this.#members.has(name.toLowerCase());
  }

  async parse(name: string, handlers: XmlHandlers): Promise<void> {
    const member = this.#members.get(name.toLowerCase());
    if (!member) throw damaged(`The workbook lacks its part ${name}`);
    const { compressionMethod: method, uncompressedSize, relativeOffsetOfLocalHeader: at } = member;
    checkBytes(`The workbook with ${name}`, (this.#unpacked += uncompressedSize), readLimits.workbookBytes);
    if (method !== STORED && method !== DEFLATED)
      throw unsupported(`The part ${name} has the zip method ${method}. Save the workbook again.`);
    const parser = await xmlParser(name, handlers);
    const decoder = new StringDecoder();
    // yauzl holds a part to its stated size, but leaves the checksum to its caller.
    let checksum = 0;
    try {
      for await (const chunk of (await this.zip.openReadStreamPromise(member)) as AsyncIterable<Buffer>) {
        checksum = crc32(chunk, checksum);
        parser.write(decoder.write(chunk));
        await this.reading.yieldIfDue();
      }
    } catch (error) {
      throw failure(`Decompressing ${name}`, error);
    }
    if (checksum !== member.crc32)
      throw damaged(`The part ${name} at byte ${at} does not have its stated checksum`);
    parser.end();
  }
}
