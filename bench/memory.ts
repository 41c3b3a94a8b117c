import { readFileSync, writeFileSync } from 'node:fs';

function statusBytes(field: string): number {
  return (
    1024 * Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync('/proc/self/status', 'utf8'))?.[1])
  );
}

/** How far the resident memory rose at its peak during `work`, in bytes. Linux only; undefined elsewhere. */
export async function addedMemory(work: () => Promise<unknown>): Promise<number | undefined> {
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
