import { stat } from 'node:fs/promises';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { crossValidate, loadModel, predict, type CalibrationModel } from '../../calibration/index.js';
import { toAreas, type AreasInput } from '../../calibration/line.js';
import { withAxes } from '../../core/array.js';
import { axisTolerance } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { maxOf, minOf, range } from '../../core/vectors.js';
import { writeFolderWhole } from '../../io/atomic.js';
import type { CalibrationOutcome } from '../../report/calibration.js';
import { loadResult, RESULT_FILE } from '../../workflows/stored-result.js';
import { readOptionsFile } from '../options-file.js';
import { parseCount, parseNumber } from '../arguments.js';
import { METHODS, type CalibrationMethod } from '../calibration/methods.js';
import { calibrationFiles, summarise } from '../calibration/outputs.js';
import {
  columnNamed,
  loadKnown,
  loadMeasured,
  responsesOf,
  type Columns,
  type Measured,
} from '../calibration/tables.js';
import { addInputFlags, protectInputs, type InputFlags } from '../inputs.js';
import type { LooseOptions } from '../methods/method.js';
import { print, printNotice } from '../terminal.js';

const DEFAULT_METHOD = 'pls';

const parseList = (text: string) => text.split(',').map((entry) => entry.trim());

function parseSteps(text: string): unknown[] {
  return parseList(text).map((step) => {
    const [name, ...numbers] = step.split(':');
    if (name !== 'sg') return step;
    const [window, order, derivative] = numbers.map(parseNumber);
    if (numbers.length > 3)
      throw new InvalidArgumentError('Give sg:WINDOW:ORDER:DERIVATIVE, such as sg:11:2:1.');
    return { savitzkyGolay: { window, order, derivative } };
  });
}

/** Each becomes the library option of the same name. */
const METHOD_FLAGS = [
  new Option('-k, --components <n>', 'latent variables (default: chosen by cross-validation)').argParser(
    parseCount,
  ),
  new Option('--max-components <n>', 'the most latent variables to validate').argParser(parseCount),
  new Option('--rule <name>', 'how their number is chosen: f-test, one-standard-error or minimum'),
  new Option('--scale', 'divide each channel by its standard deviation'),
  new Option(
    '--preprocess <steps>',
    'any of snv, msc, unit-sum, unit-length and sg:WINDOW:ORDER:DERIVATIVE',
  ).argParser(parseSteps),
  new Option('--uncertainty <deviation>', 'the noise, for a method that starts from pure spectra').argParser(
    parseNumber,
  ),
  new Option('--interferents <n>', 'unknown compounds, for a matrix method (default: counted)').argParser(
    parseNumber,
  ),
  new Option('--reference <name>', 'the response that is the internal standard'),
  new Option('--threads <n>', 'the most threads to use').argParser(parseCount),
];

const FOLD_FLAGS = [
  new Option('--folds <n>', 'of cross-validation, or leave-one-out (default: 10)').argParser((text) =>
    text === 'leave-one-out' ? text : parseCount(text),
  ),
  new Option('--split <name>', 'how samples are dealt to folds: interleaved, contiguous or random'),
  new Option('--seed <n>', 'for the random split').argParser(parseNumber),
  new Option('--groups <column>', 'samples that share a value in this column are left out together'),
];

interface CalibrateFlags extends InputFlags, LooseOptions {
  method?: string;
  known?: string;
  knownVariable?: string;
  response?: string[];
  groups?: string;
  predict?: string[];
  predictKnown?: string;
  model?: string;
  options?: string;
  confidence: number;
  threads?: number;
  out: string;
  json?: boolean;
}

const wrongCall = (message: string) => new CurveresError('INVALID_OPTION', message);

function valuesOf(flags: CalibrateFlags, declared: Option[]): LooseOptions {
  const names = declared.map((flag) => flag.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
}

function refuseFlags(flags: CalibrateFlags, names: string[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given)
    throw wrongCall(
      `--${given.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} has no use ${reason}. Leave it out.`,
    );
}

/** The areas in a folder or a result.json that `resolve` wrote, or in any table of runs x components. */
async function loadAreas(files: string[], wanted: string[], flags: CalibrateFlags): Promise<Measured> {
  const [path] = files;
  const isFolder = await stat(path).then(
    (entry) => entry.isDirectory(),
    () => false,
  );
  if (files.length > 1 || !(isFolder || path.endsWith('.json'))) return loadMeasured(files, 1, wanted, flags);
  const stored = await loadResult<AreasInput & object>(path);
  const areas = toAreas(stored);
  const labels =
    stored.runLabels ?? areas.axes?.[0].labels ?? range(areas.shape[0]).map((run) => `run ${run + 1}`);
  return {
    x: withAxes(areas, [{ labels }, {}]),
    columns: new Map(),
    paths: [isFolder ? `${path}/${RESULT_FILE}` : path],
  };
}

const namesOf = ({ x }: Measured) => x.axes?.[0].labels ?? [];

function foldsOf(flags: CalibrateFlags, columns: Columns): LooseOptions | undefined {
  const folds = valuesOf(flags, FOLD_FLAGS);
  if (flags.groups !== undefined) folds.groups = columnNamed(columns, flags.groups);
  return Object.keys(folds).length > 0 ? folds : undefined;
}

async function fitModel(
  name: string,
  method: CalibrationMethod,
  files: string[],
  flags: CalibrateFlags,
  paths: string[],
) {
  const { confidence, threads } = flags;
  const options = { ...(await readOptionsFile(flags.options)).options, ...valuesOf(flags, METHOD_FLAGS) };
  const wanted = [...(flags.response ?? []), ...(flags.groups === undefined ? [] : [flags.groups])];
  const measured = await (method.from === 'areas'
    ? loadAreas(files, wanted, flags)
    : loadMeasured(files, method.order, wanted, flags));
  const { x } = measured;
  paths.push(...measured.paths);
  if (method.from !== 'standards')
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
    const model = method.fit(x, y, options as never);
    return {
      model,
      prediction: await predict(model, x, { confidence, threads }),
      known: y,
      standards: { areas: x, amounts: y },
    };
  }
  const folds = foldsOf(flags, columns);
  if (name !== 'k-matrix')
    return { model: await method.fit(x, y, { ...options, ...(folds && { validation: folds }) } as never) };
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

async function predictFiles(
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

async function calibrate(files: string[], flags: CalibrateFlags): Promise<void> {
  const paths = [flags.known, flags.predictKnown, flags.model, flags.options].filter(
    (path) => path !== undefined,
  );
  const { confidence } = flags;
  let outcome: CalibrationOutcome;
  let samples = flags.predict;
  if (flags.model === undefined) {
    const method = flags.method ?? DEFAULT_METHOD;
    if (files.length === 0) throw wrongCall("Name the standards' files, or a saved model with --model.");
    if (!samples) refuseFlags(flags, ['predictKnown'], 'without --predict');
    outcome = { method, confidence, ...(await fitModel(method, METHODS[method], files, flags, paths)) };
  } else {
    const fitting = [...METHOD_FLAGS, ...FOLD_FLAGS]
      .map((flag) => flag.attributeName())
      .filter((name) => name !== 'threads');
    refuseFlags(
      flags,
      [...fitting, 'method', 'known', 'response', 'options'],
      'with a model that is already fitted',
    );
    samples = [...files, ...(samples ?? [])];
    if (samples.length === 0) throw wrongCall('Name the files of the samples to predict.');
    const model = await loadModel(flags.model);
    outcome = { method: model.method, confidence, model };
  }
  if (outcome.model && samples)
    Object.assign(outcome, await predictFiles(outcome.model, samples, flags, paths));

  const outputs = await calibrationFiles(outcome, flags.model === undefined);
  const written = Object.keys(outputs);
  await protectInputs(paths, flags.out, written);
  await writeFolderWhole(flags.out, outputs);
  const warnings = [...(outcome.model?.warnings ?? []), ...(outcome.prediction?.warnings ?? [])];
  for (const warning of warnings) printNotice('warning', warning);
  const { json, lines } = summarise(outcome);
  print(flags.json, { ...json, warnings, out: flags.out, files: written }, [
    ...lines,
    '',
    `wrote ${written.join(', ')} to ${flags.out}`,
  ]);
}

export function addCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .description('fit and validate a calibration on standards, and predict the amounts in samples')
    .argument(
      '[files...]',
      'the standards: spectra in rows, a matrix to a file, or a result of resolve; with --model, the samples',
    )
    .requiredOption('--out <folder>', 'where to write the model, the tables and report.html')
    .addOption(new Option('--method <name>', `default: ${DEFAULT_METHOD}`).choices(Object.keys(METHODS)))
    .option(
      '--known <file>',
      'the known or added amounts: a row for each standard, matched by name or else in order',
    )
    .option('--known-variable <name>', 'which variable or sheet of that file')
    .option(
      '--response <names>',
      'the columns to predict, of that table or of the file of spectra',
      parseList,
    )
    .option('--predict <files...>', 'samples to predict')
    .option('--predict-known <file>', 'their true values, to compare with')
    .option('--model <file>', 'a model.json to use instead of fitting one')
    .option('--confidence <share>', 'of the prediction intervals', parseNumber, 0.95);
  for (const flag of [...METHOD_FLAGS, ...FOLD_FLAGS]) command.addOption(flag);
  command
    .option('--options <file>', "any of the method's options, as JSON")
    .option('--json', 'print a summary as JSON');
  addInputFlags(command).action(calibrate);
}
