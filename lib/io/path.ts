import { stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { describeValue } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';

export type Path = string | URL;

export function checkPath(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw new CurveresError('INVALID_OPTION', `The path is ${describeValue(path)}. Give the path of a file.`);
}

export function isFolder(path: string): Promise<boolean> {
  return stat(path).then(
    (status) => status.isDirectory(),
    () => false,
  );
}
