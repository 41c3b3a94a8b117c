import { promisify } from 'node:util';
import { inflate } from 'node:zlib';
import { messageOf } from '../../core/errors.js';
import { damaged } from '../problems.js';

/** Decompresses off the event loop, and never to more than the size that the file has promised. */
export async function inflateUpTo(bytes: Buffer, size: number, what: string): Promise<Buffer> {
  const options = { maxOutputLength: Math.max(size, 1), chunkSize: Math.min(Math.max(size, 64), 1 << 20) };
  return promisify(inflate)(bytes, options).catch((error: unknown) => {
    throw damaged(`Decompressing ${what} to its ${size} bytes fails (${messageOf(error)})`, error);
  });
}
