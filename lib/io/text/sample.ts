import { mean } from '../../core/vectors.js';
import type { Reading } from '../reading/reading.js';
import { peek } from '../reading/source.js';
import { COMMENT, filledWidth, splitCells } from './cells.js';
import type { Line, Lines } from './lines.js';
import { isMissingWord, parseEither } from './numbers.js';

const MAX_LINES = 2000;
const MAX_CHARACTERS = 200_000;
const MIN_LONG_LINES = 8;

type CellKind = 'number' | 'missing' | 'text';

/** A line of the sample that is neither empty nor a comment. */
export interface Row {
  line: number;
  cells: string[];
  /** NaN where a cell is no number. */
  values: number[];
  kinds: CellKind[];
  numbers: number;
}

/** A long row of bare numbers. The first is a fraction, so it is no label, and shows the decimal mark. */
function isBareRow(text: string): boolean {
  return (
    /^ *(?![1-9]\d{0,2}[.,]\d{3}\D)\d+(?:\.\d|,\d+[;\t])[\d.,;\t eE+-]{300}[\d.,;\t eE+-]*$/.test(text) &&
    !/[,;\t] *[,;\t]/.test(text)
  );
}

/** How many lines show the layout: enough to pass a long preamble and see several rows, however wide. */
function sampleLength(lines: Line[]): number | undefined {
  let [characters, longest, longLines] = [0, 0, 0];
  let [aboveBare, bareLines] = [0, 0];
  for (const [index, { text }] of lines.entries()) {
    characters += text.length;
    if (text.length > 4 * longest) [longest, longLines] = [text.length, 0];
    if (text.length > longest / 8) longLines++;
    if (isBareRow(text)) bareLines++;
    else [aboveBare, bareLines] = [characters, 0];
    // Once such rows outweigh all above them, more of them tell nothing new.
    if (bareLines > MIN_LONG_LINES && characters > MIN_LONG_LINES * aboveBare) return index;
    if (index >= MAX_LINES || (characters > MAX_CHARACTERS && longLines > MIN_LONG_LINES)) return index;
  }
  return undefined;
}

/** The first lines, and all the lines again. */
export async function sampleOf(lines: Lines): Promise<[Line[], Lines]> {
  const [batches, all] = await peek(lines, (items) => sampleLength(items.flat()) !== undefined);
  const first = batches.flat();
  return [first.slice(0, sampleLength(first)), all];
}

/** How many lines a text of this many characters has, to judge by its first. Too many cost less than too few. */
export function estimateLines(sample: Line[], characters: number): number {
  const lengths = sample.slice(sample.length >> 1).map(({ text }) => text.length + 1);
  return Math.ceil((1.05 * characters) / mean(lengths));
}

export function toRow(line: number, cells: string[], missing: readonly string[] = []): Row {
  const values = cells.map((cell) => parseEither(cell) ?? NaN);
  const kinds = cells.map((cell, column): CellKind => {
    if (!Number.isNaN(values[column])) return 'number';
    return isMissingWord(cell) || missing.includes(cell) ? 'missing' : 'text';
  });
  return { line, cells, values, kinds, numbers: kinds.filter((kind) => kind === 'number').length };
}

export async function rowsOf(sample: Line[], delimiter: string, reading: Reading): Promise<Row[]> {
  const rows: Row[] = [];
  for (const { number, text } of sample) {
    const cells = COMMENT.test(text) ? [] : splitCells(text, delimiter);
    if (filledWidth(cells) > 0) rows.push(toRow(number, cells, reading.options.missing));
    await reading.yieldIfDue();
  }
  return rows;
}
