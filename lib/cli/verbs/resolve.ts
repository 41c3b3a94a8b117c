import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { rowOf, rowsOf } from '../../core/array.js';
import { brief, percent, plural } from '../../core/describe.js';
import type { IterationReport } from '../../core/iteration.js';
import { mainPartOf, takesOption } from '../../core/method.js';
import type { Resolution } from '../../core/resolution.js';
import { range } from '../../core/vectors.js';
import { axisColumn } from '../../io/axes/axis-column.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { parafacToResolution, type MultilinearFit } from '../../multiway/model/factors.js';
import { matchReferences } from '../../report/references.js';
import { resultFiles } from '../../workflows/result-files.js';
import { collect } from '../arguments.js';
import { callMethod, loadMethod } from '../call-method.js';
import { chooseMethod, commandNameOf, methodsOf } from '../catalogue.js';
import { addInputFlags, loadInputs, protectInputs } from '../inputs.js';
import { ARRAY_FLAGS, withOptionFiles } from '../option-files.js';
import { addOptionFlags, optionsFromFlags, type LooseOptions } from '../option-flags.js';
import { readOptionsFile } from '../options-file.js';
import { listMatches, loadReferences, type ReferenceFlags } from '../references.js';
import { columns, print, printNotice } from '../terminal.js';
import { withUnimodality } from '../unimodal.js';
import { exitIfUnsound, strictFlag, verdictLines } from '../verdict.js';

const MAX_LISTED_RUNS = 20;
const REPORT_FILE = 'report.html';
const METHODS = methodsOf('resolve', 'resolve');

type Fit = Resolution & Partial<IterationReport & MultilinearFit> & { settings?: LooseOptions };

interface ResolveFlags extends ReferenceFlags, LooseOptions {
  method?: string;
  options?: string;
  report: boolean;
  out: string;
  json?: boolean;
  strict?: boolean;
}

/** A table for each mode, with a line for each of its positions. */
function factorTables({ factors = [] }: Fit): Record<string, string> {
  const tables = factors.map((factor, mode): [string, string] => {
    const { title, cells } = axisColumn(factor.axes?.[0], 'position', range(factor.shape[0]));
    const lines = rowsOf(factor).map((values, position) => [cells[position], ...values]);
    return [`mode-${mode}.csv`, formatCsv([title, ...(factor.axes?.[1].labels ?? [])], lines)];
  });
  return Object.fromEntries(tables);
}

function summarise(result: Fit, summary: string[], method: string, labels: string[] | undefined): string[] {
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

async function resolveFiles(files: string[], flags: ResolveFlags, optionNames: string[]): Promise<void> {
  const stored = await readOptionsFile(flags.options);
  const entry = chooseMethod(METHODS, flags.method ?? stored.method ?? METHODS[0].name);
  const [method, declared] = [commandNameOf(entry), loadMethod(entry)];
  const given = { ...stored.options, ...optionsFromFlags(flags, optionNames, entry) };

  const inputs = await loadInputs(files, flags);
  const data = inputs.arrays.length === 1 ? inputs.arrays[0] : inputs.arrays;
  const references = await loadReferences(flags, inputs);
  const options = await withOptionFiles(withUnimodality(given, declared, inputs), entry, inputs);
  const returned = await callMethod(declared, [data], options);
  const fit = mainPartOf(declared, returned) as Fit | MultilinearFit;
  const result: Fit = 'spectra' in fit ? fit : parafacToResolution(fit);
  const [, components] = result.areas.shape;
  // The defaults as they were filled in, so that a later change of one cannot change the repeat.
  const {
    lines = [],
    figures,
    files: tables,
    repeat = result.settings ?? { components },
  } = declared.outputs?.(returned) ?? {};
  const repeatable = Object.entries(repeat).filter(([name]) => takesOption(declared, name));
  const runLabels = result.runs.length === inputs.labels.length ? inputs.labels : undefined;
  const provenance = {
    method,
    options: { ...options, ...Object.fromEntries(repeatable) },
    inputs: inputs.record,
    runLabels,
  };
  const reference = references.length > 0 ? references : undefined;
  const matches = reference && matchReferences(result, reference);
  const outputs = { ...resultFiles(result, provenance), ...factorTables(result), ...tables };
  if (flags.report) {
    const { report } = await import('../../report/result/report.js');
    const threads = options.threads as number | undefined;
    outputs[REPORT_FILE] = await report(
      { ...provenance, ...result },
      { data, reference, title: titleOf(files), threads },
    );
  }
  const written = Object.keys(outputs);
  await protectInputs([...inputs.paths, ...references.map(({ path }) => path)], flags.out, written);
  await writeFolderWhole(flags.out, outputs);

  const { warnings } = returned as Resolution;
  for (const warning of warnings) printNotice('warning', warning);
  const { lackOfFit, explainedVariance, iterations, converged, stopReason } = result;
  print(
    flags.json,
    {
      verdict: result.verdict,
      method,
      components,
      lackOfFit,
      explainedVariance,
      iterations,
      converged,
      stopReason,
      ...figures,
      references: matches,
      warnings,
      out: flags.out,
      files: written,
    },
    [
      ...verdictLines(result.verdict),
      ...summarise(result, lines, method, runLabels),
      ...listMatches(matches),
      '',
      `wrote ${written.join(', ')} to ${flags.out}`,
    ],
  );
  exitIfUnsound(result.verdict, flags);
}

export function addResolve(program: Command): void {
  const command = program
    .command('resolve')
    .description('find the spectra and amounts of the compounds in one or more runs, or in an image')
    .argument('<files...>', 'runs that share their compounds, a folder of them, or one cube')
    .requiredOption('--out <folder>', 'where to write the tables, result.json and report.html')
    .option('--method <name>', `${METHODS.map(commandNameOf).join(', ')}. The first is the default`)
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
    .addOption(strictFlag())
    .option('--json', 'print a summary as JSON');
  addInputFlags(command)
    .optionsGroup("The methods' options (curveres methods NAME describes those of one):")
    .option('--unimodal', 'one peak per component in each run (default for runs with a time axis)')
    .option('--no-unimodal', 'allow several peaks');
  const optionNames = ['unimodal', ...addOptionFlags(command, METHODS, ARRAY_FLAGS)];
  command.action((files: string[], flags: ResolveFlags) => resolveFiles(files, flags, optionNames));
}
