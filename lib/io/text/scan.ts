import { copyValues } from '../../core/vectors.js';
import { addonIfAny } from '../../engine/addon.js';
import type { Role } from './layout.js';
import type { Line } from './lines.js';

/** Bounds the records of a batch whose lines are far shorter than the table is wide. */
const MOST_VALUES = 1 << 18;

/**
 * The fast path for rows of plain numbers and unquoted labels, which makes no string for a number. Any other row is
 * read cell by cell, and so is every row where the addon does not load.
 */
export class RowScanner {
  /** The most lines in one call of `scan`. */
  readonly capacity: number;
  readonly #native = addonIfAny();
  readonly #roles: string;
  readonly #numbers: number;
  readonly #width: number;
  #lines: Line[] = [];
  #records = new Float64Array(0);

  constructor(
    roles: readonly Role[],
    readonly delimiter: string,
  ) {
    const count = (wanted: Role) => roles.filter((role) => role === wanted).length;
    this.#roles = roles.map((role) => role[0]).join('');
    this.#numbers = count('number');
    this.#width = 1 + this.#numbers + 2 * count('label');
    this.capacity = Math.ceil(MOST_VALUES / this.#width);
  }

  scan(lines: Line[], mark: string | undefined): void {
    this.#lines = lines;
    if (this.#records.length < lines.length * this.#width)
      this.#records = new Float64Array(2 * lines.length * this.#width);
    const texts = lines.map(({ text }) => text);
    this.#native?.scanRows(
      texts.join(''),
      new Float64Array(texts.map(({ length }) => length)),
      this.#roles,
      this.delimiter.charCodeAt(0),
      mark && mark !== this.delimiter ? mark.charCodeAt(0) : -1,
      this.#records,
    );
  }

  /** Gives out the cells of one of the lines last scanned, if it was plain. */
  take(line: number, numbers: Float64Array, labels: string[]): boolean {
    const records = this.#records;
    let at = line * this.#width;
    const end = at + this.#width;
    if (records[at++] === 0) return false;
    copyValues(records, at, numbers, 0, this.#numbers);
    at += this.#numbers;
    for (let label = 0; at < end; at += 2)
      labels[label++] = this.#lines[line].text.slice(records[at], records[at + 1]).trim();
    return true;
  }
}
