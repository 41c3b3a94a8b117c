import { readLimits, tooLarge } from '../reading/limits.js';
import type { Reading } from '../reading/reading.js';
import type { Source } from '../reading/source.js';
import { decode } from './decode.js';

export interface Line {
  /** Counted from 1. */
  number: number;
  text: string;
}

/** Lines come in batches, because awaiting each one would cost more than parsing it. */
export type Lines = AsyncIterable<Line[]>;

const BATCH_LINES = 2048;

/** Splitting at a fixed text is several times quicker than at a pattern. */
function splitLines(text: string): string[] {
  if (!text.includes('\r')) return text.split('\n');
  const pieces = text.split('\r\n');
  return pieces.some((piece) => piece.includes('\r') || piece.includes('\n'))
    ? text.split(/\r\n?|\n/)
    : pieces;
}

export async function* linesOf(source: Source, reading: Reading): Lines {
  let partial = '';
  let number = 0;
  let afterReturn = false;
  for await (const chunk of decode(source, reading)) {
    if (chunk === '') continue;
    const text: string = afterReturn && chunk.startsWith('\n') ? chunk.slice(1) : chunk;
    afterReturn = text.endsWith('\r');
    const pieces = splitLines(text);
    pieces[0] = partial + pieces[0];
    if (pieces[0].length > readLimits.lineLength) {
      throw tooLarge(`Line ${number + 1}`, `${readLimits.lineLength} characters`);
    }
    partial = pieces.pop() ?? '';
    for (let start = 0; start < pieces.length; start += BATCH_LINES) {
      yield pieces.slice(start, start + BATCH_LINES).map((piece) => ({ number: ++number, text: piece }));
      await reading.yieldIfDue();
    }
  }
  // DOS programs end a file with Ctrl-Z.
  if (partial.endsWith('\x1a')) partial = partial.slice(0, -1);
  if (partial !== '') yield [{ number: number + 1, text: partial }];
}

export async function* filterLines(lines: Lines, keep: (line: Line) => boolean): Lines {
  for await (const batch of lines) yield batch.filter(keep);
}

/** A copy that does not keep alive the whole chunk that the text was cut from. */
export function detached(text: string): string {
  return text.length < 13 ? text : Buffer.from(text).toString();
}
