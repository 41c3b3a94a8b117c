import type { Command } from 'commander';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { mean } from '../../core/vectors.js';
import { formatFigure } from '../../study/format-figure.js';
import { studyDefinition } from '../../study/load.js';
import { studyWorker } from '../../study/queue/worker.js';
import { describeLoss } from '../../study/results/baseline.js';
import type { StudyResult } from '../../study/results/result.js';
import { groupBy, groupOf, valueOf } from '../../study/row.js';
import { study } from '../../study/study.js';
import { collect, parseCount, parseNumber } from '../arguments.js';
import { columns, print, printNotice, withProgress } from '../terminal.js';

const MOST_PRINTED = 50;
const MOST_COLUMNS = 5;

interface SharedFlags {
  module?: string[];
  workers?: number;
  queueName?: string;
  json?: boolean;
}

interface StudyFlags extends SharedFlags {
  out?: string;
  replicates?: number;
  update?: boolean;
  retryFailed?: boolean;
  baseline?: string;
  absoluteTolerance?: number;
  relativeTolerance?: number;
  timeTolerance?: number | false;
  queue?: string;
  print?: boolean;
}

/** Each method's means over the whole study. */
function overview({ rows, summary }: StudyResult): string[] {
  const measured = new Set(
    summary.filter(({ n, metric }) => n > 0 && metric !== 'time').map(({ metric }) => metric),
  );
  const metrics = [...measured].slice(0, MOST_COLUMNS);
  const means = groupBy(rows, ({ method }) => [method]).map((own) => {
    const average = (values: number[]) => formatFigure(mean(values.filter(Number.isFinite)));
    return [
      own[0].method,
      ...metrics.map((metric) => average(own.map((row) => valueOf(row, metric)))),
      average(own.map(({ seconds }) => seconds)),
    ];
  });
  return columns([['mean of all cells', ...metrics, 'seconds'], ...means]);
}

function verdict({ baseline }: StudyResult): string[] {
  if (!baseline) return [];
  const { losses, compared, passed } = baseline;
  const cells = `${plural(compared, 'cell')} compared with the baseline`;
  if (passed) return ['', `no loss in the ${cells}`];
  return [
    '',
    `${losses.length} ${losses.length > 1 ? 'losses' : 'loss'} in the ${cells}:`,
    ...losses.slice(0, MOST_PRINTED).map((loss) => `  ${describeLoss(loss)}`),
    ...(losses.length > MOST_PRINTED ? ['  the rest are in losses.csv'] : []),
  ];
}

async function runStudy(name: string, flags: StudyFlags): Promise<void> {
  if (flags.print) return console.log(JSON.stringify(await studyDefinition(name), null, 2));
  const { out, replicates, workers, update, retryFailed, baseline, queue, queueName } = flags;
  if (out === undefined)
    throw new CurveresError('INVALID_OPTION', 'Name a folder for the results: --out DIR');
  const tolerances = {
    absolute: flags.absoluteTolerance,
    relative: flags.relativeTolerance,
    time: flags.timeTolerance,
  };
  const options = { out, replicates, workers, update, retryFailed, baseline, queue, queueName, tolerances };
  const began = performance.now();
  let ran = 0;
  const result = await withProgress(
    (show) =>
      study(name, {
        ...options,
        modules: flags.module,
        onNotice: (text) => printNotice('note', text),
        onProgress: ({ done, total }) =>
          show?.({
            iteration: done,
            maxIterations: total,
            value: ((performance.now() - began) / ++ran) * (total - done),
          }),
      }),
    ({ iteration, maxIterations, value }) =>
      `${iteration} of ${maxIterations} cells, about ${Math.ceil(value / 1000)} s left`,
  );
  const { rows, failed, resumed, findings, summary } = result;
  const broken = rows.find(({ error }) => error !== undefined);
  if (broken)
    printNotice(
      'warning',
      `${plural(failed, 'cell')} failed; see results.csv. ${groupOf(broken).join(' / ')}: ${broken.error}`,
    );
  for (const note of result.baseline?.notes ?? []) printNotice('note', note);
  const counts = { cells: rows.length, ran: result.ran, resumed, failed };
  print(
    flags.json,
    { name: result.definition.name, out, ...counts, findings, summary, baseline: result.baseline },
    [
      ...overview(result),
      ...findings.flatMap(({ claim, holds, measured }) => [
        '',
        `${holds ? 'holds' : 'differs'}: ${claim}`,
        `  ${measured}`,
      ]),
      ...verdict(result),
      '',
      `wrote ${plural(rows.length, 'cell')} to ${out}${resumed > 0 ? `, ${resumed} of them from an earlier call` : ''}; open report.html there`,
    ],
  );
  if (failed === rows.length || result.baseline?.passed === false) process.exitCode = 1;
}

async function runWorker(flags: SharedFlags & { queue: string; lease?: number }): Promise<void> {
  const { queue, queueName, workers, lease, json } = flags;
  const stop = new AbortController();
  // A second signal finds no handler, and ends the process at once.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  const { cells } = await studyWorker({
    ...{ queue, queueName, workers, lease, modules: flags.module, signal: stop.signal },
    onReady: () => printNotice('note', 'Waiting for cells. Ctrl-C stops after those under way.'),
    onCell: ({ dataset, perturbation, method, replicate, error }) =>
      print(json, { dataset, perturbation, method, replicate, error }, [
        `${dataset} / ${perturbation} / ${method} / replicate ${replicate}${error === undefined ? '' : `: ${error}`}`,
      ]),
  });
  printNotice('note', `Stopped after ${plural(cells, 'cell')}.`);
}

function addSharedFlags(command: Command): Command {
  return command
    .option(
      '--module <file>',
      'a module of your own methods, generators or metrics; may be repeated',
      collect,
    )
    .option('--workers <n>', 'cells at a time on this machine (default: one for each core)', parseCount)
    .option('--queue-name <name>', 'keeps groups of workers on one server apart (default: curveres)')
    .option('--json', 'print as JSON');
}

export function addStudy(program: Command): void {
  const command = program
    .command('study')
    .description('compare methods on data with a known truth, or check them against an earlier run')
    .argument('<study>', 'a JSON file, or frenich, duponchel or hindmarch')
    .option('--out <folder>', 'where the results go; the same command resumes there')
    .option('--replicates <n>', "in place of the definition's", parseCount)
    .option('--update', 'accept a changed definition: keep the unchanged cells and replace the others')
    .option('--retry-failed', 'run the cells again that failed before')
    .option('--baseline <folder>', 'an earlier run; exit with 1 on a loss against it')
    .option('--absolute-tolerance <x>', 'a metric may rise by this (default: 0.001)', parseNumber)
    .option('--relative-tolerance <x>', 'and by this share of its earlier value (default: 0.05)', parseNumber)
    .option(
      '--time-tolerance <factor>',
      'times may grow by this factor, or "off" (default: 1.5)',
      (text) => text !== 'off' && parseNumber(text),
    )
    .option('--queue <address>', 'have workers run the cells, through a server at redis://host:port')
    .option('--print', 'print the definition as JSON and run nothing');
  addSharedFlags(command).action(runStudy);
}

export function addWorker(program: Command): void {
  const worker = program
    .command('worker')
    .description('run the cells of the studies on a queue, until stopped')
    .requiredOption('--queue <address>', 'the server, as redis://host:port')
    .option(
      '--lease <seconds>',
      'after this long a silence its cells go to other workers (default: 15)',
      parseNumber,
    );
  addSharedFlags(worker).action(runWorker);
}
