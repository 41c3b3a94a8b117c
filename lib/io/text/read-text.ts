import type { Contents } from '../dataset.js';
import type { Reading } from '../reading.js';
import type { Source } from '../source.js';
import { linesOf } from './lines.js';
import { withTableAxes } from './table-axes.js';
import { readTable } from './table.js';

export async function readText(source: Source, reading: Reading): Promise<Contents> {
  return withTableAxes(await readTable(linesOf(source, reading), reading), reading);
}
