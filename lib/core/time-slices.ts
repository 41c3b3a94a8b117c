import { throwIfAborted } from './errors.js';

const SLICE_MS = 6;
const VALUES_PER_STEP = 65_536;

// One slice of time serves all loops, since short ones that nest or run side by side add up to a long one.
let sliceStart = performance.now();
let waiting: { resume: () => void; signal?: AbortSignal }[] = [];

/** Each turn of the event loop goes to the loop that has waited longest. A cancelled one need not wait. */
function startSlice(): void {
  sliceStart = performance.now();
  const [first, ...others] = waiting;
  waiting = others.filter(({ signal }) => !signal?.aborted);
  if (waiting.length > 0) setImmediate(startSlice);
  for (const { resume } of [first, ...others.filter(({ signal }) => signal?.aborted)]) resume();
}

/** Awaited between the steps of a long loop: lets the event loop turn now and then, and the signal cancel. */
export async function yieldIfDue(signal?: AbortSignal): Promise<void> {
  if (performance.now() - sliceStart > SLICE_MS) {
    if (waiting.length === 0) setImmediate(startSlice);
    await new Promise<void>((resume) => waiting.push({ resume, signal }));
  }
  throwIfAborted(signal);
}

/** Runs `work` for each index in turn, yielding to the event loop in between. */
export async function repeatYielding<Result>(
  count: number,
  { signal }: { signal?: AbortSignal },
  work: (index: number) => Result | Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let index = 0; index < count; index++) {
    await yieldIfDue(signal);
    const result = work(index);
    results.push(result instanceof Promise ? await result : result);
  }
  return results;
}

export function mapYielding<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal | undefined,
  work: (item: Item, index: number) => Result,
): Promise<Result[]> {
  return repeatYielding(items.length, { signal }, (index) => work(items[index], index));
}

/** Calls `work` on consecutive ranges that cover `count` items of `weight` values each, yielding to the event loop in between. */
export async function inSlices(
  count: number,
  weight: number,
  signal: AbortSignal | undefined,
  work: (start: number, end: number) => void,
): Promise<void> {
  const step = Math.ceil(VALUES_PER_STEP / Math.max(weight, 1));
  for (let start = 0; start < count; start += step) {
    work(start, Math.min(start + step, count));
    await yieldIfDue(signal);
  }
}
