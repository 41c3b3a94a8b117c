import type { Axis } from '../../core/array.js';
import { describeValue } from '../../core/describe.js';
import { mapYielding } from '../../core/time-slices.js';
import { hintsAtAxis, namedAxis, namesAxis, namesQuantity, splitUnit } from '../axes/axis-names.js';
import type { Contents } from '../contents.js';
import { listOfDoubles } from '../reading/limits.js';
import { ambiguous, listOf, optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { isMonotonic, standsOutAsAxis } from '../axes/axis-shape.js';
import { restoreLabel, SUMMARY } from './labels.js';
import { foldLongTable } from './long-table.js';
import { asYX, foldMap, type Coordinate } from '../axes/maps.js';
import { isMissingWord, parseEither, parseNumber } from './numbers.js';
import { dropRepeatedAxis } from './paired-columns.js';
import { takeColumns, type Column, type Table } from './table.js';

const ROWS_JUDGED = 100_000;
const MIN_TRACE_POINTS = 8;

/** A column that describes the rows. */
type Described = Column & ({ values: number[]; cells?: undefined } | { cells: string[]; values?: undefined });

function columnTop({ numbers }: Table, { index }: Column): Float64Array {
  return new Float64Array(Math.min(numbers.rows, ROWS_JUDGED)).map((_, row) => numbers.at(row, index));
}

/** Header cells as axis values, also where each carries the same unit, as in `254 nm`. */
function numericTitles(columns: Column[], table: Table): Coordinate | undefined {
  const titles = columns.map(({ title = '' }) => title);
  const suffix = /\d ?(nm|cm-1|[µu]m)$/.exec(titles[0])?.[1] ?? '';
  const values = titles.map((title) => {
    const text = title.slice(0, title.length - suffix.length).trim();
    return (title.endsWith(suffix) ? parseEither(text, table.mark) : undefined) ?? NaN;
  });
  return values.every(Number.isFinite) ? { ...namedAxis(table.axisTitle ?? '', suffix), values } : undefined;
}

function isCoordinatePair([first, second]: Column[]): boolean {
  const names = [first, second].map(({ title = '' }) => splitUnit(title).name.toLowerCase());
  return ['x y', 'column row'].includes(names.sort().join(' '));
}

/** Puts first a column further right that has the name and the course of an axis, if nothing else describes the rows. */
function bringAxisForward(table: Table): boolean {
  const { columns, labelColumns, numbers } = table;
  const axis = columns.slice(1).find(({ title = '' }) => namesQuantity(title));
  if (!axis || labelColumns.length > 0 || numbers.rows < 5 || !isMonotonic(columnTop(table, axis)))
    return false;
  table.columns = [axis, ...columns.filter((column) => column !== axis)];
  return true;
}

/** How many of the leading columns of numbers are axes. */
async function countAxisColumns(table: Table, reading: Reading): Promise<number> {
  const { columns, firstLine } = table;
  if (columns.length < 2) return 0;
  const [first, ...neighbours] = await mapYielding(columns.slice(0, 5), reading.signal, (column) =>
    columnTop(table, column),
  );
  const standsOut = standsOutAsAxis(first, neighbours);
  const labelled = table.labelColumns.some(({ position }) => position < columns[0].position);
  const { title, position } = columns[0];
  const option = optionName('labelColumns');
  if (title === undefined) {
    if (labelled || !standsOut) return 0;
    if (columns.length === 2) return first.length >= MIN_TRACE_POINTS ? 1 : 0;
    throw ambiguous(
      `At line ${firstLine}, column ${position + 1}: the column runs steadily from ${first[0]} and has no header, ` +
        `so it may be the row axis or data. Set ${option} to 1 if it is the axis, or to 0 if it is data.`,
    );
  }
  if (columns.length > 2 && isCoordinatePair(columns)) {
    const repeats = new Set(first).size < first.length;
    if (repeats || numericTitles(columns.slice(2), table)) return 2;
  }
  if (namesQuantity(title)) return 1;
  // A counter, such as a data frame's index, may stand before the true axis.
  if (columns.length > 2 && (title === '' || namesAxis(title)) && namesQuantity(columns[1].title ?? ''))
    return 2;
  // A second nameless column is a coordinate only if the first has repeats, as on a grid.
  if (title === '' && columns[1].title === '' && columns.length > 2 && !isMonotonic(first)) return 2;
  if (title === '' || namesAxis(title)) return 1;

  const rest = numericTitles(columns.slice(1), table);
  const corner = parseEither(title, table.mark);
  if (corner !== undefined) {
    // A number in the corner is a mere filler if it breaks the run of the others, or is a zero above an axis.
    const whole = rest && [corner, ...rest.values];
    const breaks = whole && whole.length > 3 && (!isMonotonic(whole) || corner === 0);
    return breaks &&
      !labelled &&
      isMonotonic(rest.values) &&
      (standsOut || (isMonotonic(first) && whole[1] > 1))
      ? 1
      : 0;
  }
  const isAxis = hintsAtAxis(title) || (rest !== undefined && !labelled);
  if ((isAxis && isMonotonic(first)) || (rest && isMissingWord(title))) return 1;
  if (!rest && bringAxisForward(table)) return 1;
  if (standsOut) {
    reading.note(
      `Column ${position + 1} (${describeValue(title)}) runs steadily, but was kept as data. If it is the row ` +
        `axis, set ${option} to ${position + 1}.`,
    );
  }
  return 0;
}

export function columnAxis(table: Table, columns: Column[], reading: Reading): Axis {
  if (table.headerLine === undefined) return {};
  const numeric = numericTitles(columns, table);
  if (numeric) {
    const { values } = numeric;
    reading.note(`Line ${table.headerLine} was read as the column axis, ${values[0]} to ${values.at(-1)}.`);
    return numeric;
  }
  const named = columns.findLastIndex(({ title = '' }) => parseEither(title) === undefined) + 1;
  if (columns.length - named > named) {
    const titles = columns.slice(0, named).map(({ title }) => describeValue(title));
    reading.note(
      `The data hold ${listOf(titles)} beside the numbered channels. To read the channels alone, with their ` +
        `axis, set ${optionName('labelColumns')} to ${columns[named].position}.`,
    );
  }
  const summaries = columns.flatMap(({ title = '' }) => (SUMMARY.test(title) ? describeValue(title) : []));
  if (summaries.length > 0 && summaries.length < columns.length)
    reading.note(`Read ${listOf(summaries)} as data. Delete any column that is a summary of others.`);
  return { labels: columns.map(({ title = '' }) => restoreLabel(title)) };
}

/** An empty corner, wavelengths across and rising times down: how ChemStation exports a diode-array run. */
function isDiodeArrayRun({ title, values: times }: Described, { values: wavelengths }: Axis): boolean {
  if (title !== '' || !times || !wavelengths?.every((value) => value >= 180 && value <= 1100)) return false;
  const counts =
    times[0] <= 1 && times.slice(0, ROWS_JUDGED).every((time, row) => time === Math.round(times[0]) + row);
  return !counts && times[0] < 180 && times[1] > times[0] && isMonotonic(times);
}

function titleOf({ title, position }: Column): string {
  return title ? restoreLabel(title) : `column ${position + 1}`;
}

function describeRows(
  described: Described[],
  reading: Reading,
): Pick<Contents, 'annotations'> & { axis: Axis } {
  const numeric = described.filter((column) => column.values);
  const values = numeric.find(({ title = '' }) => namesQuantity(title)) ?? numeric.at(0);
  const labels = described.find((column) => column.cells);
  const { title = '', unit } = values ?? labels ?? {};
  let axis: Axis = {};
  if (values) {
    axis = namedAxis(parseEither(title) === undefined ? title : '', unit);
    if (!values.values?.every(Number.isNaN)) axis.values = values.values;
  }
  // The name 'time' promises numbers along an elution, which dates and clock times are not.
  else if (title) axis.name = title === 'time' ? 'timestamp' : restoreLabel(title);
  if (labels) axis.labels = labels.cells;
  const others: [string, string[] | number[]][] = [];
  for (const column of described) {
    const role =
      column === values ? 'the row axis' : column === labels ? 'row labels' : 'an annotation, not as data';
    const name = column.title ? ` (${describeValue(column.title)})` : '';
    reading.note(`Column ${column.position + 1}${name} was read as ${role}.`);
    if (column !== values && column !== labels) others.push([titleOf(column), column.values ?? column.cells]);
  }
  return { axis, ...(others.length > 0 && { annotations: Object.fromEntries(others) }) };
}

/** Columns that the caller declared to be labels are axes if they hold numbers throughout. */
async function asNumbers(
  column: Column & { cells: string[] },
  table: Table,
  reading: Reading,
): Promise<Described> {
  const { cells, ...rest } = column;
  const values = listOfDoubles(cells.length);
  let numeric = true;
  await reading.inSlices(cells.length, 8, (start, end) => {
    for (let row = start; row < end && numeric; row++) {
      const cell = cells[row];
      values[row] = (table.mark ? parseNumber(cell, table.mark) : undefined) ?? parseEither(cell) ?? NaN;
      numeric = Number.isFinite(values[row]);
    }
  });
  return numeric ? { ...rest, values } : column;
}

/** Decides which columns are axes, and gives the rest as data. */
export async function withTableAxes(table: Table, reading: Reading): Promise<Contents> {
  const given = reading.options.labelColumns !== undefined;
  const long = given ? undefined : await foldLongTable(table, reading);
  if (long) return long;
  if (!given) await dropRepeatedAxis(table, reading);
  const count = given ? 0 : await countAxisColumns(table, reading);
  const { lists, grid } = await takeColumns(table, count, reading);
  const described: Described[] = lists.map((values, index) => ({ ...table.columns[index], values }));
  for (const column of table.labelColumns)
    described.push(given ? await asNumbers(column, table, reading) : column);
  described.sort((a, b) => a.position - b.position);
  const columns = table.columns.slice(count);
  const { unit } = columns[0];
  const common = unit && columns.every((column) => column.unit === unit) ? { unit } : {};
  const header = numericTitles(columns, table);
  if (described.length === 1 && header && isDiodeArrayRun(described[0], header)) {
    reading.note(
      'The first column was read as times and the first row as wavelengths, as a diode array exports them.',
    );
    const axes = [
      { name: 'time', values: described[0].values },
      { name: 'wavelength', unit: 'nm', ...header },
    ];
    return { ...grid, axes, ...common };
  }
  const channels = columnAxis(table, columns, reading);

  const coordinates = described.flatMap(({ title = '', values }) =>
    values ? { ...namedAxis(title), values } : [],
  );
  if (described.length === 2 && coordinates.length === 2) {
    if (isCoordinatePair(described) || described.every(({ title }) => title === '')) {
      return { ...(await foldMap(grid, asYX(coordinates, 'y'), channels, reading)), ...common };
    }
  }
  const { axis, ...annotations } = describeRows(described, reading);
  return { ...grid, axes: [axis, channels], ...annotations, ...common };
}
