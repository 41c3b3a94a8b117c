import { throwIfAborted } from '../core/errors.js';
import { Pacer } from '../core/pacer.js';

/** One for all calls, since the fits of a batch share the event loop. */
const pacer = new Pacer();

/** Awaited between the steps of a long loop: lets the event loop turn now and then, and the signal cancel. */
export async function pace(signal?: AbortSignal): Promise<void> {
  await pacer.pace();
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
