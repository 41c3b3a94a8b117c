import type { Command } from 'commander';
import { loadModel } from '../../calibration/index.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import type { CalibrationOutcome } from '../../report/calibration.js';
import { fitModel, predictFiles } from '../calibration/fit.js';
import {
  FLAG_SYNTAX,
  foldNames,
  foldsEntry,
  parseList,
  PREDICTION_FLAGS,
  predictOptionsOf,
  refuseFlags,
  wrongCall,
  type CalibrateFlags,
} from '../calibration/flags.js';
import { calibrationFiles, summarise } from '../calibration/outputs.js';
import { loadMethod } from '../call-method.js';
import { chooseMethod, commandNameOf, methodEntry, methodsOf } from '../catalogue.js';
import { addInputFlags, protectInputs } from '../inputs.js';
import { addOptionFlags } from '../option-flags.js';
import { print, printNotice } from '../terminal.js';
import { exitIfUnsound, strictFlag, verdictLines } from '../verdict.js';

const PREDICT = methodEntry('predict');
const METHODS = methodsOf('calibrate', 'pls').filter((method) => method !== PREDICT);

async function calibrate(files: string[], flags: CalibrateFlags, optionNames: string[]): Promise<void> {
  const paths = [flags.known, flags.predictKnown, flags.model, flags.options].filter(
    (path) => path !== undefined,
  );
  const { confidence } = loadMethod(PREDICT).check(predictOptionsOf(flags)) as { confidence: number };
  let outcome: CalibrationOutcome;
  let samples = flags.predict;
  if (flags.model === undefined) {
    const entry = chooseMethod(METHODS, flags.method ?? METHODS[0].name);
    if (files.length === 0) throw wrongCall("Name the standards' files, or a saved model with --model.");
    if (!samples) refuseFlags(flags, ['predictKnown'], 'without --predict');
    outcome = {
      method: commandNameOf(entry),
      confidence,
      ...(await fitModel(entry, files, flags, optionNames, paths)),
    };
  } else {
    const fitting = [...optionNames, ...foldNames()].filter((name) => !PREDICTION_FLAGS.includes(name));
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
  const verdict = outcome.prediction?.verdict ?? outcome.model?.verdict;
  print(flags.json, { verdict, ...json, warnings, out: flags.out, files: written }, [
    ...verdictLines(verdict),
    ...lines,
    '',
    `wrote ${written.join(', ')} to ${flags.out}`,
  ]);
  exitIfUnsound(verdict, flags);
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
    .option('--method <name>', `${METHODS.map(commandNameOf).join(', ')}. The first is the default`)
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
    .option('--options <file>', "any of the method's options, as JSON")
    .addOption(strictFlag())
    .option('--json', 'print a summary as JSON');
  addOptionFlags(addInputFlags(command).optionsGroup('Predicting:'), [PREDICT]);
  addOptionFlags(command.optionsGroup('Cross-validation:'), [foldsEntry()], FLAG_SYNTAX);
  command.optionsGroup("The methods' options (curveres methods NAME describes those of one):");
  const optionNames = addOptionFlags(command, METHODS, FLAG_SYNTAX);
  command.action((files: string[], flags: CalibrateFlags) => calibrate(files, flags, optionNames));
}
