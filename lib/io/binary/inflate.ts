import { promisify } from 'node:util';
import { constants, inflate } from 'node:zlib';
import { messageOf } from '../../core/errors.js';
import { damaged } from '../reading/problems.js';

/** Deflate cannot pack more tightly. */
const GREATEST_RATIO = 1032;

/** Decompresses off the event loop, and never to more than the size that the file has promised. */
export async function inflateUpTo(bytes: Buffer, size: number, what: string): Promise<Buffer> {
  // One chunk for it all, since zlib would join several on the event loop.
  const chunkSize = Math.min(size, GREATEST_RATIO * bytes.length) + constants.Z_MIN_CHUNK;
  const options = { maxOutputLength: Math.max(size, 1), chunkSize };
  return promisify(inflate)(bytes, options).catch((error: unknown) => {
    throw damaged(`Decompressing ${what} to its ${size} bytes fails (${messageOf(error)})`, error);
  });
}
