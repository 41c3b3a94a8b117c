import { randomBytes } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { z } from 'zod';
import { tell, throwIfAborted } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { count, functionOption, signalOption } from '../core/options.js';
import { yieldIfDue } from '../core/time-slices.js';
import { version } from '../core/version.js';
import { engineInfo } from '../engine/addon.js';
import { writeFolderWhole } from '../io/writing/atomic.js';
import { renderPage } from '../report/kit/index.js';
import { packFiles } from './cell/files.js';
import { Registry } from './cell/registry.js';
import { invalid, namesOf, tolerancesSchema, type Definition, type StudyDefinition } from './definition.js';
import { digestOf } from './digest.js';
import { loadDefinition } from './load.js';
import { keyOf, planCells, planRecipes, type Cell, type Recipe } from './plan.js';
import { runHere } from './processes.js';
import { queueOptions } from './queue/connection.js';
import { runOnQueue } from './queue/dispatch.js';
import { checkBaseline, requireComparable } from './results/baseline.js';
import { changesBetween } from './results/changes.js';
import {
  FORMAT_VERSION,
  inOrder,
  Journal,
  loadStudy,
  readJournal,
  readManifest,
  type Manifest,
} from './results/folder.js';
import { pageOf } from './results/page.js';
import type { MetricInfo, StudyResult } from './results/result.js';
import { comparePairs, summarise } from './results/summary.js';
import { TABLES, tablesOf } from './results/tables.js';
import { toRow, type Outcome, type StudyRow } from './row.js';

const REPORT = 'report.html';

export interface StudyProgress {
  /** Cells finished so far, those of earlier calls included. */
  done: number;
  /** How many cells the whole study has. */
  total: number;
  /** The result of the cell that has just finished. */
  row: StudyRow;
}

const studyOptions = z.strictObject({
  /**
   * The folder for the results. Without one, nothing is stored and nothing can be resumed.
   * @placeholder folder
   */
  out: z.string().min(1).optional(),
  /** How many replicates to run. Default: as the definition says. */
  replicates: count.optional(),
  /** How much worse than the baseline the results may be. Each that is given replaces the definition's. */
  tolerances: tolerancesSchema.optional(),
  /** Files of your own methods, generators or metrics, besides the definition's. */
  modules: z.array(z.string()).default([]),
  /** How many cells run at a time on this machine, which never changes a result. Default: one for each core. */
  workers: count.max(1024).optional(),
  /** Accepts a changed definition: keeps the cells that it leaves as they were, and drops the others. */
  update: z.boolean().default(false),
  /** Runs the failed cells of an earlier call again. */
  retryFailed: z.boolean().default(false),
  /**
   * The folder of an earlier run, against which losses of accuracy or speed are sought.
   * @placeholder folder
   */
  baseline: z.string().min(1).optional(),
  /**
   * The address of a Redis server through which workers run the cells: redis://host:6379, or rediss:// for TLS.
   * Default: they run on this machine.
   * @placeholder address
   */
  queue: queueOptions.queue.optional(),
  /**
   * The queue's name, which keeps several groups of workers on one server apart.
   * @placeholder name
   */
  queueName: queueOptions.queueName,
  /** Cancels the study, which then rejects with the code ABORTED. The cells that are stored stay. */
  signal: signalOption.optional(),
  /** Called after each cell. */
  onProgress: functionOption<(progress: StudyProgress) => void>().optional(),
  /** Called with a line of text if no worker is listening on the queue. */
  onNotice: functionOption<(text: string) => void>().optional(),
});
export type StudyOptions = z.input<typeof studyOptions>;
type Settings = z.output<typeof studyOptions>;

/** Reads the files and modules, and checks every name, before any cell runs. */
async function prepare(definition: Definition, folder: string, modules: string[]) {
  const registry = await Registry.load(modules);
  const metrics = definition.metrics.map((name): MetricInfo => {
    const { meaning, loss, each, whole } = registry.metrics.find(name).entry;
    return { name, meaning, loss, ofWhole: whole !== undefined, ofComponents: each !== undefined };
  });
  const stray = Object.keys(definition.tolerances.metrics ?? {}).find(
    (name) => !metrics.some((metric) => metric.name === name && metric.loss),
  );
  if (stray) throw invalid(`tolerances.metrics names ${stray}, which this study does not check. Drop it.`);
  const [digests, sources] = [new Map<string, string>(), new Map<string, string>()];
  for (const dataset of definition.datasets.filter(({ files }) => files)) {
    const packed = await packFiles(dataset, folder);
    const digest = digestOf(packed);
    digests.set(dataset.name, digest);
    sources.set(digest, packed);
  }
  const recipes = planRecipes(definition, { version, sources: digests, codeOf: registry.codeOf });
  return { metrics, sources, recipes, cells: planCells(recipes, definition) };
}

function manifestOf(definition: Definition, recipes: Recipe[], earlier: Manifest | undefined): Manifest {
  const distinct = (values: string[]) => [...new Set(values)].sort();
  return {
    formatVersion: FORMAT_VERSION,
    version,
    run: earlier?.run ?? randomBytes(8).toString('hex'),
    definition: { ...definition },
    sources: distinct(recipes.flatMap(({ source }) => source ?? [])),
    code: distinct(recipes.flatMap(({ code }) => code)),
    fingerprint: digestOf(distinct(recipes.map(({ fingerprint }) => fingerprint)).join()),
    cells: recipes.length * definition.replicates,
  };
}

/** The stored rows that still count. */
async function finishedRows(settings: Settings, recipes: Recipe[], manifest: Manifest, earlier?: Manifest) {
  const { out, update, retryFailed } = settings;
  if (!out || !earlier) return [];
  const rows = await readJournal(out);
  if (earlier.fingerprint !== manifest.fingerprint && !update && rows.length > 0) {
    throw invalid(
      `${out} holds a run of a different definition: ${changesBetween(earlier, manifest).join('; ')}. ` +
        'Choose another folder, or add --update to keep the unchanged cells and replace the others.',
    );
  }
  const current = new Set(recipes.map(({ fingerprint }) => fingerprint));
  return rows.filter(
    ({ fingerprint, error }) => current.has(fingerprint) && !(retryFailed && error !== undefined),
  );
}

async function openBaseline({ baseline, out }: Settings, manifest: Manifest, cells: Cell[]) {
  if (!baseline) return undefined;
  const stored = await loadStudy(baseline);
  if (out && (await realpath(out).catch(() => out)) === (await realpath(baseline)))
    throw invalid(
      'the baseline is the output folder, so it would be compared with itself. Choose another --out.',
    );
  requireComparable(stored, manifest, cells);
  return stored;
}

const studyMethod = declareMethod(study, {
  name: 'study',
  summary: 'Compares methods on data with a known truth',
  input: ['definition'],
  options: studyOptions,
  returns: 'other',
  example: `const methods = [{ method: 'opa' }, { method: 'mcrAls' }];
    await study({ datasets: [{ simulate: 'dad_runs' }], methods, replicates: 3 });`,
});

/**
 * Every method runs on every replicate of every perturbed data set. The study is a definition, the path of one in
 * JSON, or the name of a built-in one.
 */
export async function study(given: StudyDefinition | string, options?: StudyOptions): Promise<StudyResult> {
  const settings = studyMethod.check(options);
  const { out, queue, queueName, signal, onProgress, onNotice } = settings;
  throwIfAborted(signal);
  if (queue !== undefined && settings.workers)
    throw invalid(
      'on a queue each worker decides how many cells it runs. Give --workers to "curveres worker".',
    );
  if (queue === undefined && options?.queueName !== undefined)
    throw invalid('a queue name has no effect without a queue. Add --queue, or drop it.');
  const { definition, folder, findings } = await loadDefinition(given);
  definition.replicates = settings.replicates ?? definition.replicates;
  for (const [name, value] of Object.entries(settings.tolerances ?? {}))
    if (value !== undefined) Object.assign(definition.tolerances, { [name]: value });
  const modules = [
    ...definition.modules.map((path) => resolve(folder, path)),
    ...settings.modules.map((path) => resolve(path)),
  ];
  const { metrics, sources, recipes, cells } = await prepare(definition, folder, modules);
  const earlier = out ? await readManifest(out) : undefined;
  const manifest = manifestOf(definition, recipes, earlier);
  const baseline = await openBaseline(settings, manifest, cells);
  const rows = await finishedRows(settings, recipes, manifest, earlier);
  const finished = new Set(rows.map(keyOf));
  const pending = cells.filter((cell) => !finished.has(keyOf(cell)));
  const resumed = cells.length - pending.length;

  const journal = out
    ? await Journal.begin(out, manifest, rows, earlier ? [...TABLES, REPORT] : [])
    : undefined;
  let done = resumed;
  const finish = async (cell: Cell, outcome: Outcome) => {
    const row = toRow(cell, outcome);
    await journal?.add(row);
    rows.push(row);
    tell('onProgress', onProgress, { done: ++done, total: cells.length, row });
  };
  try {
    const batch = { cells: pending, sources, finish, signal };
    if (queue === undefined) await runHere(batch, modules, settings.workers ?? engineInfo().threads);
    else if (pending.length > 0)
      await runOnQueue({ queue, queueName }, { ...batch, run: manifest.run, onNotice });
  } finally {
    await journal?.close();
  }

  const ordered = inOrder(rows, manifest.definition);
  const whole = metrics.filter(({ ofWhole }) => ofWhole);
  const losses = namesOf(whole.filter(({ loss }) => loss));
  const result: StudyResult = {
    definition,
    rows: ordered,
    summary: summarise(ordered, [...namesOf(whole), 'time']),
    comparisons: await comparePairs(ordered, [...losses, 'time']),
    findings: findings?.(ordered) ?? [],
    ran: pending.length,
    resumed,
    failed: ordered.filter(({ error }) => error !== undefined).length,
  };
  await yieldIfDue();
  if (baseline)
    result.baseline = checkBaseline(baseline, { ...manifest, rows: ordered }, losses, definition.tolerances);
  if (out) {
    await yieldIfDue();
    const page = await renderPage(pageOf(result, metrics));
    await writeFolderWhole(out, { ...tablesOf(result, metrics), [REPORT]: page });
  }
  return result;
}
