import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { CurveresError, engineInfo, mcrAls } from 'curveres';

export type Call = (options: { signal?: AbortSignal }) => Promise<unknown>;

/** The main thread's CPU time in milliseconds, which other processes do not inflate. NaN where it is unknown. */
function mainThreadTime(): number {
  try {
    return Number(readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0]) / 1e6;
  } catch {
    return NaN;
  }
}

/** In milliseconds: the whole call, and the longest gap between two turns of the event loop. */
export async function longestStall(call: Call) {
  const began = performance.now();
  const longest = { clock: 0, cpu: 0 };
  let last = { clock: began, cpu: mainThreadTime() };
  const turn = () => {
    const now = { clock: performance.now(), cpu: mainThreadTime() };
    longest.clock = Math.max(longest.clock, now.clock - last.clock);
    longest.cpu = Math.max(longest.cpu, now.cpu - last.cpu);
    last = now;
  };
  const timer = setInterval(turn, 1);
  try {
    await call({});
    turn();
  } finally {
    clearInterval(timer);
  }
  return { whole: performance.now() - began, ...longest };
}

/** Resolves once an endless small fit runs on every thread of the pool. */
async function poolIsFree(): Promise<void> {
  const controller = new AbortController();
  const options = {
    start: { spectra: [[1, 1]] },
    tolerance: 0,
    maxIterations: 1e8,
    threads: 1,
    signal: controller.signal,
  };
  const occupy = () =>
    new Promise((onProgress, fail) => {
      mcrAls(
        [
          [1, 2],
          [3, 1],
        ],
        { ...options, onProgress },
      ).catch(fail);
    });
  try {
    await Promise.all(Array.from({ length: engineInfo().threads }, occupy));
  } finally {
    controller.abort();
  }
}

/**
 * Milliseconds from an abort until the call rejects and until the pool is free, and the CPU time of all threads
 * meanwhile. Undefined if the call ended first.
 */
export async function afterAbort(call: Call, delay: number) {
  const controller = new AbortController();
  let ended = false;
  const outcome = call({ signal: controller.signal }).then(
    () => void (ended = true),
    (error: unknown) => {
      if (!(error instanceof CurveresError && error.code === 'ABORTED')) throw error;
    },
  );
  await Promise.race([sleep(delay), outcome]);
  if (ended) return undefined;
  const aborted = performance.now();
  const used = process.cpuUsage();
  controller.abort();
  await outcome;
  const rejected = performance.now() - aborted;
  await poolIsFree();
  const { user, system } = process.cpuUsage(used);
  return { rejected, free: performance.now() - aborted, cpu: (user + system) / 1000 };
}
