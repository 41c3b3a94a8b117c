// Written here because CSV libraries make a string of every cell, which is too slow for large tables.
import { malformed } from '../reading/problems.js';
import type { Line, Lines } from './lines.js';

const MAX_LINES_IN_CELL = 100;

/** `#1` is a label and `#N/A` a value; other lines that start so are comments, as is a code fence. */
export const COMMENT = /^\s*(?:#(?!\d+[,;\t]|N\/A|[A-Z/0]+[!?])|%|\/\/|```)/;

/** The position of the quote that closes a cell whose text starts at `from`, or -1. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function endsInQuotes(text: string, startsInQuotes: boolean): boolean {
  let at = startsInQuotes ? closingQuote(text, 0) : -1;
  if (startsInQuotes && at < 0) return true;
  while ((at = text.indexOf('"', at + 1)) >= 0) {
    // A quote inside a cell, as in 5" column, opens nothing.
    if (at > 0 && !',;\t| '.includes(text[at - 1])) continue;
    at = closingQuote(text, at + 1);
    if (at < 0) return true;
  }
  return false;
}

/** Joins the lines of a quoted cell that holds line breaks. */
export async function* joinQuoted(lines: Lines): Lines {
  let open: Line | undefined;
  const unclosed = ({ number }: Line) =>
    malformed(`A quotation mark on line ${number} is never closed. Close it or remove it.`);
  for await (const batch of lines) {
    const joined: Line[] = [];
    for (const line of batch) {
      if (open) {
        if (line.number - open.number > MAX_LINES_IN_CELL) throw unclosed(open);
        open.text += `\n${line.text}`;
        if (endsInQuotes(line.text, true)) continue;
        joined.push(open);
        open = undefined;
      } else if (line.text.includes('"') && !COMMENT.test(line.text) && endsInQuotes(line.text, false)) {
        open = { ...line };
      } else joined.push(line);
    }
    yield joined;
  }
  if (open) throw unclosed(open);
}

/** Trimmed and unquoted cells. The delimiter ' ' stands for any run of white space. */
export function splitCells(line: string, delimiter: string): string[] {
  const spaced = delimiter === ' ';
  const text = spaced ? line.trim() : line;
  if (!text.includes('"'))
    return spaced ? text.split(/\s+/) : text.split(delimiter).map((cell) => cell.trim());
  const cells: string[] = [];
  const space = /\s/g;
  const endFrom = (from: number): number => {
    space.lastIndex = from;
    const end = spaced ? (space.exec(text)?.index ?? -1) : text.indexOf(delimiter, from);
    return end < 0 ? text.length : end;
  };
  for (let at = 0; at <= text.length; at++) {
    while (text[at] === ' ' || (text[at] === '\t' && delimiter !== '\t')) at++;
    const start = text.startsWith('="', at) ? at + 1 : at;
    const close = text[start] === '"' ? closingQuote(text, start + 1) : -1;
    const end = endFrom(close < 0 ? at : close);
    const quoted = close >= 0 && text.slice(close + 1, end).trim() === '';
    cells.push(quoted ? text.slice(start + 1, close).replaceAll('""', '"') : text.slice(at, end).trim());
    at = end;
  }
  return cells;
}

/** The number of cells up to the last that holds something. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}
