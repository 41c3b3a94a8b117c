import { once } from 'node:events';
import { resolve } from 'node:path';
import { z } from 'zod';
import { tell } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { count, functionOption, signalOption } from '../../core/options.js';
import { version } from '../../core/version.js';
import { engineInfo } from '../../engine/addon.js';
import { Registry } from '../cell/registry.js';
import { digestOf } from '../digest.js';
import { ProcessPool } from '../processes.js';
import { toRow, type StudyRow } from '../row.js';
import { connect, jobSchema, queueOptions, type JobData } from './connection.js';

/** How many workers may die under one cell before the study is told. */
const MOST_DEATHS = 10;

const workerOptions = z.strictObject({
  ...queueOptions,
  /** The files of your own code that studies may use. A worker runs no other. */
  modules: z.array(z.string()).default([]),
  /** How many cells run at a time, each in a process with one thread. Default: one for each core. */
  workers: count.max(1024).optional(),
  /**
   * How long a worker may be silent before it counts as dead, and its cells go to the others.
   * @unit seconds
   */
  lease: z.number().min(0.5).max(3600).default(15),
  /** Stops the worker, once the cells under way are done. */
  signal: signalOption.optional(),
  /** Called once, when the worker is listening. */
  onReady: functionOption<() => void>().optional(),
  /** Called with the result of each cell. */
  onCell: functionOption<(row: StudyRow) => void>().optional(),
});
export type StudyWorkerOptions = z.input<typeof workerOptions>;

/** A job is only ever data: it is checked, and its names are looked up among what this worker loaded itself. */
function checkJob(data: unknown, { digests }: Registry): JobData {
  const job = jobSchema.safeParse(data).data;
  if (job?.cell.version !== version)
    throw new Error(
      `It runs curveres ${version}, and the job is of another. Install one version everywhere.`,
    );
  if (!job.cell.code.every((digest) => digests.includes(digest)))
    throw new Error(
      'It lacks a module of the study, or has another version of it. Start it with --module FILE.',
    );
  return job;
}

const studyWorkerMethod = declareMethod(studyWorker, {
  name: 'studyWorker',
  summary: 'Runs the cells of any study on a queue, so that many machines share the work',
  input: [],
  options: workerOptions,
  returns: 'other',
  example: `await studyWorker({ queue: 'redis://localhost:6379', signal: AbortSignal.timeout(3_600_000) });`,
});

/** It runs until `signal` stops it, and needs the package bullmq and a Redis server. */
export async function studyWorker(options: StudyWorkerOptions): Promise<{
  /** How many cells this worker ran. */
  cells: number;
}> {
  const settings = studyWorkerMethod.check(options);
  const { signal, workers = engineInfo().threads } = settings;
  const failed = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, failed.signal]) : failed.signal;
  const modules = settings.modules.map((path) => resolve(path));
  const registry = await Registry.load(modules);
  const connection = await connect(settings);
  const { bullmq, client, guarded, sourceKey } = connection;
  const pool = new ProcessPool(modules);
  let cells = 0;
  let held: { digest: string; packed: string } | undefined;

  const work = async ({ data }: { data: unknown }) => {
    const { run, cell } = checkJob(data, registry);
    const outcome = await pool.run(cell, async (digest) => {
      if (held?.digest === digest) return held.packed;
      const packed = await client.hget(sourceKey(run, digest), 'data');
      if (!packed || digestOf(packed) !== digest)
        throw new Error("The study's data are gone from the server. Give Redis more memory.");
      held = { digest, packed };
      return packed;
    });
    cells++;
    try {
      tell('onCell', settings.onCell, toRow(cell, outcome));
    } catch (error) {
      // The cell is sound, so it is handed in before the worker stops.
      failed.abort(error);
    }
    return outcome;
  };

  const lease = Math.round(1000 * settings.lease);
  const worker = new bullmq.Worker(settings.queueName, work, {
    connection: connection.options,
    concurrency: workers,
    lockDuration: lease,
    stalledInterval: Math.round(lease / 2),
    maxStalledCount: MOST_DEATHS,
  });
  // These pass: the client reconnects or `guarded` gives up, and a cell whose lease was lost goes to another worker.
  worker.on('error', () => undefined);
  try {
    await guarded(worker.waitUntilReady());
    tell('onReady', settings.onReady, undefined);
    if (!stopped.aborted) await guarded(once(stopped, 'abort'));
    await guarded(worker.close());
    failed.signal.throwIfAborted();
    return { cells };
  } finally {
    await guarded(worker.close(true)).catch(() => undefined);
    pool.close();
    await connection.close();
  }
}
