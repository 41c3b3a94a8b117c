// Options that take an array get it from a file.
import type { NdArray } from '../core/array.js';
import { hyphenated } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { read } from '../io/read.js';
import type { Interval } from '../preprocess/crop.js';
import { collect, parsePresence } from './arguments.js';
import type { MethodEntry } from './catalogue.js';
import { croppedLike, requireFile, spectraLikeData, type Inputs } from './inputs.js';
import { takesArray, type FlagSyntax, type LooseOptions } from './option-flags.js';

const EACH_RUN = 'Repeat the flag for several runs.';

export const ARRAY_FLAGS: Record<string, FlagSyntax> = {
  presence: { placeholder: 'table', hint: 'Written as 100,010,111.', parse: parsePresence },
  uncertainty: { placeholder: 'file', hint: `A table, one row, or one number. ${EACH_RUN}`, parse: collect },
  weights: { placeholder: 'file', hint: EACH_RUN, parse: collect },
};

type Loader = (paths: string[], inputs: Inputs, name: string, options: LooseOptions) => Promise<unknown>;

export async function readArray([path]: string[], inputs: Inputs): Promise<NdArray> {
  const { shape, data, axes } = await read(await requireFile(path));
  inputs.paths.push(path);
  return { shape, data, axes };
}

/** A value for each cell of the data, cropped like them. */
const likeTheData: Loader = async (paths, inputs, name) => {
  if (paths.length === 1 && paths[0].trim() !== '' && !Number.isNaN(Number(paths[0])))
    return Number(paths[0]);
  const tables = [];
  for (const [run, path] of paths.entries()) tables.push(await inputs.loadCompanion(path, run));
  const perChannel = tables.length === 1 && (tables[0].shape.at(-2) ?? 1) === 1;
  if (perChannel || tables.length === inputs.arrays.length) return tables.length === 1 ? tables[0] : tables;
  throw new CurveresError(
    'INVALID_OPTION',
    `Give --${hyphenated(name)} once for each of the ${inputs.arrays.length} runs, in their order.`,
  );
};

/** A table of spectra, cropped like the data: one to a row, or one to a column as in spectra.csv. */
export async function readSpectra(paths: string[], inputs: Inputs): Promise<NdArray> {
  return spectraLikeData(await readArray(paths, inputs), inputs);
}

/** Targets are spectra, or else profiles along the rows, one to a column. */
const readTargets: Loader = async (paths, inputs, _, { on }) => {
  if (on !== 'concentrations') return readSpectra(paths, inputs);
  const { uncropped, arrays, record } = inputs;
  const table = await readArray(paths, inputs);
  const rows = record.rows as Interval | undefined;
  if (!rows || arrays.length > 1 || !uncropped || table.shape[0] !== uncropped.shape[0]) return table;
  const { shape, data, axes } = table;
  return croppedLike(
    { shape: [shape[0], shape[1] ?? 1], data, axes: [axes?.[0] ?? {}, axes?.[1] ?? {}] },
    uncropped,
    { rows },
  );
};

const LOADERS: Record<string, Loader> = {
  uncertainty: likeTheData,
  weights: likeTheData,
  targets: readTargets,
};

/** Replaces the names of files by their contents. */
export async function withOptionFiles(
  options: LooseOptions,
  method: MethodEntry,
  inputs: Inputs,
): Promise<LooseOptions> {
  const loaded = { ...options };
  for (const { name } of method.options.filter(takesArray)) {
    const paths: unknown[] = [options[name]].flat();
    if (paths.length > 0 && paths.every((path) => typeof path === 'string'))
      loaded[name] = await (LOADERS[name] ?? readArray)(paths, inputs, name, options);
  }
  return loaded;
}
