import { crossValidate, predict, type CalibrationModel } from '../../calibration/index.js';
import { toAreas, type AreasInput } from '../../calibration/line.js';
import { withAxes } from '../../core/array.js';
import { axisTolerance } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { maxOf, minOf } from '../../core/vectors.js';
import { isFolder } from '../../io/path.js';
import { runNames } from '../../workflows/result-files.js';
import { loadResult, RESULT_FILE } from '../../workflows/stored-result.js';
import { flagValues } from '../flag-values.js';
import type { LooseOptions } from '../methods/method.js';
import { readOptionsFile } from '../options-file.js';
import { FOLD_FLAGS, METHOD_FLAGS, refuseFlags, wrongCall, type CalibrateFlags } from './flags.js';
import { METHODS } from './methods.js';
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
  const folds = flagValues(flags, FOLD_FLAGS);
  if (flags.groups !== undefined) folds.groups = columnNamed(columns, flags.groups);
  return Object.keys(folds).length > 0 ? folds : undefined;
}

/** Fits, and validates or predicts as far as the method can. Adds the files that it reads to `paths`. */
export async function fitModel(name: string, files: string[], flags: CalibrateFlags, paths: string[]) {
  const method = METHODS[name];
  const { confidence, threads } = flags;
  const options = { ...(await readOptionsFile(flags.options)).options, ...flagValues(flags, METHOD_FLAGS) };
  const wanted = [...(flags.response ?? []), ...(flags.groups === undefined ? [] : [flags.groups])];
  const measured = await (method.from === 'areas'
    ? loadAreas(files, wanted, flags)
    : loadMeasured(files, method.order, wanted, flags));
  const { x } = measured;
  paths.push(...measured.paths);
  if (method.from !== 'standards' || !method.validates)
    refuseFlags(
      flags,
      FOLD_FLAGS.map((flag) => flag.attributeName()),
      `with ${name}`,
    );
  if (method.from === 'spectra') {
    refuseFlags(
      flags,
      ['known', 'response'],
      `with ${name}, whose files are the spectra of one unit of each compound`,
    );
    return { model: await method.fit(x, options as never) };
  }

  const table =
    flags.known === undefined
      ? undefined
      : await loadKnown(flags.known, flags.knownVariable, namesOf(measured), method.from === 'areas');
  const columns: Columns = new Map([...measured.columns, ...(table?.columns ?? [])]);
  const responses = flags.response ?? table?.numeric.filter((column) => column !== flags.groups);
  if (!responses?.length) {
    const offered = columns.size > 0 ? ` (there are: ${[...columns.keys()].join(', ')})` : '';
    throw wrongCall(`Give the known values: a table with --known, or a column with --response${offered}.`);
  }
  const y = responsesOf(columns, responses);
  if (method.from === 'additions') {
    refuseFlags(flags, ['predict'], `with ${name}, whose series holds its own sample`);
    // A feasible range has no confidence level.
    const level = name === 'target-addition' ? {} : { confidence };
    return { prediction: await method.fit(x, y, { ...level, ...options } as never) };
  }
  if (method.from === 'areas') {
    // A line is too small a job for threads.
    delete options.threads;
    const model = method.fit(x, y, options as never);
    return {
      model,
      prediction: await predict(model, x, { confidence, threads }),
      known: y,
      standards: { areas: x, amounts: y },
    };
  }
  const folds = foldsOf(flags, columns);
  if (name !== 'k-matrix') {
    if (folds) options.validation = { ...(options.validation as object), ...folds };
    return { model: await method.fit(x, y, options as never) };
  }
  const model = await method.fit(x, y, options as never);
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
    prediction: await predict(model, measured.x, { confidence: flags.confidence, threads: flags.threads }),
    known: isKnown ? responsesOf(table?.columns ?? measured.columns, model.responses) : undefined,
  };
}
