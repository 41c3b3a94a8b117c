import { basename, dirname, extname, join } from 'node:path';
import { z } from 'zod';
import type { ArrayInput } from '../../core/array.js';
import { toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import type { Contents } from '../contents.js';
import { WRITERS } from '../formats/index.js';
import { checkPath, type Path } from '../path.js';
import { listOf, oneOf, optionName } from '../reading/problems.js';

const writeOptions = z.strictObject({
  /** The format to write, where the file's extension is not to decide it. */
  format: z.enum(WRITERS.map(({ name }) => name)).optional(),
});

export type WriteOptions = z.input<typeof writeOptions>;

/** What `write` has done. */
export interface Written {
  /** The format that was written. */
  format: NonNullable<WriteOptions['format']>;
  /** The files that were written: two for ENVI, else one. */
  paths: string[];
  /** Says which axes and annotations the format had no place for. */
  notes: string[];
}

function writerFor(path: string, format: WriteOptions['format']) {
  const extension = extname(path).toLowerCase();
  const writer = WRITERS.find(({ name, extensions }) =>
    format ? name === format : extensions.includes(extension),
  );
  if (writer) return writer;
  const endings = oneOf(WRITERS.map(({ extensions }) => extensions[0]));
  throw new CurveresError(
    'INVALID_OPTION',
    `The name ${path} does not tell the format. End it with ${endings}, or set ${optionName('format')}.`,
  );
}

/** The names of the files that `write` makes in the folder of `path`. */
export function namesWritten(path: string, shape: number[], format?: WriteOptions['format']): string[] {
  return writerFor(path, format).names?.(path, shape) ?? [basename(path)];
}

const writeMethod = declareMethod(write, {
  name: 'write',
  summary: 'Writes an array as CSV, NPY or ENVI, whole or not at all',
  input: ['path', 'signals'],
  options: writeOptions,
  returns: 'other',
  example: `await write('spectra.csv', simulate('mixtures').data);`,
});

export async function write(target: Path, input: ArrayInput, options?: WriteOptions): Promise<Written> {
  const path = checkPath(target);
  const writer = writerFor(path, writeMethod.check(options).format);
  const array = toArray(input);
  const { kind, unit, annotations = {} } = input as Partial<Contents>;
  const lost = await writer.save(path, { ...array, kind, unit });
  const omitted = [
    ...lost.flatMap(({ values, labels }, dimension) =>
      (values ?? labels) ? `the axis of dimension ${dimension + 1}` : [],
    ),
    ...Object.keys(annotations).map((name) => `the annotation "${name}"`),
  ];
  const format = writer.name;
  return {
    format,
    paths: writer.names?.(path, array.shape).map((name) => join(dirname(path), name)) ?? [path],
    notes: omitted.length > 0 ? [`The ${format.toUpperCase()} file does not hold ${listOf(omitted)}.`] : [],
  };
}
