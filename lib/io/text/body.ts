import { describeValue, plural } from '../../core/describe.js';
import { isMonotonic } from '../axes/axis-shape.js';
import { ambiguous, listOf, malformed, optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { COMMENT, filledWidth, splitCells } from './cells.js';
import { mayBeSummary, restoreLabel, SUMMARY } from './labels.js';
import type { Layout } from './layout.js';
import { detached, type Line } from './lines.js';
import {
  findDecimalMark,
  isGrouped,
  isMissingWord,
  looksNumeric,
  parseEither,
  parseNumber,
  placeOf,
  type DecimalMark,
  type PlacedCell,
} from './numbers.js';
import { RepeatedHeader } from './repeated-header.js';
import { RowStore } from './row-store.js';
import { RowScanner } from './scan.js';
import { countSummaryRows } from './summary-rows.js';

const MAX_FOOTER_LINES = 20_000;

const EVENTS = {
  comment: (count: number) => `Skipped ${plural(count, 'comment line')}`,
  empty: (count: number) => `Skipped ${plural(count, 'empty row')} within the table`,
  footer: (count: number) => `Skipped ${plural(count, 'line')} of text or totals below the table`,
  header: (count: number) => `Skipped ${plural(count, 'repeated header line')}`,
  missing: (count: number) => `Read ${plural(count, 'cell')} as missing`,
  infinite: (count: number) => `Read ${plural(count, 'cell')} as infinite`,
  grouped: (count: number) => `Read ${plural(count, 'number')} with thousands separators`,
};

function* numberCells({ data, roles }: Layout): Generator<PlacedCell> {
  for (const { cells, line } of data) {
    for (const [column, text] of cells.entries())
      if (roles[column] === 'number') yield { text, line, column };
  }
}

/** Reads a table's rows of data, one line at a time. */
export class Body {
  readonly store: RowStore;
  /** The cells of each label column. */
  readonly labels: string[][];
  mark: DecimalMark | undefined;
  readonly #rowLabels: string[] = [];
  readonly #missingValues: number[];
  readonly #events = new Map<keyof typeof EVENTS, { count: number; first: string }>();
  /** Lines that are a footer if no more data follow. */
  #held: Line[] = [];
  #gap: number[] = [];
  readonly #header: RepeatedHeader;
  readonly #scanner: RowScanner;
  /** The stored rows that are labelled like summaries. */
  readonly #suspects: number[] = [];

  constructor(
    readonly layout: Layout,
    readonly delimiter: string,
    readonly reading: Reading,
    expectedRows: number,
  ) {
    const { decimal, missing = [] } = reading.options;
    const { roles, data } = layout;
    const columns = roles.filter((role) => role === 'number').length;
    const first = roles.indexOf('number');
    const startsWithAxis = columns > 1 && isMonotonic(data.map(({ values }) => values[first]));
    this.store = new RowStore(columns, startsWithAxis ? expectedRows : undefined);
    this.#header = new RepeatedHeader(layout, delimiter);
    this.#scanner = new RowScanner(roles, delimiter);
    this.labels = roles.filter((role) => role === 'label').map(() => []);
    this.mark = decimal ?? findDecimalMark(numberCells(layout), delimiter);
    this.#missingValues = missing.flatMap((text) => parseEither(text) ?? []);
  }

  add(lines: Line[]): void {
    const { capacity } = this.#scanner;
    for (let start = 0; start < lines.length; start += capacity) {
      const batch = lines.slice(start, start + capacity);
      this.#scanner.scan(batch, this.mark);
      for (let place = 0; place < batch.length; place++) this.#addLine(batch[place], place);
    }
  }

  #addLine(line: Line, place: number): void {
    const { text, number } = line;
    const { data, names, roles } = this.layout;
    if (number < data[0].line) this.#header.remember(line);
    else if (number > data[0].line && !COMMENT.test(text) && this.#header.matches(line)) {
      this.#count('header', () => `line ${number}`);
      return;
    }
    // Only labels can make a comment look like data to the fast path.
    if (number >= data[0].line && !(roles[0] === 'label' && COMMENT.test(text)) && this.#addPlain(place))
      return;
    if (COMMENT.test(text)) {
      if (number !== names?.line) this.#count('comment', () => `line ${number}`);
      return;
    }
    if (number < data[0].line) return;
    const cells = splitCells(text, this.delimiter);
    const width = filledWidth(cells);
    if (width === 0) {
      if (this.#gap.length < MAX_FOOTER_LINES) this.#gap.push(number);
      return;
    }
    if (this.store.rows > 0 && this.#held.length < MAX_FOOTER_LINES && this.#mayBeFooter(cells, width)) {
      this.#held.push(line);
      return;
    }
    this.#release();
    this.#addCells(cells, number);
  }

  /** Reports what was skipped or read in a special way. */
  close(): void {
    if (this.layout.roles[0] === 'label') this.#dropSummaries();
    for (const { number, text } of this.#held) {
      this.#count('footer', () => `line ${number}: ${describeValue(text)}`);
    }
    if (this.mark === ',') this.reading.note('The numbers have decimal commas.');
    for (const [event, { count, first }] of this.#events) {
      this.reading.note(`${EVENTS[event](count)}${count > 1 ? ', the first' : ''} at ${first}.`);
    }
  }

  #dropSummaries(): void {
    const [names] = this.labels;
    const count = countSummaryRows(this.store, names);
    this.store.rows -= count;
    const [dropped] = this.labels.map((cells) => cells.splice(this.store.rows));
    const quoted = (labels: string[]) => listOf(labels.map((label) => describeValue(label)));
    if (count > 0) this.reading.note(`Skipped ${quoted(dropped)} at the end: statistics of the rows above.`);
    const kept = this.#suspects.flatMap((row) => names[row] ?? []);
    if (kept.length > 0)
      this.reading.note(
        `Read ${quoted(kept)} within the table as data. Delete any row that is a summary of others.`,
      );
  }

  #mayBeFooter(cells: string[], width: number): boolean {
    const { roles } = this.layout;
    if (SUMMARY.test(cells[0])) return true;
    if (
      mayBeSummary(cells[0]) &&
      (this.#held.length > 0 || (roles[0] === 'number' && !isMissingWord(cells[0])))
    )
      return true;
    // Below an empty row and a line of words, instruments list their settings, numbers and all.
    const inSettings = this.#held.length > 0 && this.#gap[0] < this.#held[0].number;
    if (cells.length !== roles.length)
      return (inSettings && width < roles.length) || !cells.some(looksNumeric);
    return width === 1 && roles.length > 1 && roles[0] !== 'label' && /^\p{L}{4}/u.test(cells[0]);
  }

  #count(event: keyof typeof EVENTS, place: () => string): void {
    const entry = this.#events.get(event);
    if (entry) entry.count++;
    else this.#events.set(event, { count: 1, first: place() });
  }

  #addPlain(place: number): boolean {
    if (this.#held.length + this.#gap.length + this.#missingValues.length > 0) return false;
    const { store, layout } = this;
    const labels = this.#rowLabels;
    if (!this.#scanner.take(place, store.next, labels)) return false;
    if (layout.roles[0] === 'label' && SUMMARY.test(labels[0])) return false;
    this.#commit();
    return true;
  }

  #commit(): void {
    this.#header.requireContinued(this.store);
    for (let index = 0; index < this.labels.length; index++) {
      this.labels[index].push(detached(restoreLabel(this.#rowLabels[index])));
    }
    this.store.commit();
  }

  /** More data have come, so the lines held back lie within the table. */
  #release(): void {
    for (const { text, number } of this.#held) {
      const cells = splitCells(text, this.delimiter);
      if (SUMMARY.test(cells[0])) this.#suspects.push(this.store.rows);
      this.#addCells(cells, number);
    }
    for (const number of this.#gap) this.#count('empty', () => `line ${number}`);
    this.#held = [];
    this.#gap = [];
  }

  #addCells(cells: string[], line: number): void {
    const { roles } = this.layout;
    if (cells.length < roles.length || filledWidth(cells) > roles.length) {
      const found = cells.length < roles.length ? cells.length : filledWidth(cells);
      throw malformed(
        `At ${placeOf({ line, column: Math.min(found, roles.length) })}: the line has ${plural(found, 'cell')} and ` +
          `the table has ${plural(roles.length, 'column')}. Mend the line, or check that the file is complete. ` +
          `If the table starts further down, set ${optionName('skipLines')}.`,
      );
    }
    let [offset, label] = [0, 0];
    roles.forEach((role, column) => {
      const text = cells[column];
      if (role === 'label') this.#rowLabels[label++] = text;
      else if (role === 'number') this.store.next[offset++] = this.#value({ text, line, column });
      else if (text !== '') {
        throw malformed(
          `At ${placeOf({ line, column })}, ${describeValue(text)} stands in a column that has no name and is ` +
            `empty above. Name the column, or write NaN in its empty cells.`,
        );
      }
    });
    this.#commit();
  }

  #value(cell: PlacedCell): number {
    const { text } = cell;
    const place = () => `${placeOf(cell)} (${text === '' ? 'empty' : describeValue(text)})`;
    const declared = this.reading.options.missing?.includes(text);
    if (!declared && !this.mark && /[.,]/.test(text)) this.mark = findDecimalMark([cell], this.delimiter);
    const mark = this.mark ?? '.';
    const value = declared ? undefined : parseNumber(text, mark);
    if (value === undefined ? declared || isMissingWord(text) : this.#missingValues.includes(value)) {
      this.#count('missing', place);
      return NaN;
    }
    if (value !== undefined) {
      if (!Number.isFinite(value)) this.#count('infinite', place);
      else if (Math.abs(value) >= 1000 && isGrouped(text, mark)) this.#count('grouped', place);
      return value;
    }
    const subject = `At ${placeOf(cell)}, ${describeValue(text)}`;
    if (looksNumeric(text)) {
      throw ambiguous(
        `${subject} does not have the table's decimal mark "${mark}". Mend the cell, or set ${optionName('decimal')}.`,
      );
    }
    throw ambiguous(
      `${subject} is not a number. Mend the cell, or list it in ${optionName('missing')} if it means a missing ` +
        `value. If it is a label or a title, set ${optionName('labelColumns')} or ${optionName('skipLines')}.`,
    );
  }
}
