import { throwIfAborted } from '../core/errors.js';
import { Pacer } from '../core/pacer.js';
import type { Execution } from '../engine/call.js';

/** Shared by all loops, since nested short ones add up to a long one. */
const pacer = new Pacer();

export async function pause({ signal }: Execution): Promise<void> {
  await pacer.pace();
  throwIfAborted(signal);
}

/** Runs `work` for each index in turn, with pauses. */
export async function paced<Result>(
  count: number,
  { signal }: Execution,
  work: (index: number) => Result | Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let index = 0; index < count; index++) {
    await pacer.pace();
    throwIfAborted(signal);
    const result = work(index);
    results.push(result instanceof Promise ? await result : result);
  }
  return results;
}
