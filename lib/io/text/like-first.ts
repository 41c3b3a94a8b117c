import { readFile, stat } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { NdArray } from '../../core/array.js';
import { callNative } from '../../engine/call.js';
import type { Dataset } from '../dataset.js';
import type { CheckedOptions } from '../reading/options.js';

// The runs of a batch are mostly exported alike: one header line, then a time and plain numbers in each line. Once the
// first has been read with all care, the others are parsed whole on the pool. Any that differs is read as the first was.

const MOST_BYTES = 1 << 26;
const TEXT = /\.(csv|tsv|txt)(\.gz)?$/i;
/** The options that leave a table as it is. */
const NEUTRAL = ['signal', 'survey', 'occupiedBins'];

interface PlainTable {
  header: Buffer;
  times: Float64Array;
  grid: NdArray;
}

async function contentOf(path: string): Promise<Buffer | undefined> {
  const status = await stat(path);
  if (!status.isFile() || status.size > MOST_BYTES) return undefined;
  const bytes = await readFile(path);
  if (bytes.toString('hex', 0, 3) !== '1f8b08') return bytes;
  const chunkSize = Math.min(Math.max(bytes.readUInt32LE(bytes.length - 4) + 1, 1 << 16), 1 << 22);
  return promisify(gunzip)(bytes, { chunkSize, maxOutputLength: MOST_BYTES });
}

/** Undefined for anything but a header line and plain rows at rising times. */
async function plainTable(path: string, signal?: AbortSignal): Promise<PlainTable | undefined> {
  const bytes = TEXT.test(path) ? await contentOf(path) : undefined;
  if (!bytes) return undefined;
  const encoding = bytes.toString('hex', 0, 2) === 'fffe' ? 'utf16le' : 'latin1';
  const wide = encoding === 'utf16le';
  const start = bytes.indexOf('\n', 0, encoding) + (wide ? 2 : 1);
  const line = bytes.toString(encoding, start, Math.max(bytes.indexOf('\n', start, encoding), start));
  const delimiter = ['\t', ';', ','].find((mark) => line.includes(mark));
  if (!delimiter) return undefined;
  const request = {
    bytes: bytes.subarray(start),
    wide,
    columns: line.split(delimiter).length,
    delimiter: delimiter.charCodeAt(0),
    mark: (delimiter !== ',' && line.includes(',') ? ',' : '.').charCodeAt(0),
  };
  const { times, grid } = await callNative<Partial<PlainTable>>('plainTable', request, { signal });
  // The first line's marks count as part of the header, so that all files are read by the same ones.
  const header = Buffer.concat([bytes.subarray(0, start), Buffer.of(request.delimiter, request.mark)]);
  return times && grid && { header, times, grid };
}

const bytesIn = ({ buffer, byteOffset, byteLength }: Float64Array) =>
  Buffer.from(buffer, byteOffset, byteLength);

/** Whether the careful reader found just that table, and nothing that differs from file to file. */
function isReadAs(
  { axes, data, shape, annotations, metadata }: Dataset,
  { times, grid }: PlainTable,
): boolean {
  return (
    !annotations &&
    !metadata &&
    shape.join() === grid.shape.join() &&
    times.every((time, row) => time === axes[0].values?.[row]) &&
    bytesIn(data).equals(bytesIn(grid.data))
  );
}

/** Returns a reader for the files of one batch, which must be called for the first of them first. */
export function likeFirst(
  readCarefully: (path: string) => Promise<Dataset>,
  options: CheckedOptions,
): (path: string) => Promise<Dataset> {
  if (Object.entries(options).some(([name, value]) => value !== undefined && !NEUTRAL.includes(name)))
    return readCarefully;
  // Whatever goes wrong here, the careful reader meets too, and explains.
  const tryPlain = (path: string) => plainTable(path, options.signal).catch(() => undefined);
  let model: Promise<{ header: Buffer; first: Omit<Dataset, 'data'> } | undefined> | undefined;
  let isPromising = true;
  return async (path) => {
    if (!model) {
      const [careful, plain] = [readCarefully(path), tryPlain(path)];
      // It is copied before the caller gets it, who may change it.
      model = Promise.all([careful, plain]).then(
        ([dataset, table]) => {
          isPromising = table !== undefined && isReadAs(dataset, table);
          return table && isPromising
            ? { header: table.header, first: structuredClone({ ...dataset, data: undefined }) }
            : undefined;
        },
        () => undefined,
      );
      await model;
      return careful;
    }
    const [table, known] = await Promise.all([isPromising ? tryPlain(path) : undefined, model]);
    if (!known || !table?.header.equals(known.header) || table.grid.shape[1] !== known.first.shape[1])
      return readCarefully(path);
    const { axes, notes } = known.first;
    return {
      ...known.first,
      ...table.grid,
      axes: [{ ...axes[0], values: Array.from(table.times) }, structuredClone(axes[1])],
      path,
      notes: [...notes],
    };
  };
}
