import { describeValue } from '../../core/describe.js';
import { namesQuantity } from '../axes/axis-names.js';
import { isMonotonic } from '../axes/axis-shape.js';
import { ambiguous } from '../reading/problems.js';
import { splitCells } from './cells.js';
import type { Layout } from './layout.js';
import type { Line } from './lines.js';
import { parseEither } from './numbers.js';
import type { RowStore } from './row-store.js';

const REMEDY = 'Give each table its own file.';
/** Enough of a line to hold its first cell. */
const OPENING = 64;

/** A joined file keeps the byte-order mark of each part. */
const plain = (cell: string) =>
  cell
    .replace(/^\uFEFF"?|"$/g, '')
    .trim()
    .toLowerCase();

/** Knows the lines above a table when they come again, as they do where exports were joined or paged. */
export class RepeatedHeader {
  /** The cells of each line above the data, by the first of them. */
  readonly #above = new Map<string, { line: number; cells: string[] }[]>();
  /** The characters that such a line may begin with. */
  readonly #initials = new Set(['\uFEFF', '"']);
  #repeatedAt: number | undefined;

  constructor(
    readonly layout: Layout,
    readonly delimiter: string,
  ) {}

  remember({ number, text }: Line): void {
    const cells = splitCells(text, this.delimiter).map(plain);
    // Numbers alone may be data that happen to be the same.
    if (!cells.some(Boolean) || cells.every((cell) => parseEither(cell) !== undefined)) return;
    this.#above.set(cells[0], [...(this.#above.get(cells[0]) ?? []), { line: number, cells }]);
    for (const initial of [text[0], cells[0][0] ?? this.delimiter])
      this.#initials.add(initial.toLowerCase()).add(initial.toUpperCase());
  }

  /** Whether a line within the table is one from above it. A header for other channels is refused. */
  matches({ number, text }: Line): boolean {
    if (!this.#initials.has(text[0])) return false;
    const earlier = this.#above.get(plain(splitCells(text.slice(0, OPENING), this.delimiter)[0] ?? ''));
    if (!earlier) return false;
    const cells = splitCells(text, this.delimiter).map(plain);
    const same = (a = '', b = '') => a === b || (parseEither(a) ?? NaN) === parseEither(b);
    const equals = (other: string[]) =>
      (other.length > cells.length ? other : cells).every((_, at) => same(cells[at], other[at]));
    if (earlier.some((row) => equals(row.cells))) {
      this.#repeatedAt = number;
      return true;
    }
    const { names, data } = this.layout;
    const header = earlier.find(({ line }) => line === names?.line)?.cells;
    const isAxis = (row: string[]) =>
      row.length > 3 && isMonotonic(row.slice(1).map((cell) => parseEither(cell) ?? NaN));
    if (header?.[0] && plain(data[0].cells[0]) !== header[0] && isAxis(header) && isAxis(cells)) {
      throw ambiguous(
        `Line ${number} looks like a second header, with other channels than line ${names?.line}. ${REMEDY}`,
      );
    }
    return false;
  }

  /** Called with each row before it is stored: below a repeated header, an axis must go on and not begin anew. */
  requireContinued(store: RowStore): void {
    const line = this.#repeatedAt;
    if (line === undefined) return;
    this.#repeatedAt = undefined;
    const { names, roles } = this.layout;
    const title = names?.cells[0] ?? '';
    if (roles[0] !== 'number' || store.rows < 2 || !namesQuantity(title)) return;
    const last = store.at(store.rows - 1, 0);
    if ((store.next[0] - last) * (last - store.at(0, 0)) >= 0) return;
    throw ambiguous(
      `The header is repeated at line ${line}, and ${describeValue(title)} begins again below it. ${REMEDY}`,
    );
  }
}
