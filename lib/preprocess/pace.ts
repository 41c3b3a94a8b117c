import { setImmediate as nextTurn } from 'node:timers/promises';
import { throwIfAborted } from '../core/errors.js';

const SLICE_MS = 8;
let sliceStart = 0;

/** Awaited between the steps of a long loop: lets the event loop turn now and then, and the signal cancel. */
export async function pace(signal?: AbortSignal): Promise<void> {
  if (performance.now() - sliceStart > SLICE_MS) {
    await nextTurn();
    sliceStart = performance.now();
  }
  throwIfAborted(signal);
}

export async function mapPaced<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal | undefined,
  work: (item: Item, index: number) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const [index, item] of items.entries()) {
    await pace(signal);
    results.push(work(item, index));
  }
  return results;
}
