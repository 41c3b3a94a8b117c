import type { NdArray } from '../../core/array.js';
import { listOf } from '../problems.js';
import type { Reading } from '../reading.js';
import { Body } from './body.js';
import { joinQuoted } from './cells.js';
import { findDelimiter } from './delimiter.js';
import { findLayout, type Role } from './layout.js';
import { filterLines, type Lines } from './lines.js';
import type { DecimalMark } from './numbers.js';
import { sampleOf } from './sample.js';

export interface Column {
  /** Counted from 0, as in the file. */
  position: number;
  /** The header's cell; absent without a header. */
  title?: string;
  unit?: string;
}

/** Every cell of a table, before any column is taken for an axis. */
export interface Table {
  grid: NdArray;
  /** The columns of `grid`. */
  columns: Column[];
  labelColumns: (Column & { cells: string[] })[];
  mark?: DecimalMark;
  headerLine?: number;
  firstLine: number;
}

/** Excel's way of declaring the delimiter, on the first line. */
const SEPARATOR_LINE = /^"?sep=(.)"?\s*$/i;

export async function readTable(input: Lines, reading: Reading): Promise<Table> {
  const { skipLines = 0 } = reading.options;
  let declared: string | undefined;
  const kept = filterLines(input, ({ number, text }) => {
    if (number === 1) declared = SEPARATOR_LINE.exec(text)?.[1];
    return number > Math.max(skipLines, declared ? 1 : 0);
  });
  const [sample, lines] = await sampleOf(joinQuoted(kept));
  const delimiter = reading.options.delimiter ?? declared ?? (await findDelimiter(sample, reading));
  const layout = await findLayout(sample, delimiter, reading);
  const body = new Body(layout, delimiter, reading);
  for await (const batch of lines) {
    for (const line of batch) body.add(line);
    await reading.pace();
  }
  body.close();

  const { roles, names, units, data } = layout;
  const columnsOf = (wanted: Role): Column[] =>
    roles.flatMap((role, position) => {
      if (role !== wanted) return [];
      return { position, title: names && (names.cells[position] ?? ''), unit: units?.cells[position] };
    });
  const empty = columnsOf('empty').map(({ position }) => position + 1);
  if (empty.length > 0) reading.note(`Skipped columns without a name or values: ${listOf(empty)}.`);
  return {
    grid: await body.store.finish(reading),
    columns: columnsOf('number'),
    labelColumns: columnsOf('label').map((column, index) => ({ ...column, cells: body.labels[index] })),
    mark: body.mark,
    headerLine: names?.line,
    firstLine: data[0].line,
  };
}

/** Removes the leading columns from a matrix, in place, and returns them. */
export async function takeColumns(grid: NdArray, count: number, reading: Reading): Promise<number[][]> {
  const [rows, columns] = grid.shape;
  const { data } = grid;
  const kept = columns - count;
  const taken: number[][] = [];
  if (count === 0) return taken;
  while (taken.length < count) {
    // Begun with a fraction, the list holds doubles from the start; `new Array(rows)` would be copied at the first.
    const values = [0.5];
    values.length = rows;
    taken.push(values);
    await reading.pace();
  }
  await reading.inSlices(rows, columns, (start, end) => {
    for (let row = start; row < end; row++) {
      for (let column = 0; column < count; column++) taken[column][row] = data[row * columns + column];
      for (let column = 0; column < kept; column++)
        data[row * kept + column] = data[row * columns + count + column];
    }
  });
  grid.shape = [rows, kept];
  grid.data = data.subarray(0, rows * kept);
  return taken;
}
