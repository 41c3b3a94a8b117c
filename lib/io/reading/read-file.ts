import { formatShape } from '../../core/array.js';
import { CurveresError, throwIfAborted } from '../../core/errors.js';
import type { Dataset, Format } from '../dataset.js';
import type { TracedRun } from '../masses/extract.js';
import { likeFirst } from '../text/like-first.js';
import { recognise } from './recognise.js';
import { malformed, optionName } from './problems.js';
import type { CheckedOptions } from './options.js';
import { Reading } from './reading.js';
import { collect, withSource } from './source.js';
import { transposedInSlices } from './transpose.js';

const FILES_AT_ONCE = 4;

/** What is left to do when the channels are settled. */
async function oriented(dataset: Dataset, reading: Reading): Promise<Dataset> {
  if (!reading.options.transpose) return dataset;
  if (dataset.shape.length === 2)
    return { ...dataset, ...(await transposedInSlices(dataset, reading)), axes: dataset.axes.toReversed() };
  throw new CurveresError(
    'INVALID_OPTION',
    `${dataset.path}: Only a matrix can be transposed, and the shape is ${formatShape(dataset.shape)}. Leave out ${optionName('transpose')}.`,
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
      if (
        value === undefined ||
        ['signal', 'survey', 'occupiedBins', 'transpose', ...found.options].includes(name)
      )
        continue;
      reading.note(`The option ${optionName(name)} does not apply to this file.`);
    }
    return { ...contents, axes, path, format, notes: reading.notes };
  });
}

/** Puts the path before the message of a failure. */
export function withPathInMessage(path: string, error: unknown): unknown {
  if (!(error instanceof CurveresError) || error.code === 'ABORTED') return error;
  return new CurveresError(error.code, `${path}: ${error.message}`, { cause: error.cause });
}

const isTraced = (dataset: Dataset): dataset is TracedRun => 'traced' in dataset;

/** A few files are open at once, so that one is unpacked while another is parsed. */
async function* eachContents(paths: string[], options: CheckedOptions): AsyncGenerator<Dataset> {
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, ...(options.signal ? [options.signal] : [])]);
  const careful = (path: string) => readContents(path, { ...options, signal });
  const readOne = paths.length > 2 ? likeFirst(careful, { ...options, signal }) : careful;
  const open: Promise<Dataset>[] = [];
  try {
    for (const [index, path] of paths.entries()) {
      while (open.length < FILES_AT_ONCE && index + open.length < paths.length) {
        const next = readOne(paths[index + open.length]);
        // Its failure counts when its turn comes.
        next.catch(() => undefined);
        open.push(next);
      }
      yield await open.splice(0, 1)[0].catch((error: unknown) => {
        throw withPathInMessage(path, error);
      });
    }
  } finally {
    stop.abort();
  }
}

/** The files in turn. High-resolution runs get the same mass traces, and so come only when all are read. */
export async function* eachFile(paths: string[], options: CheckedOptions): AsyncGenerator<Dataset> {
  const reading = new Reading(options);
  const traced: TracedRun[] = [];
  let plain: string | undefined;
  for await (const dataset of eachContents(paths, options)) {
    if (isTraced(dataset)) traced.push(dataset);
    else plain ??= dataset.path;
    if (plain !== undefined && traced.length > 0) {
      throw new CurveresError(
        'AXIS_MISMATCH',
        `${traced[0].path} has masses of high resolution, but ${plain} shows none. Set ` +
          `${optionName('massTolerance')} to read all as mass traces, or ${optionName('binWidth')} to read all in bins.`,
      );
    }
    if (!isTraced(dataset)) yield await oriented(dataset, reading);
  }
  if (traced.length === 0) return;
  const extract = (await import('../masses/extract.js')).commonTraces(traced, reading);
  for (let index = 0; traced.length > 0; index++)
    yield await oriented(await extract(traced.splice(0, 1)[0], index), reading);
}

export async function readFile(path: string, options: CheckedOptions): Promise<Dataset> {
  const [dataset] = await collect(eachFile([path], options));
  return dataset;
}
