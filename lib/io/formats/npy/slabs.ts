import { open, stat } from 'node:fs/promises';
import { sizeOf } from '../../../core/array.js';
import { Bytes, widthOf } from '../../binary/bytes.js';
import type { Dataset } from '../../dataset.js';
import { unreadable } from '../../reading/problems.js';
import { withPathInMessage } from '../../reading/read-file.js';
import type { Reading } from '../../reading/reading.js';
import { npyHeader } from './npy.js';
import { NPY_MAGIC } from './signature.js';

const HEAD_BYTES = 4096;

async function bytesAt(path: string, position: number, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

async function cubeIn(path: string) {
  const status = await stat(path);
  const head = status.isFile() ? await bytesAt(path, 0, HEAD_BYTES) : undefined;
  if (!head?.toString('latin1').startsWith(NPY_MAGIC)) return undefined;
  const header = npyHeader(new Bytes(head));
  const { shape, type, at, strides } = header;
  const length = sizeOf(shape.slice(1)) * widthOf(type);
  const sound = status.size > at && status.size === at + shape[0] * length && length < 2 ** 31;
  return shape.length === 3 && shape[1] > 1 && !strides && sound ? { ...header, length } : undefined;
}

/** The matrices of a cube, read one at a time. Nothing for any other file, whose faults `read` then reports. */
export async function npySlabs(path: string, reading: Reading) {
  const cube = await cubeIn(path).catch(() => undefined);
  if (!cube) return undefined;
  const {
    shape: [count, ...shape],
    type,
    at,
    little,
    length,
  } = cube;
  async function* slabs(): AsyncGenerator<Dataset> {
    for (let slab = 0; slab < count; slab++) {
      const data = await bytesAt(path, at + slab * length, length)
        .catch((error: unknown) => Promise.reject(unreadable(error)))
        .then((buffer) => new Bytes(buffer, little).array({ type, at: 0, shape }, 'the values', reading))
        .catch((error: unknown) => {
          throw withPathInMessage(path, error);
        });
      yield { shape, data, axes: [{}, {}], path, format: 'npy', notes: [] };
    }
  }
  return { count, slabs: slabs() };
}
