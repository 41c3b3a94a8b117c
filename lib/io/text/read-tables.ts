import type { Axis } from '../../core/array.js';
import type { Contents } from '../contents.js';
import { damaged } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import type { Source } from '../reading/source.js';
import { wideEncoding } from './decode.js';
import { linesOf, type Lines } from './lines.js';
import { columnAxis, withTableAxes } from './table-axes.js';
import { readTable, takeColumns, type Table } from './table.js';

/** For files that follow the general layout rules. */
export async function readPlainTable(source: Source, reading: Reading): Promise<Contents> {
  const characters = (source.size ?? 0) / (wideEncoding(source.head) ? 2 : 1);
  return withTableAxes(await readTable(linesOf(source, reading), reading, characters), reading);
}

/** For exports whose layout is fixed: the lines are the table, with the given number of header rows. */
export function readFixedTable(lines: Lines, headerRows: number, reading: Reading): Promise<Table> {
  return readTable(lines, reading.with({ headerRows, skipLines: 0, labelColumns: 0 }));
}

/** A table whose first column is the time, after which `skipped` columns are no signal. */
export async function asRun(table: Table, time: Axis, skipped: number, reading: Reading) {
  const columns = table.columns.slice(1 + skipped);
  if (columns.length === 0) throw damaged(`The table on line ${table.firstLine} has times but no signal`);
  const { lists, grid } = await takeColumns(table, 1 + skipped, reading);
  const [values, ...others] = lists;
  const annotations = others.map((column, index) => [table.columns[1 + index].title ?? '', column] as const);
  return {
    ...grid,
    axes: [{ ...time, values }, columnAxis(table, columns, reading)],
    ...(skipped > 0 && { annotations: Object.fromEntries(annotations) }),
  } satisfies Contents;
}
