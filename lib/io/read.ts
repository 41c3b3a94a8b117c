import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import type { Dataset } from './dataset.js';
import { checkPath, isFolder, type Path } from './path.js';
import { readFile } from './reading/read-file.js';
import { readOptions, type CheckedOptions, type ReadOptions } from './reading/options.js';
import { readAll } from './reading/runs.js';
import type { ArraySummary } from './reading/statistics.js';

function isList(paths: Path | readonly Path[]): paths is readonly Path[] {
  return Array.isArray(paths);
}

const readRunsMethod = declareMethod(readRuns, {
  name: 'readRuns',
  summary: 'Reads runs that share their channels: a list in the order given, a folder in natural order',
  input: ['path'],
  options: readOptions,
  returns: 'other',
  example: `await readRuns(['run1.csv', 'run2.csv']);`,
});

export function checkedRunsCall(
  paths: Path | readonly Path[],
  options?: ReadOptions,
): [string[], CheckedOptions] {
  const list = (isList(paths) ? paths : [paths]).map(checkPath);
  if (list.length === 0)
    throw new CurveresError('INVALID_OPTION', 'The list of files is empty. Name at least one.');
  return [list, readRunsMethod.check(options)];
}

/** Differing channel axes are refused, unless `interpolate` is set. */
export async function readRuns(paths: Path | readonly Path[], options?: ReadOptions): Promise<Dataset[]> {
  return readAll(...checkedRunsCall(paths, options));
}

const readMethod = declareMethod(read, {
  name: 'read',
  summary: 'Reads a file as an array with its axes, and tells the format from its content',
  input: ['path'],
  options: readOptions,
  returns: 'other',
  example: `await read('run.csv', { decimal: ',' });`,
});

/**
 * A list or a folder gives a list of runs, as `readRuns` does. End a folder's path with a slash to have TypeScript
 * know that.
 */
export function read(paths: readonly Path[] | `${string}/`, options?: ReadOptions): Promise<Dataset[]>;
export function read(path: Path, options?: ReadOptions): Promise<Dataset>;
export async function read(
  path: Path | readonly Path[],
  options?: ReadOptions,
): Promise<Dataset | Dataset[]> {
  if (isList(path) || (await isFolder(checkPath(path)))) return readRuns(path, options);
  return readFile(checkPath(path), readMethod.check(options));
}

export type Survey = Dataset & { arrays?: ArraySummary[] };

/** As `readRuns`, but a MAT file of several arrays is no error: all are summed up, beside the largest. */
export async function surveyRuns(path: Path, options?: ReadOptions): Promise<Survey[]> {
  const checked = readRunsMethod.check(options);
  return readAll([checkPath(path)], { ...checked, survey: checked.variable === undefined });
}
