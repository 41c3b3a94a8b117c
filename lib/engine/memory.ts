import { totalmem } from 'node:os';
import { formatBytes } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';

/** Smaller requests are not worth asking the system about. */
const NEGLIGIBLE = 2 ** 22;

/** Granted to copies that are under way, and so not yet all in the resident size. */
let promised = 0;

/** Refuses what would take the process past the machine's memory or its container's limit. */
export function requireMemory(bytes: number, purpose: string): void {
  if (bytes < NEGLIGIBLE) return;
  const limit = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const free = Math.max(limit - process.memoryUsage.rss() - promised, 0);
  if (bytes <= free) return;
  throw new CurveresError(
    'TOO_LARGE',
    `${purpose} needs about ${formatBytes(bytes)}, but this process has ${formatBytes(free)} left of ` +
      `${formatBytes(limit)}. Crop, bin or mask the data, ask for less, or run fewer calls at once.`,
  );
}

/** Holds the bytes back from other calls while `fill` takes them into use. */
export async function withMemory<Result>(
  bytes: number,
  purpose: string,
  fill: () => Promise<Result>,
): Promise<Result> {
  requireMemory(bytes, purpose);
  promised += bytes;
  try {
    return await fill();
  } finally {
    promised -= bytes;
  }
}
