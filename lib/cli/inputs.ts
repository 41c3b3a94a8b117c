import { realpath } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Option, type Command } from 'commander';
import { fromRows, transposed, type NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { inOrderOf } from '../core/pair-axes.js';
import type { Dataset } from '../io/dataset.js';
import { FORMATS } from '../io/formats/index.js';
import { withPathInMessage } from '../io/reading/read-file.js';
import { readRuns } from '../io/read.js';
import { asRow, onOneAxis } from '../io/reading/runs.js';
import { collect } from '../io/reading/source.js';
import { subtractBlank } from '../preprocess/baseline/blank.js';
import { crop, type Interval } from '../preprocess/crop.js';
import { parseInterval } from './arguments.js';
import { methodEntry } from './catalogue.js';
import { InputFiles, readOptionsOf, requireFile, type InputFlags } from './input-files.js';
import { addOptionFlags } from './option-flags.js';

export { readOptionsOf, requireFile, type InputFlags };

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
export function about<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw withPathInMessage(path, error);
  }
}

/** Instruments often give every export the same name, in a folder of its own. */
export function labelsOf(runs: { path: string }[]): string[] {
  const names = runs.map(({ path }) => basename(path));
  return new Set(names).size === names.length ? names : runs.map(({ path }) => path);
}

/** Files of one spectrum each are the rows of one matrix. */
function stackSpectra(runs: Dataset[]): Dataset[] {
  if (runs.length === 1 || !runs.every(({ shape }) => shape.length === 2 && shape[0] === 1)) return runs;
  const axes = [{ name: 'file', labels: labelsOf(runs) }, runs[0].axes[1]];
  return [{ ...runs[0], ...fromRows(runs.map(({ data }) => data)), axes, path: 'spectra' }];
}

/** The blanks cropped like a run, each with its share of their mean. */
export function croppedBlanks(blanks: Dataset[], run: Outline, columns: Interval | undefined): Dataset[] {
  return blanks.map((blank) => {
    const cropped = about(blank.path, () => croppedLike(blank, run, { columns }));
    return blanks.length > 1
      ? { ...cropped, data: cropped.data.map((value) => value / blanks.length) }
      : cropped;
  });
}

function withoutBlanks<Run extends NdArray>(run: Run, blanks: Dataset[]): Run {
  return blanks.reduce((rest, blank) => ({ ...rest, ...subtractBlank(rest, blank) }), run);
}

export async function loadInputs(files: string[], flags: InputFlags): Promise<Inputs> {
  const input = await InputFiles.open(files, flags);
  return prepareInputs(input, input.datasets);
}

export async function prepareInputs(input: InputFiles, datasets: AsyncIterable<Dataset>): Promise<Inputs> {
  const { flags, options, runCount, record, paths } = input;
  const { rows, columns } = flags;
  const read = await collect(datasets);
  // Interpolation must bring the blanks onto the same channels as the runs.
  const apart = read.splice(options.interpolate ? read.length : runCount);
  const loaded = await onOneAxis(read, options);
  for (const dataset of [...loaded, ...apart]) await input.tell(dataset);
  const likeRuns = (dataset: Dataset) => (loaded[0].shape.at(-1) === 1 ? dataset : asRow(dataset));
  const wholeBlanks = [...loaded.splice(runCount), ...apart.map(likeRuns)];
  const runs = stackSpectra(loaded);
  const outlines = runs.map(({ shape, axes }) => ({ shape, axes }));
  const blanks = croppedBlanks(wholeBlanks, outlines[0], columns);
  const arrays = runs.map((run) =>
    about(run.path, () => withoutBlanks({ ...run, ...crop(run, { rows, columns }) }, blanks)),
  );

  const loadCompanion = async (path: string, run: number): Promise<NdArray> => {
    const [dataset] = await readRuns([await requireFile(path)], readOptionsOf(flags));
    const { shape, data, axes, unit } = likeRuns(await input.tell(dataset));
    const kept = { rows: (shape.at(-2) ?? 1) === 1 ? undefined : rows, columns };
    const table = { shape, data, axes, ...(unit && { unit }) };
    return about(path, () => croppedLike(table, outlines[Math.min(run, outlines.length - 1)], kept));
  };
  return {
    arrays,
    labels: labelsOf(runs),
    record,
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
