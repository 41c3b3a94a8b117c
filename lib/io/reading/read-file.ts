import { formatShape } from '../../core/array.js';
import { CurveresError, throwIfAborted } from '../../core/errors.js';
import type { Dataset, Format } from '../dataset.js';
import { recognise } from './recognise.js';
import { malformed, optionName } from './problems.js';
import type { CheckedOptions } from './options.js';
import { Reading } from './reading.js';
import { withSource } from './source.js';
import { transposedInSlices } from './transpose.js';

async function swapped(dataset: Dataset, reading: Reading): Promise<Dataset> {
  if (dataset.shape.length === 2)
    return { ...dataset, ...(await transposedInSlices(dataset, reading)), axes: dataset.axes.toReversed() };
  throw new CurveresError(
    'INVALID_OPTION',
    `Only a matrix can be transposed, and the shape is ${formatShape(dataset.shape)}. Leave out ${optionName('transpose')}.`,
  );
}

async function readContents(path: string, options: CheckedOptions): Promise<Dataset> {
  throwIfAborted(options.signal);
  const reading = new Reading(options);
  return withSource(path, reading, async (source) => {
    const [found, file] = await recognise(source);
    const contents = await found.read(file, reading);
    const { shape, data, axes = shape.map(() => ({})), format = found.name as Format } = contents;
    if (data.length === 0) throw malformed(`The array is empty (${formatShape(shape)}). Check the export.`);
    // One set of options often serves files of several formats, so a needless one is no error.
    for (const [name, value] of Object.entries(options)) {
      if (value === undefined || ['signal', 'survey', 'transpose', ...found.options].includes(name)) continue;
      reading.note(`The option ${optionName(name)} does not apply to this file.`);
    }
    const dataset = { ...contents, axes, path, format, notes: reading.notes };
    return options.transpose ? swapped(dataset, reading) : dataset;
  });
}

/** Puts the path before the message of a failure. */
export function withPathInMessage(path: string, error: unknown): unknown {
  if (!(error instanceof CurveresError) || error.code === 'ABORTED') return error;
  return new CurveresError(error.code, `${path}: ${error.message}`, { cause: error.cause });
}

export async function readFile(path: string, options: CheckedOptions): Promise<Dataset> {
  return readContents(path, options).catch((error: unknown) => {
    throw withPathInMessage(path, error);
  });
}
