import { setTimeout as sleep } from 'node:timers/promises';
import { tell, throwIfAborted } from '../../core/errors.js';
import { keyOf, type Cell } from '../plan.js';
import type { Batch } from '../processes.js';
import { outcomeSchema } from '../row.js';
import { connect, queueFailure, type Connection, type QueueAddress } from './connection.js';

/** The most jobs that one study keeps on the server. */
const WINDOW = 2000;
const [POLL_MS, RENEW_MS] = [100, 5000];
/** The data of a study that was abandoned leave the server by themselves. */
const SOURCE_SECONDS = 7 * 24 * 3600;

interface QueuedBatch extends Batch {
  run: string;
  onNotice?: (text: string) => void;
}

/**
 * A job's id is its cell's key, so adding it again changes nothing, and it leaves the server only after its result is
 * stored. Whichever side dies, a cell may run twice but counts once.
 */
async function exchange({ queue, client, host, guarded, sourceKey }: Connection, batch: QueuedBatch) {
  const { cells, run, sources, signal } = batch;
  const open = new Map<string, Cell>();
  const submit = (jobs: [string, Cell][]) =>
    guarded(
      queue.addBulk(jobs.map(([jobId, cell]) => ({ name: 'cell', data: { run, cell }, opts: { jobId } }))),
    );

  /** Also puts back whatever a restart of the server has lost. */
  const renew = async () => {
    for (const [digest, packed] of sources) {
      const key = sourceKey(run, digest);
      if (!(await guarded(client.hexists(key, 'data')))) await guarded(client.hset(key, { data: packed }));
      await guarded(client.expire(key, SOURCE_SECONDS));
    }
    await submit([...open]);
  };

  const collect = async (id: string, cell: Cell) => {
    const job = await guarded(queue.getJob(id));
    if (!job) return;
    const outcome = outcomeSchema.safeParse(job.returnvalue).data;
    if (outcome) await batch.finish(cell, outcome);
    await guarded(queue.remove(id));
    open.delete(id);
    // A cell's own failure is an outcome. This is a worker that is not fit for the study.
    if (!outcome)
      throw queueFailure(
        `A worker gave up a cell: ${job.failedReason} Then repeat the command; finished cells are kept.`,
      );
  };

  const sweep = async (state: 'failed' | 'completed') => {
    for (const id of await guarded(queue.getRanges([state], 0, -1)))
      if (id.startsWith(`${run}-`)) await guarded(queue.remove(id));
  };

  // Refusals that an earlier call left behind say nothing about today's workers.
  await sweep('failed');
  if ((await guarded(queue.getWorkersCount().catch(() => 1))) === 0)
    tell(
      'onNotice',
      batch.onNotice,
      `No worker is listening at ${host} yet. Start some with: curveres worker --queue ADDRESS`,
    );

  let [next, renewed] = [0, -Infinity];
  while (next < cells.length || open.size > 0) {
    throwIfAborted(signal);
    if (performance.now() - renewed > RENEW_MS) {
      await renew();
      renewed = performance.now();
    }
    const fresh = cells
      .slice(next, next + WINDOW - open.size)
      .map((cell): [string, Cell] => [`${run}-${keyOf(cell)}`, cell]);
    next += fresh.length;
    for (const [id, cell] of fresh) open.set(id, cell);
    if (fresh.length > 0) await submit(fresh);
    const before = open.size;
    for (const id of await guarded(queue.getRanges(['completed', 'failed'], 0, -1))) {
      const cell = open.get(id);
      if (cell) await collect(id, cell);
    }
    if (open.size === before) await sleep(POLL_MS);
  }
  await sweep('completed');
  for (const digest of sources.keys()) await guarded(client.del(sourceKey(run, digest)));
}

export async function runOnQueue(address: QueueAddress, batch: QueuedBatch): Promise<void> {
  const connection = await connect(address);
  try {
    await exchange(connection, batch);
  } finally {
    await connection.close();
  }
}
