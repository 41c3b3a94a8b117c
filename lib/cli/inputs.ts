import { realpath } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Command } from 'commander';
import type { NdArray } from '../core/array.js';
import { requireSameAxis } from '../core/axes.js';
import { CurveresError } from '../core/errors.js';
import type { Dataset } from '../io/dataset.js';
import { readFlags } from '../io/read-flags.js';
import type { ReadOptions } from '../io/read-options.js';
import { read } from '../io/read.js';
import { subtractBlank } from '../preprocess/blank.js';
import { crop, type Interval } from '../preprocess/crop.js';
import { parseInterval } from './arguments.js';
import { printNotice } from './terminal.js';

export function addReadFlags(command: Command): Command {
  command.optionsGroup('Reading files:');
  for (const { flags, description, parse } of readFlags) command.option(flags, description, parse ?? String);
  return command.optionsGroup('Options:');
}

export function readOptionsOf(flags: object): ReadOptions {
  return Object.fromEntries(
    Object.entries(flags).filter(([name]) => readFlags.some(({ option }) => option === name)),
  );
}

export interface InputFlags {
  rows?: Interval;
  columns?: Interval;
  blank?: string;
}

/** The flags of every verb that fits files. */
export function addInputFlags(command: Command): Command {
  return addReadFlags(
    command
      .option(
        '--rows <A:B>',
        'the rows to use, in axis units (or counted from 0, without an axis)',
        parseInterval,
      )
      .option('--columns <A:B>', 'the channels to use, likewise', parseInterval)
      .option('--blank <file>', "a blank to subtract, interpolated onto each run's times"),
  );
}

export interface Inputs {
  /** One for each file, cropped and corrected. */
  arrays: (NdArray & { kind?: 'image' })[];
  labels: string[];
  /** For result.json. */
  record: Record<string, unknown>;
  /** Every file that was read. */
  paths: string[];
}

/** Says which file a problem lies in. */
function about<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof CurveresError)) throw error;
    throw new CurveresError(error.code, `${path}: ${error.message}`, { cause: error });
  }
}

function requireSameChannels(arrays: NdArray[], paths: string[]): void {
  const [first] = arrays;
  arrays.forEach((array, index) => {
    if (array.shape.at(-1) !== first.shape.at(-1)) {
      throw new CurveresError(
        'AXIS_MISMATCH',
        `${paths[index]} has ${array.shape.at(-1)} channels but ${paths[0]} has ${first.shape.at(-1)}. ` +
          'Choose a range that they share with --columns.',
      );
    }
    requireSameAxis(first.axes?.at(-1), array.axes?.at(-1), [paths[0], paths[index]]);
  });
}

export async function loadInputs(files: string[], flags: InputFlags): Promise<Inputs> {
  const { rows, columns, blank: blankPath } = flags;
  const options = readOptionsOf(flags);
  const told = new Set<string>();
  const load = async (path: string): Promise<Dataset> => {
    const dataset = await read(path, options);
    for (const note of dataset.notes) {
      if (!told.has(note)) printNotice('note', `${basename(path)}: ${note}`);
      told.add(note);
    }
    return dataset;
  };
  let blank: NdArray | undefined;
  if (blankPath !== undefined) {
    const dataset = await load(blankPath);
    blank = about(blankPath, () => crop(dataset, { columns }));
  }
  const arrays: Inputs['arrays'] = [];
  for (const path of files) {
    const dataset = await load(path);
    const cropped = about(path, () => crop(dataset, { rows, columns }));
    arrays.push({ ...cropped, ...(blank && about(path, () => subtractBlank(cropped, blank))) });
  }
  requireSameChannels(arrays, files);
  // Instruments often give every export the same name, in a folder of its own.
  const names = files.map((path) => basename(path));
  return {
    arrays,
    labels: new Set(names).size === names.length ? names : files,
    record: { files, rows, columns, blank: blankPath, read: options },
    paths: blankPath === undefined ? files : [...files, blankPath],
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
        `${join(folder, name)} is an input and would be overwritten. Choose another --out.`,
      );
    }
  }
}
