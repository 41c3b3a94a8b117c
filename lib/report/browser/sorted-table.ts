import { button, el, type Child } from './dom.js';

/** A column of a table whose rows are numbered. */
export interface Column {
  /** The same whenever the column is made again. */
  id: string;
  title: string;
  /** Stands under the title. */
  note?: Child[];
  numeric?: boolean;
  /** NaN comes last in either order. */
  key: (row: number) => number | string;
  cell: (row: number) => HTMLTableCellElement;
}

const collator = new Intl.Collator('en', { numeric: true });

export class SortedTable {
  readonly element = el('div', { className: 'scroll sorted' });
  /** The rows as they stand, with their lines. */
  lines = new Map<number, HTMLTableRowElement>();
  private order?: { column: Column; sign: number };

  constructor(private readonly onPick: (row: number, column: Column) => void) {}

  private sorted(rows: readonly number[]): readonly number[] {
    if (!this.order) return rows;
    const { column, sign } = this.order;
    return rows.toSorted((first, second) => {
      const [a, b] = [column.key(first), column.key(second)];
      if (typeof a === 'string' || typeof b === 'string')
        return sign * collator.compare(String(a), String(b));
      return Number(Number.isNaN(a)) - Number(Number.isNaN(b)) || sign * (a - b) || 0;
    });
  }

  /** A click sorts upwards, the next downwards, and the third gives the first order back. */
  show(rows: readonly number[], columns: readonly Column[]): void {
    const heads = columns.map((column, at) => {
      const sign = this.order?.column.id === column.id ? this.order.sign : 0;
      const sort = () => {
        this.order = sign < 0 ? undefined : { column, sign: sign ? -1 : 1 };
        this.show(rows, columns);
        this.element.querySelectorAll('button')[at].focus({ preventScroll: true });
      };
      return el(
        'th',
        { className: column.numeric ? 'number' : '', ariaSort: ['descending', null, 'ascending'][sign + 1] },
        button(column.title, sort, { title: 'Sort by this column', ariaLabel: column.title }),
        column.note && el('small', {}, ...column.note),
      );
    });
    const lineOf = (row: number) => {
      const cells = columns.map((column) => column.cell(row));
      cells.forEach((cell, at) => columns[at].numeric && cell.classList.add('number'));
      const onclick = ({ target }: Event) =>
        this.onPick(row, columns[cells.findIndex((cell) => cell.contains(target as Node))] ?? columns[0]);
      return el('tr', { onclick }, ...cells);
    };
    this.lines = new Map(this.sorted(rows).map((row) => [row, lineOf(row)]));
    this.element.replaceChildren(
      el('table', {}, el('thead', {}, el('tr', {}, ...heads)), el('tbody', {}, ...this.lines.values())),
      rows.length > 0 ? '' : el('p', { className: 'muted' }, 'Nothing matches the filter.'),
    );
  }

  mark(chosen: number | undefined): void {
    for (const [row, line] of this.lines) line.classList.toggle('chosen', row === chosen);
  }
}
