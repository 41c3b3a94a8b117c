import { InvalidArgumentError } from 'commander';
import type { Interval } from '../preprocess/crop.js';

export function parseNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('Give a number.');
  return Number(text);
}

export function parseCount(text: string): number {
  if (!/^0*[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.');
  return Number(text);
}

/** For a flag that may be repeated. */
export function collect(text: string, earlier: string[] | undefined): string[] {
  return [...(earlier ?? []), text];
}

/** `A:B`, `A:` or `:B`. */
export function parseInterval(text: string): Interval {
  const [from, to, ...extra] = text.split(':').map((end) => (end.trim() === '' ? null : Number(end)));
  if (to === undefined || extra.length > 0 || Number.isNaN(from) || Number.isNaN(to)) {
    throw new InvalidArgumentError(
      'Give a range in axis units, such as 0.76:0.87 or 220: (with decimal points).',
    );
  }
  return [from, to];
}

/** `100,010,111`: a group of digits for each run. */
export function parsePresence(text: string): number[][] {
  if (!/^[01]+(,[01]+)*$/.test(text)) {
    throw new InvalidArgumentError(
      'Give a 1 or 0 for each component, and a comma between runs: 100,010,111.',
    );
  }
  return text.split(',').map((run) => Array.from(run, Number));
}
