import { basename } from 'node:path';
import {
  columnOf,
  formatShape,
  fromRows,
  rowsOf,
  transposed,
  withAxes,
  type Axis,
  type NdArray,
} from '../../core/array.js';
import { pickAxis } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { inOrderOf, looseLabel, orderOf, pairChannels } from '../../core/pair-axes.js';
import { concatenated, range } from '../../core/vectors.js';
import type { Dataset } from '../../io/dataset.js';
import { read } from '../../io/read.js';
import { crop } from '../../preprocess/crop.js';
import { loadInputs, requireFile, type InputFlags } from '../inputs.js';
import { printNotice } from '../terminal.js';
import { wrongCall } from './flags.js';

/** Columns that describe samples, by name. */
export type Columns = Map<string, readonly (number | string)[]>;

export interface Measured {
  /** Samples x channels, or samples x rows x channels, with the samples' names. */
  x: NdArray;
  columns: Columns;
  paths: string[];
}

const isNumber = (text: string) => text.trim() !== '' && Number.isFinite(Number(text));

function columnsBeside({ annotations, axes: [{ name, values, labels }] }: Dataset): Columns {
  const columns: Columns = new Map(Object.entries(annotations ?? {}));
  const leading = values ?? labels;
  if (name !== undefined && leading) columns.set(name, leading);
  return columns;
}

/** Parts a table of spectra from the columns that are asked for, and from any named one among numbered channels. */
function partTable(table: Dataset, wanted: readonly string[]): { x: NdArray; columns: Columns } {
  const columns = columnsBeside(table);
  const { labels, values, ...channelAxis } = table.axes[1];
  if (!labels || values) return { x: table, columns };
  const numbered = 2 * labels.filter(isNumber).length > labels.length;
  const kept = range(labels.length).filter(
    (at) => !wanted.includes(labels[at]) && (!numbered || isNumber(labels[at])),
  );
  labels.forEach((label, at) => kept.includes(at) || columns.set(label, Array.from(columnOf(table, at))));
  const axis = numbered
    ? { ...channelAxis, values: kept.map((at) => Number(labels[at])) }
    : pickAxis(table.axes[1], kept);
  const x = fromRows(rowsOf(table).map((row) => kept.map((at) => row[at])));
  return { x: withAxes(x, [table.axes[0], axis]), columns };
}

/** Lays arrays of samples end to end. */
function join(parts: NdArray[], names: string[], files: string[]): NdArray {
  const [first] = parts;
  const paired = parts.map((part, at) => {
    const { shape } = part;
    if (formatShape(shape.slice(1)) !== formatShape(first.shape.slice(1))) {
      throw new CurveresError(
        'INVALID_SHAPE',
        `The samples of ${files[at]} are ${formatShape(shape.slice(1))}, but those of ${files[0]} are ${formatShape(first.shape.slice(1))}. ` +
          'Crop them to one size with --rows and --columns, or resolve them and use --method line.',
      );
    }
    const pair = [files[0], files[at]] as const;
    const onChannels = pairChannels(part, first.axes?.at(-1), pair);
    return shape.length === 3 ? inOrderOf(onChannels, 1, first.axes?.[1], pair, 'row') : onChannels;
  });
  const data = concatenated(paired.map((part) => part.data));
  const axes = first.shape.map((_, mode): Axis =>
    mode === 0 ? { labels: names } : { ...first.axes?.[mode] },
  );
  return { shape: [names.length, ...first.shape.slice(1)], data, axes };
}

function sampleNames({ shape: [count], axes }: NdArray, file: string | undefined): string[] {
  const fallback = (at: number) =>
    file === undefined ? `sample ${at + 1}` : count === 1 ? file : `${file} ${at + 1}`;
  return axes?.[0].labels ?? range(count).map(fallback);
}

/** A spectrum to a row of each file, or a matrix to a file. */
export async function loadMeasured(
  files: string[],
  order: 1 | 2,
  wanted: readonly string[],
  flags: InputFlags,
): Promise<Measured> {
  if (order === 1 && flags.rows) {
    throw wrongCall(
      '--rows crops the runs of a matrix method. For spectra, each row is a sample: use --columns alone.',
    );
  }
  // Columns are cropped afterwards, since known values may stand among them.
  const { arrays, labels, paths } = await loadInputs(files, {
    ...flags,
    columns: order === 1 ? undefined : flags.columns,
  });
  const parts = arrays.map((array, at) => {
    const { shape, data, axes } = array;
    if (shape.length === order)
      return { x: { shape: [1, ...shape], data, axes: [{ labels: [labels[at]] }, ...axes] } };
    if (shape.length !== order + 1) {
      const expected =
        order === 1
          ? 'spectra, one to a row. For matrices choose a method such as rafa'
          : 'a matrix or a cube';
      throw new CurveresError(
        'INVALID_SHAPE',
        `${labels[at]} is ${formatShape(shape)}, but this method takes ${expected}.`,
      );
    }
    if (order === 2) return { x: array };
    const { x, columns } = partTable(array, wanted);
    return { x: crop(x, { columns: flags.columns }), columns };
  });
  const names = parts.flatMap(({ x }, at) =>
    sampleNames(x, parts.length > 1 || x.shape[0] === 1 ? labels[at] : undefined),
  );
  const shared = [...(parts[0].columns?.keys() ?? [])].filter((name) =>
    parts.every(({ columns }) => columns?.has(name)),
  );
  const unit = arrays.find((array) => array.unit)?.unit;
  return {
    x: {
      ...join(
        parts.map(({ x }) => x),
        names,
        labels,
      ),
      ...(unit && { unit }),
    },
    columns: new Map(shared.map((name) => [name, parts.flatMap(({ columns }) => columns?.get(name) ?? [])])),
    paths,
  };
}

const stem = (name: string) => looseLabel(basename(name));

/** The row of a table for each sample: by name, or by position if the two share no name. */
function matchRows(
  path: string,
  { shape: [rows], axes }: Dataset,
  names: string[],
  partial: boolean,
): number[] {
  const labels = axes[0].labels ?? [];
  for (const key of [String, stem]) {
    const [theirs, ours] = [labels.map(key), names.map(key)];
    if (new Set(theirs).size < rows) continue;
    const found = ours.map((name) => theirs.indexOf(name));
    if (!found.includes(-1) || (partial && theirs.every((name) => ours.includes(name)))) return found;
  }
  const stems = new Set(labels.map(stem));
  const missing = names.filter((name) => !stems.has(stem(name)));
  if (missing.length > 0 && missing.length < names.length) {
    throw new CurveresError(
      'AXIS_MISMATCH',
      `${path} has no row named ${missing[0]}, though it names other samples. Add or correct it.`,
    );
  }
  if (rows === names.length && missing.length === 0) {
    const [own, wanted] = [labels, names].map((list) => ({ labels: list.map(stem) }));
    return orderOf(own, wanted, ['the samples', path], 'row') ?? range(rows);
  }
  if (rows === names.length) {
    if (labels.length > 0)
      printNotice(
        'note',
        `${basename(path)}: No row has a sample's name, so they were paired in their order.`,
      );
    return range(rows);
  }
  throw new CurveresError(
    'INVALID_SHAPE',
    `${path} has ${rows} rows, but there are ${names.length} samples. Give it a row for each.`,
  );
}

/** A table of known values. With `partial`, samples that it does not name are unknown. */
export async function loadKnown(
  path: string,
  variable: string | undefined,
  names: string[],
  partial = false,
) {
  const found = await read(await requireFile(path), { variable });
  if (found.shape.length > 2) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${path} is ${formatShape(found.shape)}. Give a table with a row for each sample.`,
    );
  }
  const table = { ...found, shape: [found.shape[0], found.shape[1] ?? 1] };
  const rows = matchRows(path, table, names, partial);
  const numeric = table.axes.at(1)?.labels ?? range(table.shape[1]).map((at) => `response ${at + 1}`);
  const all = [...columnsBeside(table), ...numeric.map((name, at) => [name, columnOf(table, at)] as const)];
  const columns: Columns = new Map(
    all.map(([name, values]) => [name, rows.map((row) => values[row] ?? NaN)]),
  );
  return { columns, numeric };
}

export function columnNamed(columns: Columns, name: string) {
  const column = columns.get(name);
  if (column) return column;
  const others =
    columns.size > 0
      ? `The columns there are: ${[...columns.keys()].join(', ')}`
      : 'Give a table with --known';
  throw wrongCall(`There is no column ${name} beside the signals. ${others}.`);
}

/** Samples x responses. */
export function responsesOf(columns: Columns, names: string[]): NdArray {
  const values = names.map((name) =>
    columnNamed(columns, name).map((entry) => {
      if (typeof entry === 'number' || isNumber(entry)) return Number(entry);
      throw new CurveresError(
        'INVALID_DATA',
        `The column ${name} holds "${entry}". Give a number for each sample.`,
      );
    }),
  );
  return withAxes(transposed(fromRows(values)), [{}, { labels: names }]);
}
