import { setImmediate as nextTurn } from 'node:timers/promises';
import { throwIfAborted } from '../core/errors.js';
import type { Execution } from '../engine/call.js';

const SLICE_MS = 8;

/** Shared by all loops, since nested short ones add up to a long one. */
let sliceBegan = 0;

/** Lets the event loop and the signal in, if that has not happened for a few milliseconds. */
export async function pause({ signal }: Execution): Promise<void> {
  if (performance.now() - sliceBegan > SLICE_MS) {
    await nextTurn();
    sliceBegan = performance.now();
  } else await Promise.resolve();
  throwIfAborted(signal);
}

/** Runs `work` for each index in turn, with pauses. */
export async function paced<Result>(
  count: number,
  execution: Execution,
  work: (index: number) => Result | Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let index = 0; index < count; index++) {
    if (index === 0 || performance.now() - sliceBegan > SLICE_MS) await pause(execution);
    const result = work(index);
    results.push(result instanceof Promise ? await result : result);
  }
  return results;
}
