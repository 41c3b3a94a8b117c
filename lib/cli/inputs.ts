import { realpath } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Option, type Command } from 'commander';
import { fromRows, transposed, type NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { inOrderOf } from '../core/pair-axes.js';
import type { Dataset } from '../io/dataset.js';
import { partnerOf } from '../io/formats/envi/files.js';
import { FORMATS } from '../io/formats/index.js';
import { isFolder } from '../io/path.js';
import { withPathInMessage } from '../io/reading/read-file.js';
import type { ReadOptions } from '../io/reading/options.js';
import { readRuns } from '../io/read.js';
import { asRow } from '../io/reading/runs.js';
import { subtractBlank } from '../preprocess/baseline/blank.js';
import { crop, type Interval } from '../preprocess/crop.js';
import { parseInterval } from './arguments.js';
import { methodEntry } from './catalogue.js';
import { addOptionFlags, optionsFromFlags } from './option-flags.js';
import { printNotice } from './terminal.js';

export function addReadFlags(command: Command): Command {
  addOptionFlags(command.optionsGroup('Reading files:'), [methodEntry('read')]);
  const formats = FORMATS.filter(({ refusal }) => !refusal).map(
    ({ title, extensions }) => `${title} (${extensions.join(' ')})`,
  );
  const text = `Formats, recognised by their content: ${formats.join(', ')}.`;
  return command
    .optionsGroup('Options:')
    .addHelpText('after', () => `\n${command.createHelp().boxWrap(text, process.stdout.columns ?? 80)}`);
}

export function readOptionsOf(flags: object): ReadOptions {
  const read = methodEntry('read');
  const names = read.options.map(({ name }) => name);
  return optionsFromFlags(flags, names, read);
}

export interface InputFlags {
  rows?: Interval;
  columns?: Interval;
  /** Of several, the mean is subtracted. */
  blank?: string | string[];
}

/** The flags of every verb that fits files. */
export function addInputFlags(command: Command): Command {
  const flags = [
    new Option(
      '--rows <A:B>',
      'the rows to use, in axis units (or counted from 0, without an axis)',
    ).argParser(parseInterval),
    new Option('--columns <A:B>', 'the channels to use, likewise').argParser(parseInterval),
    new Option('--blank <file>', "a blank to subtract, interpolated onto each run's times"),
  ];
  for (const flag of flags)
    if (!command.options.some(({ long }) => long === flag.long)) command.addOption(flag);
  return addReadFlags(command);
}

export interface Inputs {
  /** One for each run, cropped and corrected. */
  arrays: Dataset[];
  labels: string[];
  /** For result.json. */
  record: Record<string, unknown>;
  /** Every file that was read. */
  paths: string[];
  /** The first run as it was before it was cropped. */
  uncropped?: Outline;
  /** Reads a table that goes with a run, cropped as the run is. */
  loadCompanion: (path: string, run: number) => Promise<NdArray>;
}

type Outline = Pick<Dataset, 'shape' | 'axes'>;

/**
 * A table cropped as a run was, in the dimensions that are named. It is first brought to the run's units and order,
 * and one without axis values borrows the run's.
 */
export function croppedLike<Table extends NdArray>(
  table: Table,
  run: Outline,
  kept: Pick<InputFlags, 'rows' | 'columns'>,
): Table {
  let paired: NdArray = { ...table, axes: table.shape.map((_, at) => table.axes?.[at] ?? {}) };
  for (const [key, fromEnd, what] of [
    ['columns', -1, 'channel'],
    ['rows', -2, 'row'],
  ] as const) {
    const [model, dimension] = [run.axes.at(fromEnd), table.shape.length + fromEnd];
    if (!kept[key] || !model || dimension < 0) continue;
    paired = inOrderOf(paired, dimension, model, ['the data', 'this file'], what);
    const byValue = model.values && paired.axes?.[dimension].values;
    if (!byValue && run.shape.at(fromEnd) === table.shape[dimension])
      paired.axes = paired.axes?.with(dimension, model);
  }
  return { ...table, ...crop(paired, kept) };
}

/** A table of spectra, one to a row or one to a column, as rows that are cropped like the data. */
export function spectraLikeData<Table extends NdArray>(
  given: Table,
  { uncropped, arrays, record }: Inputs,
): Table {
  const { shape, axes = [] } = given;
  if (shape.length > 2) return given;
  const table = shape.length === 1 ? { ...given, shape: [1, shape[0]], axes: [{}, axes[0] ?? {}] } : given;
  const [whole, left] = [uncropped, arrays.at(0)].map((run) => run?.shape.at(-1));
  const [down, across] = [0, 1].map(
    (at) =>
      2 * Number(table.axes?.[at].values !== undefined) + Number([whole, left].includes(table.shape[at])),
  );
  const upright = down > across ? { ...table, axes: undefined, ...transposed(table) } : table;
  const byValue = upright.axes?.[1].values && uncropped?.axes.at(-1)?.values;
  const columns = record.columns as Interval | undefined;
  return uncropped && columns && (byValue ?? upright.shape[1] === whole)
    ? croppedLike(upright, uncropped, { columns })
    : upright;
}

/** Says which file a problem lies in. */
function about<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw withPathInMessage(path, error);
  }
}

/** Instruments often give every export the same name, in a folder of its own. */
function labelsOf(runs: Dataset[]): string[] {
  const names = runs.map(({ path }) => basename(path));
  return new Set(names).size === names.length ? names : runs.map(({ path }) => path);
}

/** Files of one spectrum each are the rows of one matrix. */
function stackSpectra(runs: Dataset[]): Dataset[] {
  if (runs.length === 1 || !runs.every(({ shape }) => shape.length === 2 && shape[0] === 1)) return runs;
  const axes = [{ name: 'file', labels: labelsOf(runs) }, runs[0].axes[1]];
  return [{ ...runs[0], ...fromRows(runs.map(({ data }) => data)), axes, path: 'spectra' }];
}

export async function requireFile(path: string): Promise<string> {
  if (await isFolder(path))
    throw new CurveresError('INVALID_OPTION', `${path} is a folder. Name one file in it.`);
  return path;
}

export async function loadInputs(files: string[], flags: InputFlags): Promise<Inputs> {
  const { rows, columns } = flags;
  const blankPaths = [flags.blank ?? []].flat();
  const options = readOptionsOf(flags);
  const told = new Set<string>();
  const paths: string[] = [];
  const load = async (names: string[]): Promise<Dataset[]> => {
    const datasets = await readRuns(names, options);
    for (const { path, format, notes } of datasets) {
      paths.push(path, ...(format === 'envi' ? [(await partnerOf(path)) ?? path] : []));
      for (const note of notes) if (!told.has(note)) printNotice('note', `${basename(path)}: ${note}`);
      for (const note of notes) told.add(note);
    }
    return datasets;
  };

  for (const path of blankPaths) await requireFile(path);
  // Interpolation must bring the blanks onto the same channels as the runs.
  const together = options.interpolate ? blankPaths : [];
  const loaded = await load([...files, ...together]);
  const loadOne = async (path: string): Promise<Dataset> => {
    const [dataset] = await load([await requireFile(path)]);
    return loaded[0].shape.at(-1) === 1 ? dataset : asRow(dataset);
  };
  const wholeBlanks = loaded.splice(loaded.length - together.length);
  for (const path of blankPaths.slice(together.length)) wholeBlanks.push(await loadOne(path));
  const runs = stackSpectra(loaded);
  const outlines = runs.map(({ shape, axes }) => ({ shape, axes }));
  const blanks = wholeBlanks.map((blank) => {
    const cropped = about(blank.path, () => croppedLike(blank, outlines[0], { columns }));
    return { ...cropped, data: cropped.data.map((value) => value / wholeBlanks.length) };
  });
  const arrays = runs.map((run) =>
    about(run.path, () =>
      blanks.reduce((rest, blank) => ({ ...rest, ...subtractBlank(rest, blank) }), {
        ...run,
        ...crop(run, { rows, columns }),
      }),
    ),
  );

  const loadCompanion = async (path: string, run: number): Promise<NdArray> => {
    const { shape, data, axes, unit } = await loadOne(path);
    const kept = { rows: (shape.at(-2) ?? 1) === 1 ? undefined : rows, columns };
    const table = { shape, data, axes, ...(unit && { unit }) };
    return about(path, () => croppedLike(table, outlines[Math.min(run, outlines.length - 1)], kept));
  };
  return {
    arrays,
    labels: labelsOf(runs),
    record: { files, rows, columns, blank: flags.blank, read: options },
    paths,
    uncropped: outlines[0],
    loadCompanion,
  };
}

/** Refuses to write outputs of these names over a file that was read. */
export async function protectInputs(paths: string[], folder: string, names: string[]): Promise<void> {
  const real = (path: string) => realpath(path).catch(() => undefined);
  const inputs = await Promise.all(paths.map(real));
  for (const name of names) {
    const target = await real(join(folder, name));
    if (target !== undefined && inputs.includes(target)) {
      throw new CurveresError(
        'INVALID_OPTION',
        `${join(folder, name)} is an input and would be overwritten. Write to another place.`,
      );
    }
  }
}
