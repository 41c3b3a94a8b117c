import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { transposed } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { matchChannels } from '../axes/channels.js';
import type { Dataset } from '../dataset.js';
import { headerBeside } from '../formats/envi/files.js';
import { readLimits, tooLarge } from './limits.js';
import { isFolder } from '../path.js';
import { listOf, unreadable } from './problems.js';
import { eachFile, withPathInMessage } from './read-file.js';
import type { CheckedOptions } from './options.js';
import { Reading } from './reading.js';
import { collect } from './source.js';

/** What lies beside data files without being one. */
const NOT_DATA = /^(?:~\$|readme\b|licen[cs]e\b)|\.(?:md|pdf|docx?|html?|json|log|ini|db|png|jpe?g|svg)$/i;

/** A folder's data files in natural order (run2 before run10), and the names that were passed over. */
export async function listFolder(folder: string): Promise<{ files: string[]; skipped: string[] }> {
  const all = await readdir(folder).catch((error: unknown) => {
    throw withPathInMessage(folder, unreadable(error));
  });
  if (all.length > readLimits.files) throw tooLarge(`The folder ${folder}`, `${readLimits.files} files`);
  const { compare } = new Intl.Collator('en', { numeric: true });
  const names = all
    .filter((name) => !name.startsWith('.'))
    .sort()
    .sort(compare);
  const [files, skipped]: string[][] = [[], []];
  for (const name of names) {
    if (NOT_DATA.test(name) || (await isFolder(join(folder, name)))) skipped.push(name);
    else files.push(join(folder, name));
  }
  if (files.length === 0) {
    const reason = skipped.length > 0 ? `, only ${listOf(skipped)}` : '';
    throw new CurveresError(
      'FILE_UNREADABLE',
      `${folder}: The folder holds no data files${reason}. Name the files.`,
    );
  }
  // An ENVI header is read with its data file, and is no run of its own.
  const headers = new Set<string | undefined>();
  if (files.some((file) => /\.hdr$/i.test(file)))
    for (const file of files) headers.add((await headerBeside(file))?.toLowerCase());
  return { files: files.filter((file) => !headers.has(file.toLowerCase())), skipped };
}

/** A two-column file holds a spectrum as a column, whose channels would otherwise go unchecked. */
export function asRow(run: Dataset): Dataset {
  const [rows] = run.axes;
  if (run.shape.length !== 2 || run.shape[1] !== 1 || !rows.values || rows.name === 'time') return run;
  return { ...run, ...transposed(run), notes: [...run.notes, 'The single spectrum was made a row.'] };
}

interface ListedFile {
  path: string;
  /** About the folder that it is the first of. */
  note?: string;
}

/** The files that these files and folders stand for. */
export async function listFiles(paths: string[]): Promise<ListedFile[]> {
  if (paths.length > readLimits.files)
    throw tooLarge(`A list of ${paths.length}`, `${readLimits.files} files`);
  const listed: ListedFile[] = [];
  for (const path of paths) {
    const { files, skipped } = (await isFolder(path))
      ? await listFolder(path)
      : { files: [path], skipped: [] };
    const note =
      skipped.length > 0 ? `In ${path}, these were not read as runs: ${listOf(skipped)}.` : undefined;
    files.forEach((file, index) => listed.push({ path: file, note: index === 0 ? note : undefined }));
  }
  return listed;
}

/** The files as they are, whether or not they share their channels. */
export async function* eachRun(files: ListedFile[], options: CheckedOptions): AsyncGenerator<Dataset> {
  const paths = files.map(({ path }) => path);
  let index = 0;
  for await (const run of eachFile(paths, { ...options, interpolate: undefined })) {
    const { note } = files[index++];
    if (note) run.notes.push(note);
    yield run;
  }
}

/** Files that need not be of one kind. */
export async function readFiles(paths: string[], options: CheckedOptions): Promise<Dataset[]> {
  const runs: Dataset[] = [];
  for (const file of await listFiles(paths)) runs.push(...(await collect(eachRun([file], options))));
  return runs;
}

export async function onOneAxis(runs: Dataset[], options: CheckedOptions): Promise<Dataset[]> {
  return runs.length > 1
    ? matchChannels(runs.map(asRow), options.interpolate ?? false, new Reading(options))
    : runs;
}

export async function readAll(paths: string[], options: CheckedOptions): Promise<Dataset[]> {
  return onOneAxis(await collect(eachRun(await listFiles(paths), options)), options);
}
