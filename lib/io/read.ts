import { fileURLToPath } from 'node:url';
import { describeValue } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { checkOptions } from '../core/options.js';
import type { Dataset } from './dataset.js';
import { readFile } from './read-file.js';
import { readOptions, type ReadOptions } from './read-options.js';

function checkPath(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw new CurveresError('INVALID_OPTION', `The path is ${describeValue(path)}. Give the path of a file.`);
}

/** Reads a file as an array with its axes. The format is found from the content. */
export async function read(path: string | URL, options?: ReadOptions): Promise<Dataset> {
  return readFile(checkPath(path), checkOptions('read', readOptions, options));
}
