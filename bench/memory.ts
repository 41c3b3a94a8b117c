import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

// Garbage freed during the work would hide as much of what the work takes.
setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

function statusBytes(field: string): number {
  return (
    1024 * Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync('/proc/self/status', 'utf8'))?.[1])
  );
}

/** How far the resident memory rose at its peak during `work`, in bytes. Linux only; undefined elsewhere. */
export async function addedMemory(work: () => Promise<unknown>): Promise<number | undefined> {
  collectGarbage();
  // Buffers are freed on another thread.
  await sleep(50);
  try {
    // Resets the kernel's record of this process's peak.
    writeFileSync('/proc/self/clear_refs', '5');
  } catch {
    return undefined;
  }
  const before = statusBytes('VmRSS');
  await work();
  return statusBytes('VmHWM') - before;
}
