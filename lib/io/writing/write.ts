import { basename, dirname, extname, join } from 'node:path';
import { z } from 'zod';
import type { ArrayInput, Axis } from '../../core/array.js';
import { toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { checkOptions } from '../../core/options.js';
import { inPieces, writeFileWhole, writeFolderWhole } from './atomic.js';
import { csvLines } from './csv-table.js';
import type { Dataset } from '../dataset.js';
import { enviFiles, enviNames } from '../formats/envi/write-envi.js';
import { npyPieces } from '../formats/npy.js';
import { checkPath, type Path } from '../path.js';
import { listOf, optionName } from '../reading/problems.js';

const writeOptions = z.strictObject({
  /** Default: from the extension. */
  format: z.enum(['csv', 'npy', 'envi']).optional(),
});

export type WriteOptions = z.input<typeof writeOptions>;

export interface Written {
  format: NonNullable<WriteOptions['format']>;
  /** The files that were written: two for ENVI. */
  paths: string[];
  /** What the format had no place for. */
  notes: string[];
}

function formatOf(path: string): Written['format'] {
  const extension = extname(path).toLowerCase().slice(1);
  if (extension === 'csv' || extension === 'npy') return extension;
  if (['hdr', 'img', 'bip', 'sli', 'envi'].includes(extension)) return 'envi';
  throw new CurveresError(
    'INVALID_OPTION',
    `The name ${path} does not tell the format. End it with .csv, .npy or .hdr, or set ${optionName('format')}.`,
  );
}

/** The names of the files that `write` makes in the folder of `path`. */
export function namesWritten(path: string, shape: number[], format = formatOf(path)): string[] {
  return format === 'envi' ? enviNames(path, shape) : [basename(path)];
}

/** Writes an array as CSV, NPY or ENVI, whole or not at all. */
export async function write(target: Path, input: ArrayInput, options?: WriteOptions): Promise<Written> {
  const path = checkPath(target);
  const { format = formatOf(path) } = checkOptions('write', writeOptions, options);
  const array = toArray(input);
  const { kind, unit, annotations = {} } = input as Partial<Dataset>;
  const { axes = [], shape } = array;
  let paths = [path];
  let lost: Axis[] = [];
  if (format === 'csv') await writeFileWhole(path, inPieces(csvLines(array, kind === 'image')));
  else if (format === 'npy') {
    await writeFileWhole(path, npyPieces(array));
    lost = axes;
  } else {
    const files = enviFiles(path, array, unit);
    await writeFolderWhole(dirname(path), files);
    paths = Object.keys(files).map((name) => join(dirname(path), name));
    lost = shape.length === 2 ? [{ values: axes[0]?.values }] : axes.slice(0, 2);
  }
  const omitted = [
    ...lost.flatMap(({ values, labels }, dimension) =>
      (values ?? labels) ? `the axis of dimension ${dimension + 1}` : [],
    ),
    ...Object.keys(annotations).map((name) => `the annotation "${name}"`),
  ];
  return {
    format,
    paths,
    notes: omitted.length > 0 ? [`The ${format.toUpperCase()} file does not hold ${listOf(omitted)}.`] : [],
  };
}
