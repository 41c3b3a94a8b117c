import { Option, type Command } from 'commander';
import { z } from 'zod';
import { loadModel } from '../../calibration/index.js';
import { intervalOptions } from '../../calibration/prediction.js';
import { checkOptions } from '../../core/options.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import type { CalibrationOutcome } from '../../report/calibration.js';
import { parseNumber } from '../arguments.js';
import { fitModel, predictFiles } from '../calibration/fit.js';
import {
  FOLD_FLAGS,
  METHOD_FLAGS,
  parseList,
  refuseFlags,
  wrongCall,
  type CalibrateFlags,
} from '../calibration/flags.js';
import { METHODS } from '../calibration/methods.js';
import { calibrationFiles, summarise } from '../calibration/outputs.js';
import { addInputFlags, protectInputs } from '../inputs.js';
import { print, printNotice } from '../terminal.js';

const DEFAULT_METHOD = 'pls';

async function calibrate(files: string[], flags: CalibrateFlags): Promise<void> {
  const paths = [flags.known, flags.predictKnown, flags.model, flags.options].filter(
    (path) => path !== undefined,
  );
  const confidence = checkOptions('calibrate', z.object(intervalOptions), {
    confidence: flags.confidence,
  }).confidence;
  let outcome: CalibrationOutcome;
  let samples = flags.predict;
  if (flags.model === undefined) {
    const method = flags.method ?? DEFAULT_METHOD;
    if (files.length === 0) throw wrongCall("Name the standards' files, or a saved model with --model.");
    if (!samples) refuseFlags(flags, ['predictKnown'], 'without --predict');
    outcome = { method, confidence, ...(await fitModel(method, files, flags, paths)) };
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
