import { mapConcurrently } from '../core/concurrency.js';
import { engineInfo } from './addon.js';
import type { Execution } from './call.js';

/** Runs independent fits side by side, within the caller's thread limit. Each gets the execution to pass on. */
export function runBatch<Result>(
  count: number,
  { threads, signal }: Execution,
  work: (index: number, execution: Execution) => Promise<Result>,
): Promise<Result[]> {
  // Without a limit, a few wait in the pool's queue, so that no thread idles while JavaScript prepares the next.
  const lanes = Math.min(threads ?? 2 * engineInfo().threads, count);
  const each = { signal, threads: threads && Math.floor(threads / lanes) };
  return mapConcurrently(count, lanes, (index) => work(index, each));
}
