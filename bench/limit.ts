import { zeros } from '../lib/core/array.js';
import { callNative } from '../lib/engine/call.js';
import { Workspace } from '../lib/engine/workspace.js';

/** The least that a job must do: read `bytes` of data `passes` times, and make `operations` additions or products. */
export interface Cost {
  bytes: number;
  passes: number;
  operations: number;
}

/** A limit is the best that was ever seen, not the usual. */
async function fastest(work: () => Promise<unknown>, repeats: number): Promise<number> {
  let least = Infinity;
  for (let repeat = 0; repeat < repeats; repeat++) {
    const began = performance.now();
    await work();
    least = Math.min(least, (performance.now() - began) / 1000);
  }
  return least;
}

let peakRate: number | undefined;

/** Multiply-adds in registers on every thread, in operations a second. */
export async function arithmeticRate(): Promise<number> {
  if (peakRate === undefined) {
    const run = () => callNative<{ operations: number }>('peakArithmetic', {});
    peakRate = (await run()).operations / (await fastest(run, 30));
  }
  return peakRate;
}

/** One threaded pass over that many bytes, from whichever cache or memory holds them, less the cost of the call. */
async function passTime(bytes: number): Promise<number> {
  const timeRows = (rows: number) =>
    Workspace.use({}, async (workspace) => {
      const ones = zeros(rows, 496);
      const matrix = await workspace.matrix({ ...ones, data: ones.data.fill(1) }, 'data');
      return fastest(() => matrix.call('inspect'), 20);
    });
  return Math.max((await timeRows(Math.ceil(bytes / 8 / 496))) - (await timeRows(1)), 0);
}

/** The larger of the time to stream the data and the time for the arithmetic, on this machine. */
export async function limitOf({
  bytes,
  passes,
  operations,
}: Cost): Promise<{ seconds: number; bound: string }> {
  const [streaming, arithmetic] = [passes * (await passTime(bytes)), operations / (await arithmeticRate())];
  return streaming > arithmetic
    ? { seconds: streaming, bound: 'streaming' }
    : { seconds: arithmetic, bound: 'arithmetic' };
}
