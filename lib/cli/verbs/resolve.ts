import { basename, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { START_NAMES } from '../../bilinear/start.js';
import { rowOf } from '../../core/array.js';
import { percent, plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import { matchReferences } from '../../report/references.js';
import { report } from '../../report/result/report.js';
import { resultFiles } from '../../workflows/result-files.js';
import { collect, parseCount, parseNumber, parsePresence } from '../arguments.js';
import { flagValues } from '../flag-values.js';
import { addInputFlags, loadInputs, protectInputs } from '../inputs.js';
import { DEFAULT_METHOD, FAMILIES, METHODS_THAT_FIND_THE_RANK } from '../methods/index.js';
import type { LooseOptions, MethodOutcome } from '../methods/method.js';
import { readOptionsFile } from '../options-file.js';
import { listMatches, loadReferences, type ReferenceFlags } from '../references.js';
import { brief, columns, print, printNotice, withProgress } from '../terminal.js';

const MAX_LISTED_RUNS = 20;
const REPORT_FILE = 'report.html';

const METHODS = Object.fromEntries(FAMILIES.flatMap((family) => Object.entries(family.methods)));

/** Each becomes the library option of the same name. */
const METHOD_FLAGS = [
  new Option('-k, --components <n>', 'how many compounds to find').argParser(parseCount),
  new Option('--kind <kind>', 'what the rows are; image reads a cube as height x width x channels').choices([
    'chromatography',
    'image',
    'mixtures',
  ]),
  new Option('--start <name>', `the first estimate: ${START_NAMES.join(', ')}`),
  new Option('--unimodal', 'one peak per component in each run (default for runs with a time axis)'),
  new Option('--no-unimodal', 'allow several peaks'),
  new Option('--presence <table>', 'which components each run may hold, such as 100,010,111').argParser(
    parsePresence,
  ),
  new Option('--max-iterations <n>', 'the cap on iterations').argParser(parseCount),
  new Option('--tolerance <fraction>', 'the relative change of fit that counts as converged').argParser(
    parseNumber,
  ),
  new Option('--seed <n>', 'fixes every random choice').argParser(parseNumber),
  new Option('--threads <n>', 'the most threads to use').argParser(parseCount),
  ...FAMILIES.flatMap((family) => family.flags),
];

interface ResolveFlags extends ReferenceFlags, LooseOptions {
  method?: string;
  options?: string;
  report: boolean;
  out: string;
  json?: boolean;
}

function summarise(
  { result, summary = [] }: MethodOutcome,
  method: string,
  labels: string[] | undefined,
): string[] {
  const { areas, concentrations, spectra, iterations, stopReason } = result;
  const [runs, components] = areas.shape;
  const ending = iterations === undefined ? '' : ` after ${plural(iterations, 'iteration')} (${stopReason})`;
  const areaRows = Array.from({ length: Math.min(runs, MAX_LISTED_RUNS) }, (_, run) => [
    labels?.[run] ?? `run ${run}`,
    ...Array.from(rowOf(areas, run), (area) => brief(area)),
  ]);
  return [
    `${method}: ${plural(components, 'component')} in ${plural(runs, 'run')}, ` +
      `${concentrations.shape[0]} rows x ${spectra.shape[1]} channels`,
    `lack of fit ${percent(result.lackOfFit)}${ending}`,
    ...summary,
    '',
    ...columns([['areas', ...(areas.axes?.[1].labels ?? [])], ...areaRows]),
    ...(runs > MAX_LISTED_RUNS ? [`and ${runs - MAX_LISTED_RUNS} more`] : []),
  ];
}

function titleOf([first, ...others]: string[]): string {
  return basename(resolve(first)) + (others.length > 0 ? ` and ${plural(others.length, 'other file')}` : '');
}

async function resolveFiles(files: string[], flags: ResolveFlags): Promise<void> {
  const stored = await readOptionsFile(flags.options);
  const method = flags.method ?? stored.method ?? DEFAULT_METHOD;
  if (!Object.hasOwn(METHODS, method)) {
    throw new CurveresError('INVALID_OPTION', `There is no method ${method}. Choose one with --method.`);
  }
  const options = { ...stored.options, ...flagValues(flags, METHOD_FLAGS) };
  if (
    !METHODS_THAT_FIND_THE_RANK.includes(method) &&
    options.components === undefined &&
    typeof options.start !== 'object'
  ) {
    throw new CurveresError('INVALID_OPTION', 'Say how many compounds to find with -k, such as -k 3.');
  }

  const inputs = await loadInputs(files, flags);
  const data = inputs.arrays.length === 1 ? inputs.arrays[0] : inputs.arrays;
  const references = await loadReferences(flags, inputs);
  const outcome = await withProgress((onProgress) => METHODS[method]({ data, inputs, options, onProgress }));
  const { result } = outcome;
  const runLabels = result.runs.length === inputs.labels.length ? inputs.labels : undefined;
  const provenance = { method, options: outcome.options, inputs: inputs.record, runLabels };
  const reference = references.length > 0 ? references : undefined;
  const matches = reference && matchReferences(result, reference);
  const outputs = { ...resultFiles(result, provenance), ...outcome.files };
  if (flags.report) {
    const threads = options.threads as number | undefined;
    outputs[REPORT_FILE] = await report(
      { ...provenance, ...result },
      { data, reference, title: titleOf(files), threads },
    );
  }
  const written = Object.keys(outputs);
  await protectInputs([...inputs.paths, ...references.map(({ path }) => path)], flags.out, written);
  await writeFolderWhole(flags.out, outputs);

  for (const warning of result.warnings) printNotice('warning', warning);
  const { lackOfFit, explainedVariance, iterations, converged, stopReason, warnings } = result;
  const [, components] = result.areas.shape;
  print(
    flags.json,
    {
      method,
      components,
      lackOfFit,
      explainedVariance,
      iterations,
      converged,
      stopReason,
      ...outcome.figures,
      references: matches,
      warnings,
      out: flags.out,
      files: written,
    },
    [
      ...summarise(outcome, method, runLabels),
      ...listMatches(matches),
      '',
      `wrote ${written.join(', ')} to ${flags.out}`,
    ],
  );
}

export function addResolve(program: Command): void {
  const command = program
    .command('resolve')
    .description('find the spectra and amounts of the compounds in one or more runs, or in an image')
    .argument('<files...>', 'runs that share their compounds, a folder of them, or one cube')
    .requiredOption('--out <folder>', 'where to write the tables, result.json and report.html')
    .addOption(new Option('--method <name>', `default: ${DEFAULT_METHOD}`).choices(Object.keys(METHODS)));
  for (const flag of METHOD_FLAGS) command.addOption(flag);
  command
    .option(
      '--options <file>',
      "any of the library's options as JSON, or a result.json whose options to reuse",
    )
    .option(
      '--reference <file>',
      'known spectra, or a folder of them, to compare the components with (may be repeated)',
      collect,
    )
    .option('--reference-variable <name>', 'which array or sheet of that file holds them')
    .option('--no-report', `do not write ${REPORT_FILE}`)
    .option('--json', 'print a summary as JSON');
  addInputFlags(command).action(resolveFiles);
}
