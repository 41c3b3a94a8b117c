import { readFile } from 'node:fs/promises';
import { sizeOf } from '../core/array.js';
import { isList, isShaped } from '../core/convert.js';
import { messageOf } from '../core/errors.js';
import { yieldIfDue } from '../core/time-slices.js';
import { inPieces } from './writing/atomic.js';
import { malformed, unreadable } from './reading/problems.js';
import { withPathInMessage } from './reading/read-file.js';

/** A longer list of numbers is written and read a slice at a time. */
const SLICE_VALUES = 4096;
const SLICE_BYTES = 1 << 17;
const ARRAY_START = '"shape":[';
import { asUtf8 } from './text/decode.js';

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

function* fieldTexts(record: object, indent = '', colon = ':'): Generator<string> {
  let comma = '';
  for (const [key, value] of Object.entries(record)) {
    if (value === undefined || typeof value === 'function' || value instanceof AbortSignal) continue;
    yield `${comma}${indent}${JSON.stringify(key)}${colon}`;
    yield* valueTexts(value);
    comma = ',';
  }
}

function* valueTexts(value: unknown): Generator<string> {
  if (isList(value)) {
    yield '[';
    for (let start = 0; start < value.length; start += SLICE_VALUES) {
      const slice = Array.from((value as unknown[]).slice(start, start + SLICE_VALUES));
      if (start > 0) yield ',';
      if (!slice.some(isObject)) yield JSON.stringify(slice).slice(1, -1);
      else {
        for (const [index, entry] of slice.entries()) {
          if (index > 0) yield ',';
          yield* valueTexts(entry);
        }
      }
    }
    yield ']';
  } else if (isObject(value) && !('toJSON' in value)) {
    yield '{';
    yield* fieldTexts(value);
    yield '}';
  } else yield JSON.stringify(value) ?? 'null';
}

/** JSON with one top-level field to a line. NaN is written as null. */
export function* jsonPieces(record: object): Generator<string> {
  yield '{';
  yield* inPieces(fieldTexts(record, '\n  ', ': '));
  yield '\n}\n';
}

export function toJsonText(record: object): string {
  return [...jsonPieces(record)].join('');
}

function readBytes(path: string): Promise<Buffer> {
  return readFile(path).then(asUtf8, (error: unknown) => {
    throw withPathInMessage(path, unreadable(error));
  });
}

export async function readText(path: string): Promise<string> {
  return (await readBytes(path)).toString();
}

function toDoubles(entries: unknown[], into: Float64Array = new Float64Array(entries.length)): Float64Array {
  for (let index = 0; index < entries.length; index++) into[index] = (entries[index] as number | null) ?? NaN;
  return into;
}

/** The `count` numbers from a byte on, and the byte after their closing bracket; nothing if something else stands there. */
async function parseNumbers(bytes: Buffer, from: number, count: number) {
  const values = new Float64Array(count);
  for (let [at, filled] = [from, 0]; filled < count;) {
    const text = bytes.toString('latin1', at, at + SLICE_BYTES);
    const close = text.indexOf(']');
    const end = close < 0 ? text.lastIndexOf(',') : close;
    const slice = text.slice(0, end);
    if (end <= 0 || /["[{]/.test(slice)) return undefined;
    const entries = JSON.parse(`[${slice}]`) as unknown[];
    toDoubles(entries, values.subarray(filled));
    filled += entries.length;
    at += end + 1;
    if (close >= 0) return filled === count ? { values, end: at } : undefined;
    await yieldIfDue();
  }
  return undefined;
}

/**
 * `JSON.parse` would hold the event loop for a whole image. So the large arrays, as `jsonPieces` writes them, are parsed
 * apart, and the text is left with each one's place in `arrays` as its `data`.
 */
async function withoutLargeArrays(bytes: Buffer): Promise<{ text: string; arrays: Float64Array[] }> {
  const arrays: Float64Array[] = [];
  let [text, copied] = ['', 0];
  for (
    let at = bytes.indexOf(ARRAY_START);
    at >= 0;
    at = bytes.indexOf(ARRAY_START, Math.max(at + 1, copied))
  ) {
    const head = /^"shape":\[([\d,]+)\],"data":(?=\[)/.exec(bytes.toString('latin1', at, at + 100));
    const count = head ? sizeOf(head[1].split(',').map(Number)) : 0;
    if (!head || count < SLICE_VALUES || count > bytes.length - at) continue;
    const start = at + head[0].length;
    const parsed = await parseNumbers(bytes, start + 1, count);
    if (!parsed) continue;
    text += bytes.toString('utf8', copied, start) + String(arrays.push(parsed.values) - 1);
    copied = parsed.end;
  }
  return { text: text + bytes.toString('utf8', copied), arrays };
}

/** In place. A reviver would be called for every number. */
function restoreArrays(value: unknown, arrays: Float64Array[]): void {
  if (isShaped(value)) {
    if (Array.isArray(value.data)) value.data = toDoubles(value.data);
    else if (typeof value.data === 'number') value.data = arrays[value.data] ?? value.data;
  } else if (isObject(value)) {
    for (const entry of Array.isArray(value) ? value : Object.values(value)) restoreArrays(entry, arrays);
  }
}

/** Reads JSON, giving every `{ shape, data }` in it a Float64Array again. */
export async function readJsonFile(path: string): Promise<unknown> {
  const bytes = await readBytes(path);
  try {
    const { text, arrays } = await withoutLargeArrays(bytes);
    const contents: unknown = JSON.parse(text);
    restoreArrays(contents, arrays);
    return contents;
  } catch (cause) {
    throw malformed(`${path} is not valid JSON: ${messageOf(cause)}. Mend or write it again.`, cause);
  }
}
