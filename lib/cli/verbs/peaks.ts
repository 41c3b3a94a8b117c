import { setFlagsFromString } from 'node:v8';
import { Option, type Command } from 'commander';
import { ALIGN_METHODS } from '../../preprocess/align/warping.js';
import { resolveBatch } from '../../workflows/peaks/peaks.js';
import { parseCount } from '../arguments.js';
import { methodEntry } from '../catalogue.js';
import { addInputFlags } from '../inputs.js';
import { loadRunStore } from '../load-runs.js';
import { addOptionFlags } from '../option-flags.js';
import { fitOptionsOf, withStages } from '../peaks/fit.js';
import {
  addInterval,
  addName,
  addOverride,
  checkFlags,
  parseAlkane,
  type PeaksFlags,
} from '../peaks/flags.js';
import { writeOutcome, type Outcome } from '../peaks/outputs.js';
import { strictFlag } from '../verdict.js';

const BASELINES = ['arpls', 'asls', 'polynomial', 'local-polynomial', 'spline'];

async function findCompounds(files: string[], flags: PeaksFlags, optionNames: string[]): Promise<Outcome> {
  const { options, library } = await fitOptionsOf(flags, optionNames);
  const { store, ...inputs } = await loadRunStore(files, flags);
  const { result } = await withStages((onProgress) =>
    resolveBatch(store, { ...options, library, onProgress }),
  );
  return { result, options, ...inputs };
}

/** What goes beyond the plain table is loaded only when it is asked for. */
async function runPeaks(files: string[], flags: PeaksFlags, optionNames: string[]): Promise<void> {
  checkFlags(files, flags, optionNames);
  if (flags.writeSheet) return (await import('../peaks/write-sheet.js')).writeSheet(files, flags);
  const isPlain = [flags.samples, flags.corrections, flags.name, flags.alkanes].every(
    (flag) => flag === undefined,
  );
  const find =
    flags.apply !== undefined
      ? (await import('../peaks/apply.js')).applyStored
      : isPlain
        ? findCompounds
        : (await import('../peaks/analyse.js')).analyseBatch;
  // Most of a batch's time is native. V8's optimiser would spend more on inlining than that saves: a tenth of the whole.
  setFlagsFromString('--no-turbo-inlining');
  await writeOutcome(await find(files, flags, optionNames), flags);
}

function addBatchFlags(command: Command): void {
  command
    .optionsGroup('Names and amounts:')
    .option(
      '--samples <sheet>',
      'a CSV or XLSX sheet of the runs, with their roles, groups and known amounts',
    )
    .option('--write-sheet [file]', 'only write a sheet of these runs, to fill in (default: samples.csv)');
  addOptionFlags(command, [methodEntry('quantify')]);
  command
    .option('--corrections <file>', 'compounds to name, merge, drop or refit, as the report saves them')
    .option('--name <name@time>', 'name the compound at that time; may be repeated', addName)
    .option('--apply <result>', "measure the runs for an earlier result's compounds, with its calibrations")
    .optionsGroup('Retention indices:')
    .option('--alkanes <file>', 'a run of n-alkanes')
    .option(
      '--alkane <carbons[@time]>',
      'the carbon number of the first alkane, or of that at a time',
      parseAlkane,
    )
    .option('--alkane-step <carbons>', '2 for a mixture of every other alkane (default: 1)', parseCount);
  addOptionFlags(command, [methodEntry('retentionIndices')]);
}

export function addPeaks(program: Command): void {
  const command = program
    .command('peaks')
    .description('turn whole chromatographic runs into a table of compounds, areas and amounts')
    .argument('[files...]', 'runs of scans x channels, a folder of them, or one cube of runs')
    .option('--out <folder>', 'where to write the tables, result.json and report.html')
    .addOption(
      new Option('--baseline <method>', 'default: a curve through the stretches without peaks').choices([
        ...BASELINES,
        'none',
      ]),
    )
    .addOption(
      new Option('--align <method>', 'default: by the peaks whose spectra agree').choices([
        ...ALIGN_METHODS,
        'none',
      ]),
    )
    .option('--max-shift <scans>', 'the largest shift between runs', parseCount)
    .option('--interval <A:B[,rank][,model]>', 'fit only these; may be repeated', addInterval)
    .option(
      '--at <time,rank|model>',
      'set the rank or model of the interval there; may be repeated',
      addOverride,
    )
    .option('--library <file>', 'spectra to match: CSV, JCAMP-DX or MSP')
    .option(
      '--options <file>',
      "any of the library's options as JSON, or a result.json whose options to reuse",
    )
    .option('--no-report', 'do not write report.html')
    .addOption(strictFlag())
    .option('--json', 'print the table as JSON');
  const optionNames = addOptionFlags(addInputFlags(command), [methodEntry('peaks')]);
  addBatchFlags(command);
  command.action((files: string[], flags: PeaksFlags) => runPeaks(files, flags, optionNames));
}
