import { throwIfAborted } from './errors.js';
import { Pacer } from './pacer.js';

/** Shared by all loops, since nested short ones add up to a long one. */
const pacer = new Pacer();

/** Awaited between the steps of a long loop: lets the event loop turn now and then, and the signal cancel. */
export async function pace(signal?: AbortSignal): Promise<void> {
  await pacer.pace();
  throwIfAborted(signal);
}

/** Runs `work` for each index in turn, pacing in between. */
export async function paced<Result>(
  count: number,
  { signal }: { signal?: AbortSignal },
  work: (index: number) => Result | Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let index = 0; index < count; index++) {
    await pace(signal);
    const result = work(index);
    results.push(result instanceof Promise ? await result : result);
  }
  return results;
}

export function mapPaced<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal | undefined,
  work: (item: Item, index: number) => Result,
): Promise<Result[]> {
  return paced(items.length, { signal }, (index) => work(items[index], index));
}
