import { crossValidate, predict, type CalibrationModel, type Prediction } from '../../calibration/index.js';
import { toAreas, type AreasInput } from '../../calibration/line.js';
import { withAxes } from '../../core/array.js';
import { axisTolerance } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { takesOption } from '../../core/method.js';
import { maxOf, minOf } from '../../core/vectors.js';
import { isFolder } from '../../io/path.js';
import { runNames } from '../../workflows/result-files.js';
import { loadResult, RESULT_FILE } from '../../workflows/stored-result.js';
import { callMethod, loadMethod } from '../call-method.js';
import { commandNameOf, type MethodEntry } from '../catalogue.js';
import { optionsFromFlags, type LooseOptions } from '../option-flags.js';
import { readOptionsFile } from '../options-file.js';
import {
  foldNames,
  foldsEntry,
  PREDICTION_FLAGS,
  predictOptionsOf,
  refuseFlags,
  wrongCall,
  type CalibrateFlags,
} from './flags.js';
import { columnNamed, loadKnown, loadMeasured, responsesOf, type Columns, type Measured } from './tables.js';

/** The areas in a folder or a result.json that `resolve` wrote, or in any table of runs x components. */
async function loadAreas(files: string[], wanted: string[], flags: CalibrateFlags): Promise<Measured> {
  const [path] = files;
  const folder = await isFolder(path);
  if (files.length > 1 || !(folder || path.endsWith('.json'))) return loadMeasured(files, 1, wanted, flags);
  const stored = await loadResult<AreasInput & object>(path);
  const areas = toAreas(stored);
  const labels = [...runNames(areas, stored.runLabels)];
  return {
    x: withAxes(areas, [{ labels }, {}]),
    columns: new Map(),
    paths: [folder ? `${path}/${RESULT_FILE}` : path],
  };
}

const namesOf = ({ x }: Measured) => x.axes?.[0].labels ?? [];

function foldsOf(flags: CalibrateFlags, columns: Columns): LooseOptions | undefined {
  const folds = optionsFromFlags(flags, foldNames(), foldsEntry());
  if (flags.groups !== undefined) folds.groups = columnNamed(columns, flags.groups);
  return Object.keys(folds).length > 0 ? folds : undefined;
}

/** Fits, and validates or predicts as far as the method can. Adds the files that it reads to `paths`. */
export async function fitModel(
  entry: MethodEntry,
  files: string[],
  flags: CalibrateFlags,
  optionNames: string[],
  paths: string[],
) {
  const [name, method] = [commandNameOf(entry), loadMethod(entry)];
  const [signals, knowns] = entry.input;
  // The flags of the prediction go to the fit too, where it takes them.
  const names = [
    ...optionNames.filter((option) => !PREDICTION_FLAGS.includes(option)),
    ...PREDICTION_FLAGS.filter((option) => takesOption(method, option)),
  ];
  const stored = (await readOptionsFile(flags.options)).options;
  const options = { ...stored, ...optionsFromFlags(flags, names, entry) };
  const fit = (...inputs: unknown[]) => callMethod(method, inputs, options) as Promise<CalibrationModel>;
  const wanted = [...(flags.response ?? []), ...(flags.groups === undefined ? [] : [flags.groups])];
  const measured = await (signals === 'areas'
    ? loadAreas(files, wanted, flags)
    : loadMeasured(files, signals === 'sample-matrices' ? 2 : 1, wanted, flags));
  const { x } = measured;
  paths.push(...measured.paths);
  // The K-matrix method does not validate itself, but `crossValidate` does it.
  if (!takesOption(method, 'validation') && entry.name !== 'kMatrix')
    refuseFlags(flags, foldNames(), `with ${name}`);
  if (knowns === undefined) {
    refuseFlags(
      flags,
      ['known', 'response'],
      `with ${name}, whose files are the spectra of one unit of each compound`,
    );
    return { model: await fit(x) };
  }

  const table =
    flags.known === undefined
      ? undefined
      : await loadKnown(flags.known, flags.knownVariable, namesOf(measured), signals === 'areas');
  const columns: Columns = new Map([...measured.columns, ...(table?.columns ?? [])]);
  const responses = flags.response ?? table?.numeric.filter((column) => column !== flags.groups);
  if (!responses?.length) {
    const offered = columns.size > 0 ? ` (there are: ${[...columns.keys()].join(', ')})` : '';
    throw wrongCall(`Give the known values: a table with --known, or a column with --response${offered}.`);
  }
  const y = responsesOf(columns, responses);
  if (knowns === 'added-amounts') {
    refuseFlags(flags, ['predict'], `with ${name}, whose series holds its own sample`);
    return { prediction: (await callMethod(method, [x, y], options)) as Prediction };
  }
  if (signals === 'areas') {
    const model = await fit(x, y);
    return {
      model,
      prediction: await predict(model, x, predictOptionsOf(flags)),
      known: y,
      standards: { areas: x, amounts: y },
    };
  }
  const folds = foldsOf(flags, columns);
  if (entry.name !== 'kMatrix') {
    if (folds) options.validation = { ...(options.validation as object), ...folds };
    return { model: await fit(x, y) };
  }
  const model = await fit(x, y);
  try {
    return {
      model: { ...model, validation: await crossValidate(x, y, { method: 'kMatrix', ...options, ...folds }) },
    };
  } catch (error) {
    // Pure standards determine the spectra, but none of them can be left out.
    if (folds || !(error instanceof CurveresError)) throw error;
    return { model: { ...model, warnings: [...model.warnings, `Not validated. ${error.message}`] } };
  }
}

export async function predictFiles(
  model: CalibrationModel,
  files: string[],
  flags: CalibrateFlags,
  paths: string[],
) {
  const wanted = [...model.responses, ...(flags.groups === undefined ? [] : [flags.groups])];
  let measured: Measured;
  if (model.kind === 'line') measured = await loadAreas(files, wanted, flags);
  else {
    // Samples are cropped to the channels that the standards had.
    const { values } = model.channelAxis;
    const columns =
      flags.columns ??
      (values && [minOf(values) - axisTolerance(values), maxOf(values) + axisTolerance(values)]);
    measured = await loadMeasured(files, model.sampleShape.length === 1 ? 1 : 2, wanted, {
      ...flags,
      columns,
    });
  }
  paths.push(...measured.paths);
  const table =
    flags.predictKnown === undefined
      ? undefined
      : await loadKnown(flags.predictKnown, flags.knownVariable, namesOf(measured), true);
  const isKnown = table ?? model.responses.every((name) => measured.columns.has(name));
  return {
    prediction: await predict(model, measured.x, predictOptionsOf(flags)),
    known: isKnown ? responsesOf(table?.columns ?? measured.columns, model.responses) : undefined,
  };
}
