import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { CurveresError, messageOf } from '../../core/errors.js';
import { checkBytes, readLimits } from './limits.js';
import { damaged, systemCode, unreadable } from './problems.js';
import type { Reading } from './reading.js';

const CHUNK_BYTES = 1 << 17;
const HEAD_BYTES = 16_384;

/** Takes items until there are `enough`, and returns them with a sequence that still starts at the first. */
export async function peek<Item>(
  sequence: AsyncIterable<Item>,
  enough: (items: Item[]) => boolean,
): Promise<[Item[], AsyncIterable<Item>]> {
  const iterator = sequence[Symbol.asyncIterator]();
  const items: Item[] = [];
  while (!enough(items)) {
    const next = await iterator.next();
    if (next.done) break;
    items.push(next.value);
  }
  async function* replay(): AsyncGenerator<Item> {
    yield* items;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [items, replay()];
}

export async function collect<Item>(sequence: AsyncIterable<Item>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const item of sequence) items.push(item);
  return items;
}

async function peekHead(chunks: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const [first, all] = await peek(chunks, (items) => Buffer.concat(items).length >= HEAD_BYTES);
  return [Buffer.concat(first).subarray(0, HEAD_BYTES), all];
}

async function* guarded(stream: Readable, reading: Reading): AsyncGenerator<Buffer> {
  let total = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      total += chunk.length;
      checkBytes('The content', total, readLimits.textBytes);
      await reading.yieldIfDue();
      yield chunk;
    }
  } catch (error) {
    if (error instanceof CurveresError) throw error;
    if (!systemCode(error).startsWith('Z_')) throw unreadable(error);
    throw damaged(`The gzip stream breaks off after ${total} bytes of content (${messageOf(error)})`, error);
  }
}

/** A file's content, gunzipped if need be. It is read once, so a pipe serves as well as a file. */
export interface Source {
  path: string;
  /** The first bytes, which tell the format. */
  head: Buffer;
  chunks: AsyncIterable<Buffer>;
  /** The length of the content, where it is known beforehand. */
  size?: number;
}

export async function withSource<Result>(
  path: string,
  reading: Reading,
  use: (source: Source) => Promise<Result>,
): Promise<Result> {
  const status = await stat(path).catch((error: unknown) => {
    throw unreadable(error);
  });
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  let gunzip: Readable | undefined;
  try {
    let [head, chunks] = await peekHead(guarded(file, reading));
    if (head.toString('hex', 0, 3) === '1f8b08') {
      // A failure of either stream reaches the loop that reads the last one.
      gunzip = pipeline(Readable.from(chunks), createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
      [head, chunks] = await peekHead(guarded(gunzip, reading));
    }
    return await use({ path, head, chunks, size: status.isFile() && !gunzip ? status.size : undefined });
  } finally {
    gunzip?.destroy();
    file.destroy();
  }
}

/** The whole content, for formats that point from one place to another. */
export async function bytesOf({ chunks, size }: Source, reading: Reading): Promise<Buffer> {
  checkBytes('The file', size ?? 0, readLimits.binaryBytes);
  const whole = Buffer.allocUnsafeSlow(size ?? 0);
  const overflow: Buffer[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    const copied = total < whole.length ? chunk.copy(whole, total) : 0;
    if (copied < chunk.length) overflow.push(chunk.subarray(copied));
    total += chunk.length;
    checkBytes('The content', total, readLimits.binaryBytes);
  }
  if (overflow.length === 0) return whole.subarray(0, total);
  const joined = Buffer.allocUnsafeSlow(total);
  let filled = 0;
  for (const part of [whole, ...overflow]) {
    filled += part.copy(joined, filled);
    await reading.yieldIfDue();
  }
  return joined;
}
