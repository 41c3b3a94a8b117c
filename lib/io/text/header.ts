import { CORNER_SIGN, hintsAtAxis, isUnit, namesAxis, namesLabels } from '../axes/axis-names.js';
import { ambiguous, optionName } from '../reading/problems.js';
import { isMonotonic, standsOutAsAxis } from '../axes/axis-shape.js';
import { filledWidth } from './cells.js';
import type { Row } from './sample.js';

const NEIGHBOURS = 4;

function valuesAt(row: Row, columns: number[]): number[] {
  return columns.map((column) => row.values[column] ?? NaN);
}

/** Takes the column axis's title out of a corner that names both axes, and leaves the row axis's. */
export function takeAxisTitle({ cells, numbers }: Row): string | undefined {
  const corner = cells.findIndex((cell) => cell.includes(CORNER_SIGN));
  if (corner < 0 || 2 * numbers < cells.length - corner) return undefined;
  const [rowTitle, ...rest] = cells[corner].split(CORNER_SIGN);
  cells[corner] = rowTitle;
  return rest.join(CORNER_SIGN);
}

/** A few values also rise or fall by chance, so they must be whole or as large as wavelengths. */
function runsLikeAxis(values: number[]): boolean {
  const telling =
    values.length >= 5 || values.every(Number.isInteger) || values.every((value) => value >= 100);
  return telling && isMonotonic(values);
}

function doubtfulHeader(row: Row, column: number, reason: string): Error {
  return ambiguous(
    `At line ${row.line}, column ${column + 1}, ${reason}, so the line may be the column axis or data. ` +
      `Set ${optionName('headerRows')} to 1 if it is the axis, or to 0 if it is data.`,
  );
}

/**
 * Whether a row that is mostly numbers holds the column axis. `numeric` lists the columns of numbers, `corner` is
 * the table's first column, and `named` says that a row of names stands above.
 */
export function isAxisRow(
  row: Row,
  below: Row[],
  numeric: number[],
  corner: number,
  named: boolean,
): boolean {
  const columns = numeric.filter((column) => row.kinds[column] === 'number');
  const next = below.filter(({ numbers }) => numbers > 0);
  if (next.length === 0) return false;
  const values = valuesAt(row, columns);
  const neighbours = next.slice(0, NEIGHBOURS).map((other) => valuesAt(other, columns));
  const standsOut = standsOutAsAxis(values, neighbours);
  const title = row.cells[corner];
  const hasWords = numeric.some((column) => row.kinds[column] === 'text');
  const titled = namesAxis(title) || namesLabels(title) || hintsAtAxis(title);
  if (named) return [hasWords, titled, standsOut].filter(Boolean).length >= 2;
  const monotonic = isMonotonic(values);
  // A corner such as "<0.5" is more likely a mistyped value than a title.
  if (titled || hasWords) return titled || (/\d[.,]\d/.test(title) ? standsOut : monotonic);

  const wholeAboveFractions =
    monotonic && values.every(Number.isInteger) && !neighbours.some((other) => other.every(Number.isInteger));
  if (numeric[0] !== corner) return title === '' || standsOut || (wholeAboveFractions && values[0] >= 10);

  const firstColumn = next.map((other) => valuesAt(other, [corner])[0]);
  if (title === '') {
    if (runsLikeAxis(values) || runsLikeAxis(firstColumn)) return true;
    throw doubtfulHeader(row, corner, 'the corner cell is empty');
  }
  if (row.kinds[corner] === 'missing') {
    return standsOut || (monotonic && isMonotonic(firstColumn) && !neighbours.some(isMonotonic));
  }
  if (standsOut) {
    if (values.some((value) => Math.abs(value) > 1)) return true;
    throw doubtfulHeader(row, corner, 'small values start to run in even steps');
  }
  // A matrix can only be saved with its axes if a number fills the corner.
  const rest = neighbours.map((other) => other.slice(1));
  if (standsOutAsAxis(values.slice(1), rest) && isMonotonic(firstColumn)) return true;
  if (wholeAboveFractions && values[0] >= 100) {
    // An empty corner above an empty column is what is left of a row axis.
    if (corner > 0) return true;
    if (values.length > 2 || neighbours.flat().every((value) => value < values[0] / 2))
      throw doubtfulHeader(row, corner, 'whole numbers in order stand above fractions');
  }
  if (corner > 0 && monotonic && values.every((value) => value >= 100) && !neighbours.some(isMonotonic)) {
    throw doubtfulHeader(row, corner, 'large numbers in order follow an empty corner');
  }
  return false;
}

/** Whether a row above the data has a cell for most columns, and none beyond them. */
export function spansTable(row: Row, numeric: number[], width: number): boolean {
  const filled = numeric.filter((column) => row.cells[column]).length;
  const reach = filledWidth(row.cells);
  return (
    reach <= width &&
    row.cells.length > (numeric.at(-1) ?? 0) &&
    filled * 2 >= numeric.length &&
    reach * 2 > width
  );
}

function startsWithName({ cells }: Row): boolean {
  const title = cells.find(Boolean) ?? '';
  return (namesAxis(title) || namesLabels(title)) && !isUnit(title);
}

export function isUnitsRow(row: Row): boolean {
  if (startsWithName(row)) return false;
  if (row.cells.every((cell) => cell === '' || cell === '-')) return true;
  const filled = row.cells.filter((_, column) => row.kinds[column] !== 'missing');
  const repeats = filled.length > 2 && new Set(filled).size <= 2;
  return repeats || filled.filter(isUnit).length * 2 > filled.length;
}

/** Of adjacent header rows, the one that names the columns: group titles and units repeat, names do not. */
export function pickNames(rows: Row[]): Row {
  const merit = (row: Row) =>
    isUnitsRow(row) ? 0 : new Set(row.cells.filter((_, column) => row.kinds[column] === 'text')).size;
  return (
    rows.findLast(startsWithName) ??
    rows.reduce((best, row) => (merit(row) >= Math.max(merit(best), 1) ? row : best))
  );
}
