import { InvalidArgumentError, Option, type Command } from 'commander';
import { brief, percent, plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { mean } from '../../core/vectors.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import { ALIGN_METHODS } from '../../preprocess/align/warping.js';
import { peaksReport } from '../../report/peaks.js';
import { peaksFiles } from '../../workflows/peaks/table/files.js';
import { INTERVAL_MODELS, type PeaksOptions, type PeaksProgress } from '../../workflows/peaks/options.js';
import { peaks } from '../../workflows/peaks/peaks.js';
import { readLibrary } from '../../workflows/peaks/library/read-library.js';
import type { PeaksResult } from '../../workflows/peaks/result.js';
import { parseCount, parseInterval, parseNumber } from '../arguments.js';
import { methodEntry } from '../catalogue.js';
import { addInputFlags, loadInputs, protectInputs, type InputFlags } from '../inputs.js';
import { addOptionFlags, optionsFromFlags } from '../option-flags.js';
import { readOptionsFile } from '../options-file.js';
import { columns, print, printNotice, withProgress } from '../terminal.js';
import { exitIfUnsound, strictFlag, verdictLines } from '../verdict.js';

const MAX_LISTED = 100;
const BASELINES = ['arpls', 'asls', 'polynomial', 'local-polynomial', 'spline'];

/** `RANK`, `MODEL` or both, after the text that says where. */
function choicesIn(words: string[]): object {
  const entries = words.map((word) => {
    if (/^\d+$/.test(word)) return ['components', Number(word)];
    if ((INTERVAL_MODELS as readonly string[]).includes(word)) return ['model', word];
    throw new InvalidArgumentError(
      `After a comma, give a number of components or one of ${INTERVAL_MODELS.join(', ')}.`,
    );
  });
  return Object.fromEntries(entries) as object;
}

function addInterval(text: string, earlier: object[] = []): object[] {
  const [where, ...words] = text.split(',');
  const [from, to] = parseInterval(where);
  return [...earlier, { from: from ?? -Number.MAX_VALUE, to: to ?? Number.MAX_VALUE, ...choicesIn(words) }];
}

function addOverride(text: string, earlier: object[] = []): object[] {
  const [where, ...words] = text.split(',');
  if (words.length === 0)
    throw new InvalidArgumentError('Give a time, then a rank or a model, such as 0.82,3.');
  return [...earlier, { at: parseNumber(where), ...choicesIn(words) }];
}

interface PeaksFlags extends InputFlags {
  out: string;
  baseline?: string;
  align?: string;
  maxShift?: number;
  interval?: object[];
  at?: object[];
  library?: string;
  options?: string;
  report: boolean;
  json?: boolean;
  strict?: boolean;
}

/** The flags, laid over a file of options. `peaks` checks them. */
async function optionsOf(flags: PeaksFlags, optionNames: string[]): Promise<PeaksOptions> {
  const { method = 'peaks', options: stored } = await readOptionsFile(flags.options);
  if (method !== 'peaks') {
    throw new CurveresError(
      'INVALID_OPTION',
      `${flags.options} is a result of ${method}. Give one of peaks, or a file of its options.`,
    );
  }
  const step = (name?: string) => (name === undefined ? undefined : name !== 'none' && { method: name });
  const align = step(flags.align) ?? stored.align;
  if (align === false && flags.maxShift) {
    throw new CurveresError('INVALID_OPTION', '--max-shift needs an alignment. Leave one of them out.');
  }
  const given = {
    baseline: step(flags.baseline),
    align: flags.maxShift ? { ...(align as object), maxShift: flags.maxShift } : align,
    intervals: flags.interval,
    overrides: flags.at,
  };
  return {
    ...stored,
    ...optionsFromFlags(flags, optionNames, methodEntry('peaks')),
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
}

function summarise({ compounds, intervals, runs }: PeaksResult): string[] {
  const rows = compounds
    .slice(0, MAX_LISTED)
    .map(({ retentionTime, areas, lackOfFit, flags, matches }, at) => [
      String(at + 1),
      brief(retentionTime, 5),
      brief(mean(areas.filter(Number.isFinite))),
      percent(lackOfFit),
      [...flags, ...(matches?.length ? [`matches ${matches[0].name}`] : [])].join(', '),
    ]);
  return [
    `${plural(compounds.length, 'compound')} in ${plural(intervals.length, 'interval')} of ${plural(runs.length, 'run')}`,
    '',
    ...columns([['component', 'time', 'mean area', 'lack of fit', 'notes'], ...rows]),
    ...(compounds.length > MAX_LISTED ? [`and ${compounds.length - MAX_LISTED} more`] : []),
  ];
}

async function findCompounds(files: string[], flags: PeaksFlags, optionNames: string[]): Promise<void> {
  const options = await optionsOf(flags, optionNames);
  const library = flags.library === undefined ? options.library : await readLibrary(flags.library);
  const inputs = await loadInputs(files, flags);
  const data = inputs.arrays.length === 1 ? inputs.arrays[0] : inputs.arrays;
  const result = await withProgress(
    (onProgress) => peaks(data, { ...options, library, onProgress }),
    (progress) => `${(progress as PeaksProgress).stage}: ${progress.iteration} of ${progress.maxIterations}`,
  );
  const runLabels = result.runs.length === inputs.labels.length ? inputs.labels : undefined;
  const provenance = {
    method: 'peaks',
    options,
    inputs: { ...inputs.record, library: flags.library },
    runLabels,
  };
  const outputs = peaksFiles(result, provenance);
  if (flags.report) outputs['report.html'] = await peaksReport(result, { runLabels });
  const written = Object.keys(outputs);
  await protectInputs(
    [...inputs.paths, ...(flags.library === undefined ? [] : [flags.library])],
    flags.out,
    written,
  );
  await writeFolderWhole(flags.out, outputs);

  const { compounds, intervals, lackOfFit, warnings } = result;
  for (const warning of warnings) printNotice('warning', warning);
  const failed = intervals.filter(({ status }) => status === 'failed').length;
  print(
    flags.json,
    {
      verdict: result.verdict,
      method: 'peaks',
      components: compounds.length,
      intervals: intervals.length,
      failed,
      lackOfFit,
      compounds,
      warnings,
      out: flags.out,
      files: written,
    },
    [
      ...verdictLines(result.verdict),
      ...summarise(result),
      '',
      `wrote ${written.join(', ')} to ${flags.out}`,
    ],
  );
  exitIfUnsound(result.verdict, flags);
}

export function addPeaks(program: Command): void {
  const command = program
    .command('peaks')
    .description('turn whole chromatographic runs into a table of compounds and areas')
    .argument('<files...>', 'runs of scans x channels, a folder of them, or one cube of runs')
    .requiredOption('--out <folder>', 'where to write the tables, result.json and report.html')
    .addOption(
      new Option('--baseline <method>', 'default: a curve through the stretches without peaks').choices([
        ...BASELINES,
        'none',
      ]),
    )
    .addOption(new Option('--align <method>', 'default: cow').choices([...ALIGN_METHODS, 'none']))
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
  command.action((files: string[], flags: PeaksFlags) => findCompounds(files, flags, optionNames));
}
