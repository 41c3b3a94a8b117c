import { stat } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { plural } from '../../core/describe.js';
import { unreadable } from '../../io/reading/problems.js';
import { withPathInMessage } from '../../io/reading/read-file.js';
import { listFolder } from '../../io/reading/runs.js';
import { writeFileWhole } from '../../io/writing/atomic.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { namesOfFiles } from '../../workflows/quantify/sheet/run-files.js';
import { print } from '../terminal.js';
import { wrongCall, type PeaksFlags } from './flags.js';

const SHEET = 'samples.csv';
const BLANK = /(?<![a-z])blank(?![a-z])/i;

async function filesIn(path: string): Promise<string[]> {
  const status = await stat(path).catch((error: unknown) => {
    throw withPathInMessage(path, unreadable(error));
  });
  return status.isDirectory() ? (await listFolder(path)).files : [path];
}

/** A sheet that someone has filled in is never overwritten. No run is read. */
export async function writeSheet(
  given: string[],
  { writeSheet: named, out = '.', blank, json }: PeaksFlags,
): Promise<void> {
  const path = typeof named === 'string' ? named : join(out, SHEET);
  if (/\.xlsx?$/i.test(path))
    throw wrongCall('The sheet is written as CSV, which a spreadsheet opens. End its name with .csv.');
  if (await stat(path).then(Boolean, () => false))
    throw wrongCall(`${path} exists already. Remove it, or give --write-sheet another name.`);
  const blanks = [blank ?? []].flat();
  const found = (await Promise.all([...blanks, ...given].map(filesIn))).flat();
  const files = [...new Set(found.map((file) => relative(dirname(path), file)))];
  const names = namesOfFiles(files);
  const isBlank = (at: number) =>
    BLANK.test(names[at]) || blanks.some((each) => resolve(each) === resolve(dirname(path), files[at]));
  const rows = files.map((file, at) => [file, names[at], isBlank(at) ? 'blank' : 'sample', '', 1]);
  // Without the mark, Excel does not take the text for UTF-8.
  const mark = /[^ -~]/.test(files.join('')) ? '\ufeff' : '';
  await writeFileWhole(path, mark + formatCsv(['file', 'name', 'role', 'group', 'dilution'], rows));
  print(json, { sheet: path, runs: files.length }, [
    `wrote ${path}, with ${plural(files.length, 'run')}`,
    'Check the roles (sample, standard, blank), and add a column for each compound, such as "caffeine (mg/L)", with its amount in each standard.',
    `Then: curveres peaks --samples ${path} --out result`,
  ]);
}
