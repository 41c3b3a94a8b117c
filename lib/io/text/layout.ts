import { describeValue, plural } from '../../core/describe.js';
import { isUnit, namesLabels } from '../axes/axis-names.js';
import { ambiguous, malformed, optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { isMonotonic } from '../axes/axis-shape.js';
import { COMMENT, filledWidth, splitCells } from './cells.js';
import { isAxisRow, isUnitsRow, pickNames, spansTable, takeAxisTitle } from './header.js';
import { mayBeSummary } from './labels.js';
import type { Line } from './lines.js';
import { rowsOf, toRow, type Row } from './sample.js';

export type Role = 'number' | 'label' | 'empty';

export interface Layout {
  /** The sample's rows of data; the body starts at the first. */
  data: Row[];
  roles: Role[];
  names?: Row;
  units?: Row;
  /** Of the column axis, where the corner gives it. */
  axisTitle?: string;
}

/** The columns as the lower half of the sample shows them, where no title or header can mislead. */
interface Columns {
  width: number;
  numeric: number[];
  corner: number;
}

/** `stray` is a line below the names that is no units, and so must be data with a word in it. */
type Header = Pick<Layout, 'names' | 'units'> & { stray?: number };

type Parts = Omit<Layout, 'roles' | 'axisTitle'>;

function tally(rows: Row[], column: number) {
  const counts = { number: 0, missing: 0, text: 0 };
  for (const { kinds } of rows) counts[kinds[column] ?? 'missing']++;
  return counts;
}

function surveyColumns(rows: Row[]): Columns {
  const weights = new Map<number, number>();
  for (const { cells, numbers } of rows)
    weights.set(cells.length, (weights.get(cells.length) ?? 0) + numbers);
  const [width] = [...weights].reduce((best, entry) => (entry[1] >= best[1] ? entry : best));
  const typical = rows.filter(({ cells, numbers }) => cells.length === width && numbers > 0);
  const lower = typical.slice(typical.length > 4 ? typical.length >> 1 : Math.min(1, typical.length - 1));
  const used = [...lower[0].cells.keys()].filter((column) => lower.some(({ cells }) => cells[column] !== ''));
  const numeric = used.filter((column) => {
    const { number, text } = tally(lower, column);
    return number >= text;
  });
  return { width, numeric, corner: used[0] };
}

function textsIn(row: Row, { numeric }: Columns): number {
  return numeric.filter((column) => row.kinds[column] === 'text').length;
}

/** The first row that is mostly numbers across the table. It may still turn out to be the column axis. */
function firstFullRow(rows: Row[], columns: Columns): number {
  const { numeric, width } = columns;
  const numbersIn = (row: Row) => numeric.filter((column) => row.kinds[column] === 'number').length;
  const fits = (row: Row) =>
    row.cells.length > (numeric.at(-1) ?? 0) &&
    filledWidth(row.cells) <= width &&
    (numbersIn(row) > textsIn(row, columns) || (row.kinds[numeric[0]] === 'number' && numeric[0] === 0));
  const full = rows.findIndex((row) => fits(row) && numbersIn(row) * 2 >= numeric.length);
  return full >= 0 ? full : rows.findIndex(({ numbers, cells }) => numbers > 0 && cells.length === width);
}

/** Spaces also split `Time (min)`, and R leaves out the corner cell. */
function aligned(row: Row, { width }: Columns, delimiter: string): Row {
  let { cells } = row;
  if (delimiter === ' ' && cells.length > width) {
    cells = cells
      .join('\n')
      .replace(/\n(?=[([])/g, ' ')
      .split('\n');
  }
  if (cells.length === width - 1 && width > 2 && cells[0] !== '' && cells.at(-1) !== '')
    cells = ['', ...cells];
  return cells === row.cells ? row : toRow(row.line, cells);
}

/** The rows of names and units that stand directly above `rows[start]`. */
function namesAbove(rows: Row[], start: number, columns: Columns, delimiter: string): Header {
  const block: Row[] = [];
  for (let index = start - 1; index >= Math.max(0, start - 3); index--) {
    const plain = rows[index];
    if (block.length > 0 && plain.line < block[0].line - 1) break;
    const spans = (row: Row) => spansTable(row, columns.numeric, columns.width);
    const row = spans(plain) || !hasRowNames(rows, start, plain) ? plain : aligned(plain, columns, delimiter);
    if (spans(row) || (block.length === 0 && isUnitsRow(row) && row.cells.length === columns.width)) {
      block.unshift(row);
    } else break;
  }
  if (block.length === 0) return {};
  const names = pickNames(block);
  const below = block.filter((row) => row.line > names.line);
  const labelled = (row: Row) => columns.numeric[0] !== columns.corner && row.cells[columns.corner] !== '';
  const stray = below.find((row) => row.numbers > 0 || (labelled(row) && !isUnitsRow(row)));
  return { names, units: below[0] === stray ? undefined : below[0], stray: stray?.line };
}

/** A header that is one cell short is only believed if the first column could name the rows. */
function hasRowNames(rows: Row[], start: number, header: Row): boolean {
  const data = rows.slice(start).filter(({ numbers }) => numbers > 0);
  if (header.cells.length >= data[0].cells.length) return true;
  return data[0].kinds[0] === 'text' || isMonotonic(data.map(({ values }) => values[0]));
}

/** NumPy and some instruments write the header as the last comment. */
function commentedNames(sample: Line[], first: Row, columns: Columns, delimiter: string): Row | undefined {
  const line = sample.find(({ number }) => number === first.line - 1);
  if (!line || !COMMENT.test(line.text) || /[=:`]/.test(line.text)) return undefined;
  const cells = splitCells(line.text.replace(COMMENT, ''), delimiter).map((cell) => cell.replace(/^#/, ''));
  // Renishaw pads its header with empty cells.
  const row = toRow(line.number, cells.length > columns.width ? cells.filter(Boolean) : cells);
  const values = row.values.filter((value) => !Number.isNaN(value));
  if (values.length > 1 && !isMonotonic(values)) return undefined;
  return filledWidth(row.cells) === filledWidth(first.cells) && columns.width > 1 ? row : undefined;
}

function findParts(sample: Line[], rows: Row[], columns: Columns, delimiter: string): Parts {
  const { numeric, corner, width } = columns;
  const full = firstFullRow(rows, columns);
  // Sparse and ragged rows belong to the data, where they are read or refused, and never to the title.
  let start = full;
  const isData = (row: Row) =>
    textsIn(row, columns) === 0 &&
    (row.numbers > 0 || (row.cells.length === width && !isUnitsRow(row))) &&
    row.kinds.slice(width).every((kind) => kind !== 'text');
  const adjoins = (row: Row, next: Row) => row.line === next.line - 1 || row.cells.length >= width;
  while (start > 0 && isData(rows[start - 1]) && adjoins(rows[start - 1], rows[start])) start--;

  const { stray, ...above } = namesAbove(rows, start, columns, delimiter);
  const cornerless = aligned(rows[start], columns, delimiter);
  if (
    start < full &&
    !above.names &&
    width > 3 &&
    cornerless !== rows[start] &&
    hasRowNames(rows, start + 1, rows[start]) &&
    isMonotonic(rows[start].values)
  ) {
    return { names: cornerless, data: rows.slice(start + 1) };
  }
  above.names ??= commentedNames(sample, rows[start], columns, delimiter);
  const named =
    above.names !== undefined && (above.names.line === rows[full].line - 1 || !!rows[full].cells[corner]);
  const below = rows.slice(full + 1);
  // The column below a title may be empty throughout.
  const titled = rows[full].kinds.indexOf('text');
  if (isAxisRow(rows[full], below, numeric, titled >= 0 ? Math.min(titled, corner) : corner, named)) {
    const skipped = below.findIndex((row) => row.numbers > 0 || isData(row));
    return { names: rows[full], units: skipped > 0 ? below[0] : undefined, data: below.slice(skipped) };
  }
  if (stray) return { ...above, data: rows.filter(({ line }) => line >= stray) };
  // Without names, padded titles could pass for labelled rows with every value missing.
  while (!above.names && rows[start].numbers === 0 && rows[start].kinds[corner] === 'text') start++;
  return { ...above, data: rows.slice(start) };
}

/** With the number of header rows given, only lines that are not as wide as the table count as titles. */
function givenParts(rows: Row[], columns: Columns, delimiter: string, reading: Reading): Parts {
  const { headerRows = 0, skipLines } = reading.options;
  const { numeric, width } = columns;
  const fitted = (row: Row) => (headerRows > 0 ? aligned(row, columns, delimiter) : row);
  const starts = (row: Row) =>
    spansTable(fitted(row), numeric, width) ||
    (headerRows === 0 && textsIn(row, columns) === 0 && row.numbers > 0);
  const table = rows.slice(skipLines === undefined ? Math.max(0, rows.findIndex(starts)) : 0);
  const header = table.slice(0, headerRows);
  const units = header.slice(1).find((row) => isUnitsRow(row) || isUnit(row.cells[0]));
  return { names: header.length > 0 ? fitted(header[0]) : undefined, units, data: table.slice(headerRows) };
}

function refuseDoubtfulTitles(titles: Row[], { data, names }: Parts, width: number, delimiter: string): void {
  const remedy = `If the table starts below, set ${optionName('skipLines')} to`;
  const numeric = titles.filter((row) => row.numbers > 1 && !row.kinds.includes('text'));
  if (numeric.length > 0) {
    throw ambiguous(
      `At line ${numeric[0].line}, column 1, numbers stand above the table that starts on line ` +
        `${(names ?? data[0]).line}. ${remedy} ${(names ?? data[0]).line - 1}; otherwise give each table its own file.`,
    );
  }
  const last = titles.at(-1);
  if (names || !last || delimiter === ' ' || last.line !== data[0].line - 1) return;
  const count = filledWidth(last.cells);
  if (count < 2 || count * 2 < width || count === width) return;
  throw ambiguous(
    `At line ${last.line}, column ${Math.min(count, width) + 1}: the line has ${count} cells and the rows below have ` +
      `${width}, as happens when decimal commas are split. Check ${optionName('delimiter')}. ${remedy} ${last.line}.`,
  );
}

function findRoles({ data: all, names }: Parts, width: number, labelColumns: number | undefined): Role[] {
  const data = all.filter(({ cells }, index) => index === 0 || !mayBeSummary(cells[0]));
  const rows = data.filter(({ numbers }) => numbers > 0);
  let place = 0;
  const roles = Array.from({ length: width }, (_, column): Role => {
    const name = names?.cells[column] ?? '';
    if (name === '' && data.every(({ cells }) => !cells[column])) return 'empty';
    const leads = place++ === 0;
    if (labelColumns !== undefined && place <= labelColumns) return 'label';
    if (labelColumns === 0 && leads) return 'number';
    const { number, text } = tally(rows, column);
    // Further right, "Sample" is as likely to be a signal as an identifier.
    const identifies = namesLabels(name) && (leads || /id|name|label|date|stamp/i.test(name));
    const counts = () =>
      rows.every(({ cells, kinds }) => kinds[column] !== 'number' || /^\d+$/.test(cells[column]));
    if (labelColumns === undefined && identifies && width > 1 && (/date|stamp/i.test(name) || counts()))
      return 'label';
    return text > 0 && (number === 0 || (leads && text >= number)) ? 'label' : 'number';
  });
  return roles.slice(0, roles.findLastIndex((role) => role !== 'empty') + 1);
}

/** Finds the header, the first row of data and what each column holds. */
export async function findLayout(sample: Line[], delimiter: string, reading: Reading): Promise<Layout> {
  const { headerRows, labelColumns, skipLines } = reading.options;
  const rows = await rowsOf(sample, delimiter, reading);
  if (!rows.some(({ numbers }) => numbers > 0)) {
    throw malformed(
      rows.length === 0
        ? 'The file holds no table. Check that the export finished.'
        : `No numbers were found from line ${rows[0].line} (${describeValue(rows[0].cells.join(delimiter))}) to line ` +
            `${rows[rows.length - 1].line}. If there are some, set ${optionName('delimiter')} or ${optionName('skipLines')}.`,
    );
  }
  const axisTitles = new Map(rows.map((row) => [row.line, takeAxisTitle(row)]));
  const columns = surveyColumns(rows);
  await reading.yieldIfDue();
  const parts =
    headerRows === undefined
      ? findParts(sample, rows, columns, delimiter)
      : givenParts(rows, columns, delimiter, reading);
  await reading.yieldIfDue();
  const { data, names, units } = parts;
  const roles = data.length > 0 ? findRoles(parts, columns.width, labelColumns) : [];
  if (!roles.includes('number')) {
    throw malformed(
      `No column of numbers is left beside the header and the labels. Set ${optionName('headerRows')} and ` +
        `${optionName('labelColumns')} to what the file has.`,
    );
  }
  const titles = rows.filter(
    ({ line }) => line < data[0].line && line !== names?.line && line !== units?.line,
  );
  if (skipLines === undefined && headerRows === undefined) {
    refuseDoubtfulTitles(titles, parts, roles.length, delimiter);
  }
  if (titles.length > 0) {
    const first = describeValue(titles[0].cells.filter(Boolean).join(' '));
    reading.note(
      `Skipped ${plural(titles.length, 'title line')} above the data, from line ${titles[0].line}: ${first}.`,
    );
  }
  if (units) reading.note(`Line ${units.line} was read as the units of the columns.`);
  return { ...parts, roles, axisTitle: names && axisTitles.get(names.line) };
}
