import type { Layout } from '../core/layout.js';
import { yieldIfDue } from '../core/time-slices.js';
import type { Windows } from '../engine/rank.js';
import { requireMemory } from '../engine/memory.js';

const MEMBERS_PER_SLICE = 2 ** 16;

/** The fitted rows in each run. */
export function fittedRuns({ kept, runs }: Layout): number[] {
  return kept ? [kept.length] : runs;
}

/** Lists `count` windows of at most `size` rows; `list` calls `add` with each row of one. */
export async function toWindows(
  count: number,
  size: number,
  list: (window: number, add: (row: number) => void) => void,
): Promise<Windows> {
  requireMemory(3 * 8 * count * size, `${count} windows of ${size} rows`);
  const members = new Float64Array(count * size);
  const borders = new Float64Array(count + 1);
  const perSlice = Math.ceil(MEMBERS_PER_SLICE / size);
  let filled = 0;
  const add = (row: number) => (members[filled++] = row);
  for (let window = 0; window < count; window++) {
    if (window % perSlice === 0) await yieldIfDue();
    list(window, add);
    borders[window + 1] = filled;
  }
  return { members: members.subarray(0, filled), borders };
}
