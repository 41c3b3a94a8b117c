import { listOf } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { Body } from './body.js';
import { joinQuoted } from './cells.js';
import { findDelimiter } from './delimiter.js';
import { findLayout, type Role } from './layout.js';
import { filterLines, type Lines } from './lines.js';
import type { DecimalMark } from './numbers.js';
import type { RowStore } from './row-store.js';
import { estimateLines, sampleOf } from './sample.js';

export interface Column {
  /** Counted from 0, as in the file. */
  position: number;
  /** Counted among the columns of numbers, or those of labels. */
  index: number;
  /** The header's cell; absent without a header. */
  title?: string;
  unit?: string;
}

/** Every cell of a table, before any column is taken for an axis. */
export interface Table {
  numbers: RowStore;
  /** The columns of `numbers` that count. */
  columns: Column[];
  labelColumns: (Column & { cells: string[] })[];
  /** Of the column axis, where the corner gives it. */
  axisTitle?: string;
  mark?: DecimalMark;
  headerLine?: number;
  firstLine: number;
}

/** Excel's way of declaring the delimiter, on the first line. */
const SEPARATOR_LINE = /^"?sep=(.)"?\s*$/i;

/** `characters` is the length of the text, as far as it is known. It only saves memory. */
export async function readTable(input: Lines, reading: Reading, characters = 0): Promise<Table> {
  const { skipLines = 0 } = reading.options;
  let declared: string | undefined;
  const kept = filterLines(input, ({ number, text }) => {
    if (number === 1) declared = SEPARATOR_LINE.exec(text)?.[1];
    return number > Math.max(skipLines, declared ? 1 : 0);
  });
  const [sample, lines] = await sampleOf(joinQuoted(kept));
  const delimiter = reading.options.delimiter ?? declared ?? (await findDelimiter(sample, reading));
  const layout = await findLayout(sample, delimiter, reading);
  const body = new Body(layout, delimiter, reading, estimateLines(sample, characters));
  for await (const batch of lines) {
    body.add(batch);
    await reading.yieldIfDue();
  }
  body.close();

  const { roles, names, units, data, axisTitle } = layout;
  const columnsOf = (wanted: Role): Column[] =>
    [...roles.keys()]
      .filter((position) => roles[position] === wanted)
      .map((position, index) => ({
        position,
        index,
        title: names && (names.cells[position] ?? ''),
        unit: units?.cells[position],
      }));
  const empty = columnsOf('empty').map(({ position }) => position + 1);
  if (empty.length > 0) reading.note(`Skipped columns without a name or values: ${listOf(empty)}.`);
  return {
    numbers: body.store,
    columns: columnsOf('number'),
    labelColumns: columnsOf('label').map((column) => ({ ...column, cells: body.labels[column.index] })),
    axisTitle,
    mark: body.mark,
    headerLine: names?.line,
    firstLine: data[0].line,
  };
}

/** Empties the table: its first `count` columns into a list each, and the others into a matrix. */
export function takeColumns({ numbers, columns }: Table, count: number, reading: Reading) {
  const indices = columns.map(({ index }) => index);
  return numbers.take(indices.slice(0, count), indices.slice(count), reading);
}
