import type { Axis } from '../../core/array.js';
import type { Contents } from '../dataset.js';
import { damaged } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { splitCells } from './cells.js';
import type { Lines } from './lines.js';
import { columnAxis } from './table-axes.js';
import { readTable, takeColumns, type Table } from './table.js';

/** The settings that an export lists above its table. */
export class Settings extends Map<string, string> {
  /** Takes a line of a name and a value; a name that comes again keeps its first value. */
  take(text: string, delimiter = '\t'): void {
    const [name, ...rest] = splitCells(text, delimiter);
    const key = name.replace(/^#(?! )|[:=]$/g, '').trim();
    const value = rest.filter(Boolean).join(delimiter);
    if (key && value && !this.has(key)) this.set(key, value);
  }

  /** Refuses a table that does not have the length that a setting promises. */
  requireCount(key: string, found: number): void {
    const promised = this.get(key)?.replace(/\D/g, '');
    if (promised && Number(promised) !== found)
      throw damaged(`"${key}" is ${promised}, but the table has ${found}`);
  }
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

export const MINUTES: Axis = { name: 'time', unit: 'min' };

/** Names a diode array's channels, if they are numbered. */
export function asWavelengths(axis: Axis): Axis {
  return axis.values ? { name: 'wavelength', unit: 'nm', values: axis.values } : axis;
}
