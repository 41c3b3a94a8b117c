import { basename } from 'node:path';
import { CurveresError } from '../core/errors.js';
import type { Dataset } from '../io/dataset.js';
import { partnerOf } from '../io/formats/envi/files.js';
import { isFolder } from '../io/path.js';
import { checkedRunsCall } from '../io/read.js';
import type { CheckedOptions, ReadOptions } from '../io/reading/options.js';
import { Reading } from '../io/reading/reading.js';
import { eachRun, listFiles } from '../io/reading/runs.js';
import type { Interval } from '../preprocess/crop.js';
import { methodEntry } from './catalogue.js';
import { optionsFromFlags } from './option-flags.js';
import { printNotice } from './terminal.js';

export interface InputFlags {
  rows?: Interval;
  columns?: Interval;
  /** Of several, the mean is subtracted. */
  blank?: string | string[];
}

export function readOptionsOf(flags: object): ReadOptions {
  const read = methodEntry('read');
  const names = read.options.map(({ name }) => name);
  return optionsFromFlags(flags, names, read);
}

export async function requireFile(path: string): Promise<string> {
  if (await isFolder(path))
    throw new CurveresError('INVALID_OPTION', `${path} is a folder. Name one file in it.`);
  return path;
}

async function* chain<Item>(...sequences: AsyncIterable<Item>[]): AsyncGenerator<Item> {
  for (const sequence of sequences) yield* sequence;
}

/** The files that a verb fits, as they are read. */
export class InputFiles {
  /** Every file that was told of. */
  readonly paths: string[] = [];
  readonly #told = new Set<string>();

  private constructor(
    readonly flags: InputFlags,
    readonly options: CheckedOptions,
    /** For result.json. */
    readonly record: Record<string, unknown>,
    /** The runs, and then the blanks. */
    readonly datasets: AsyncIterable<Dataset>,
    readonly runCount: number,
    /** Fewer than the runs if a cube is read a run at a time. */
    readonly fileCount: number,
  ) {}

  /** `sparse` is for a verb that holds no more than it must: empty bins are left out, and a cube comes run by run. */
  static async open(files: string[], flags: InputFlags, { sparse = false } = {}): Promise<InputFiles> {
    const given = readOptionsOf(flags);
    const record = { files, rows: flags.rows, columns: flags.columns, blank: flags.blank, read: given };
    const blankPaths = [flags.blank ?? []].flat();
    for (const path of blankPaths) await requireFile(path);
    const [paths, checked] = checkedRunsCall(files, given);
    const options = { ...checked, occupiedBins: (sparse && !checked.interpolate) || undefined };
    const [runs, blanks] = [await listFiles(paths), await listFiles(blankPaths)];
    const cube =
      sparse && runs.length === 1 && Object.values(given).every((value) => value === undefined)
        ? await (await import('../io/formats/npy/slabs.js')).npySlabs(runs[0].path, new Reading(options))
        : undefined;
    // The blanks are read with the runs, so that they get the same mass traces.
    const datasets = cube
      ? chain(cube.slabs, eachRun(blanks, options))
      : eachRun([...runs, ...blanks], options);
    return new InputFiles(flags, options, record, datasets, cube?.count ?? runs.length, runs.length);
  }

  /** Prints the notes that no earlier file had. */
  async tell(dataset: Dataset): Promise<Dataset> {
    const { path, format, notes } = dataset;
    if (path !== this.paths.at(-1)) this.paths.push(path);
    if (format === 'envi') this.paths.push((await partnerOf(path)) ?? path);
    for (const note of notes) if (!this.#told.has(note)) printNotice('note', `${basename(path)}: ${note}`);
    for (const note of notes) this.#told.add(note);
    return dataset;
  }
}
