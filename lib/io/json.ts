import { readFile } from 'node:fs/promises';
import { isShaped } from '../core/convert.js';
import { CurveresError, messageOf } from '../core/errors.js';

function encodeValue(_key: string, value: unknown): unknown {
  if (value instanceof Float64Array) return Array.from(value);
  return value instanceof AbortSignal ? undefined : value;
}

/** JSON with one top-level field to a line. NaN is written as null. */
export function toJsonText(record: object): string {
  const fields = Object.entries(record).flatMap(([key, value]) => {
    const text = JSON.stringify(value, encodeValue) as string | undefined;
    return text === undefined ? [] : [`  ${JSON.stringify(key)}: ${text}`];
  });
  return `{\n${fields.join(',\n')}\n}\n`;
}

function decodeValue(_key: string, value: unknown): unknown {
  if (!isShaped(value) || !Array.isArray(value.data)) return value;
  return { ...value, data: Float64Array.from(value.data as (number | null)[], (entry) => entry ?? NaN) };
}

export function readText(path: string): Promise<string> {
  return readFile(path, 'utf8').catch((cause: unknown) => {
    throw new CurveresError('FILE_UNREADABLE', `Cannot read ${path}: ${messageOf(cause)}. Check the path.`, {
      cause,
    });
  });
}

/** Reads JSON, giving every `{ shape, data }` in it a Float64Array again. */
export async function readJsonFile(path: string): Promise<unknown> {
  const text = await readText(path);
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''), decodeValue);
  } catch (cause) {
    throw new CurveresError(
      'MALFORMED_FILE',
      `${path} is not valid JSON: ${messageOf(cause)}. Mend or write it again.`,
      { cause },
    );
  }
}
