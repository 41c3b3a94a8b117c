import { describeValue } from '../../core/describe.js';
import { ambiguous, optionName } from '../reading/problems.js';

export type DecimalMark = '.' | ',';

const PLAIN = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]\d+|[eE]\d+)?$/,
  ',': /^[+-]?(?:\d+(?:,\d+)?|,\d+)(?:[eEdD][+-]\d+|[eE]\d+)?$/,
};
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}([,'’ ])\d{3}(?:\1\d{3})*(?:\.\d+)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.'’ ])\d{3}(?:\1\d{3})*(?:,\d+)?$/,
};
const INFINITE = /^[+-]?(?:inf(?:inity)?|∞)$/i;
const MISSING =
  /^(?:|[+-]?nan|na|n\/a|n\.a\.?|null|none|-{1,3}|–|—|\.|\?|#n\/a|#(?:div\/0|value|ref|num|null)!|#name\?)$/i;

/** Brings typographic minus signs, narrow spaces and full-width digits to ASCII. */
function plainText(cell: string): string {
  return /[^ -~]/.test(cell)
    ? cell
        .replace(/[\u00a0\u2009\u202f\uff01-\uff5e]/g, (sign) => sign.normalize('NFKC'))
        .replace(/[−–]/g, '-')
    : cell;
}

export function isMissingWord(cell: string): boolean {
  return MISSING.test(cell);
}

export function isGrouped(cell: string, mark: DecimalMark): boolean {
  return GROUPED[mark].test(plainText(cell));
}

export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  if (mark === '.' && PLAIN['.'].test(cell)) {
    const value = Number(cell);
    if (!Number.isNaN(value)) return value;
  }
  const text = plainText(cell).trim();
  if (PLAIN[mark].test(text)) return Number(text.replace(',', '.').replace(/d/i, 'e'));
  const separator = GROUPED[mark].exec(text)?.[1];
  if (separator) return Number(text.replaceAll(separator, '').replace(',', '.'));
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}

/** For cells outside the body, which often keep the other decimal mark. */
export function parseEither(cell: string, preferred: DecimalMark = '.'): number | undefined {
  const other = preferred === '.' ? ',' : '.';
  return cell.includes(other) && PLAIN[other].test(cell)
    ? parseNumber(cell, other)
    : (parseNumber(cell, preferred) ?? parseNumber(cell, other));
}

export function looksNumeric(cell: string): boolean {
  return (parseNumber(cell, '.') ?? parseNumber(cell, ',')) !== undefined;
}

export interface PlacedCell {
  text: string;
  line: number;
  /** Counted from 0. */
  column: number;
}

export function placeOf({ line, column }: Omit<PlacedCell, 'text'>): string {
  return `line ${line}, column ${column + 1}`;
}

/** The decimal mark that these cells show, or nothing if they are all whole numbers. */
export function findDecimalMark(cells: Iterable<PlacedCell>, delimiter: string): DecimalMark | undefined {
  const votes = { '.': 0, ',': 0 };
  const wholeColumns = new Set<number>();
  let doubtful: PlacedCell | undefined;
  for (const cell of cells) {
    const [point, comma] = [parseNumber(cell.text, '.'), parseNumber(cell.text, ',')];
    if (point === comma) {
      if (point) wholeColumns.add(cell.column);
    } else if (point === undefined) votes[',']++;
    else if (comma === undefined) votes['.']++;
    else doubtful ??= cell;
    if (votes['.'] + votes[','] > 200) break;
  }
  if (votes['.'] + votes[','] > 0) return votes['.'] >= votes[','] ? '.' : ',';
  if (!doubtful) return undefined;
  // Only cells such as 1,234 are left. Semicolons are what spreadsheets write where the comma is decimal.
  const mark = doubtful.text.includes(',') ? ',' : '.';
  const usual = delimiter === ';' ? ',' : '.';
  if (mark === usual || (mark === '.' && !wholeColumns.has(doubtful.column))) return mark;
  throw ambiguous(
    `At ${placeOf(doubtful)}, ${describeValue(doubtful.text)} may have a decimal mark or a thousands separator. ` +
      `Set ${optionName('decimal')} to "." or ",".`,
  );
}
