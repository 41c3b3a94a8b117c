// Reads the arguments of a method from files, by the kinds of its inputs.
import { join } from 'node:path';
import type { NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { INPUT_KINDS, type InputKind } from '../../core/method-kinds.js';
import { isFolder } from '../../io/path.js';
import { loadResult, RESULT_FILE } from '../../workflows/stored-result.js';
import { loadKnown, loadMeasured, responsesOf } from '../calibration/tables.js';
import { commandNameOf, usageOf, type MethodEntry } from '../catalogue.js';
import { loadInputs, type InputFlags, type Inputs } from '../inputs.js';
import { readArray, readSpectra } from '../option-files.js';

/** These may be spread over any number of files. */
const MEASURED: readonly InputKind[] = ['runs', 'cube', 'signals', 'trace', 'matrix', 'sample-spectra'];

/** One spectrum or chromatogram is read as a table of one row or column. */
function asTrace(array: NdArray): NdArray {
  const along = array.shape.length === 2 && array.shape.includes(1) ? Number(array.shape[0] === 1) : -1;
  return along < 0
    ? array
    : { shape: [array.shape[along]], data: array.data, axes: [array.axes?.[along] ?? {}] };
}

function measured(kind: InputKind, { arrays }: Inputs): unknown {
  if (kind === 'runs' || kind === 'cube') return arrays.length === 1 ? arrays[0] : arrays;
  if (arrays.length === 1) return kind === 'matrix' ? arrays[0] : asTrace(arrays[0]);
  throw new CurveresError(
    'INVALID_OPTION',
    `This method takes ${INPUT_KINDS[kind]}, but there are ${arrays.length} runs. Name one file at a time.`,
  );
}

async function storedResult(path: string, inputs: Inputs) {
  inputs.paths.push((await isFolder(path)) ? join(path, RESULT_FILE) : path);
  return loadResult(path);
}

async function loadOne(
  kind: InputKind,
  path: string,
  inputs: Inputs,
  flags: InputFlags,
  samples: string[],
): Promise<unknown> {
  if (MEASURED.includes(kind)) {
    const other = await loadInputs([path], flags);
    inputs.paths.push(...other.paths);
    return measured(kind, other);
  }
  const isResult = path.endsWith('.json') || (await isFolder(path));
  if (kind === 'resolution' || kind === 'factors') return storedResult(path, inputs);
  if (kind === 'pure-spectra')
    return isResult ? (await storedResult(path, inputs)).spectra : readSpectra([path], inputs);
  if (kind === 'amounts') {
    inputs.paths.push(path);
    const { columns, numeric } = await loadKnown(path, undefined, samples);
    return responsesOf(columns, numeric);
  }
  if (kind !== 'library') return readArray([path], inputs);
  inputs.paths.push(path);
  return (await import('../../workflows/peaks/library/read-library.js')).readLibrary(path);
}

/** A file for each input, in order. The measurements take any that are left, and the flags that crop and read them. */
export async function loadArguments(method: MethodEntry, files: string[], flags: InputFlags) {
  const { input } = method;
  const main = input.findIndex((kind) => MEASURED.includes(kind));
  const surplus = files.length - input.length;
  if (surplus < 0 || (surplus > 0 && main < 0)) {
    const wanted = input.map((kind) => INPUT_KINDS[kind]).join('; then ');
    throw new CurveresError(
      'INVALID_OPTION',
      `${commandNameOf(method)} takes ${wanted}. Name a file for each: ${usageOf(method)}`,
    );
  }
  const own = main < 0 ? [] : files.slice(main, main + surplus + 1);
  const samples = input[main] === 'sample-spectra' ? await loadMeasured(own, 1, [], flags) : undefined;
  const inputs = samples || main < 0 ? noInputs(samples?.paths) : await loadInputs(own, flags);
  inputs.record.files = files;
  const values = [];
  for (const [at, kind] of input.entries()) {
    if (at === main) values.push(samples?.x ?? measured(kind, inputs));
    else
      values.push(
        await loadOne(
          kind,
          files[at > main ? at + surplus : at],
          inputs,
          flags,
          samples?.x.axes?.[0].labels ?? [],
        ),
      );
  }
  return { values, inputs };
}

function noInputs(paths: string[] = []): Inputs {
  const inputs: Inputs = {
    arrays: [],
    labels: [],
    record: {},
    paths,
    loadCompanion: (path) => readArray([path], inputs),
  };
  return inputs;
}

export const takesMeasurements = ({ input }: MethodEntry) => input.some((kind) => MEASURED.includes(kind));
