// The table of samples by compounds.
import { percent } from '../../../core/describe.js';
import { range } from '../../../core/vectors.js';
import type { AmountMark } from '../../../workflows/quantify/result.js';
import { button, compoundLink, controls, el, matches, menu, searchBox, swatch } from '../dom.js';
import { extentOf, formatAmount } from '../numbers.js';
import { SortedTable, type Column } from '../sorted-table.js';
import type { Batch } from './batch.js';
import type { WireAnalyte } from './wire.js';

/** More cells than this make sorting slow, so the other compounds go on further pages. */
const MOST_CELLS = 2400;
const LEAST_COLUMNS = 8;

/** How a marked amount is written, with # for its value. */
const FORMS: Record<AmountMark, string> = {
  'not-measured': '–',
  'below-detection': 'n.d.',
  'below-quantification': '(#)',
  'below-range': '▾ #',
  'above-range': '▴ #',
};

type Cells = Pick<Column, 'key' | 'cell'>;

/** With a bar for each value's share of the greatest. */
function barred(values: Float64Array, cell: Column['cell']): Cells {
  const [, most] = extentOf(values);
  return {
    key: (run) => values[run],
    cell: (run) => {
      const made = cell(run);
      if (values[run] > 0) made.style.setProperty('--share', (values[run] / most).toFixed(3));
      return made;
    },
  };
}

function amountCells({ arrays, wire }: Batch, { amounts, marks }: WireAnalyte): Cells {
  const [values, low, high, known] = [amounts.value, amounts.low, amounts.high, amounts.known].map(arrays);
  return barred(values, (run) => {
    const [mark, meaning] = wire.marks[parseInt(marks[run])] ?? [];
    const value = formatAmount(values[run]);
    const interval = `${percent(wire.confidence ?? NaN)} interval ${formatAmount(low[run])} to ${formatAmount(high[run])}`;
    return el(
      'td',
      {
        className: mark === 'below-detection' || mark === 'below-quantification' ? 'faint' : '',
        title: [value, low[run] <= high[run] && interval, meaning].filter(Boolean).join('; '),
      },
      known[run] > 0 && el('small', {}, `known ${formatAmount(known[run])} \u2003`),
      mark ? FORMS[mark].replace('#', value) : value,
    );
  });
}

interface View {
  title: string;
  /** Nothing for a compound that has no such figures. */
  cells: (compound: number) => Cells | undefined;
  legend: string;
}

function viewsOf(batch: Batch): View[] {
  const { compounds, arrays, wire } = batch;
  const used = wire.marks.filter((_, at) =>
    compounds.some(({ analyte }) => analyte?.curve && analyte.marks.includes(String(at))),
  );
  const amounts: View = {
    title: 'amounts',
    cells: (at) => (compounds[at].analyte?.curve ? amountCells(batch, compounds[at].analyte) : undefined),
    legend: [
      ...used.map(([mark, meaning]) => `${FORMS[mark].replace('#', '0.1')} is ${meaning}.`),
      'Hover over an amount for its interval.',
    ].join(' \u2002'),
  };
  const areas: View = {
    title: 'areas',
    cells: (at) => {
      const values = arrays(compounds[at].areas);
      const times = arrays(compounds[at].times);
      return barred(values, (run) =>
        el('td', { className: Number.isNaN(times[run]) ? 'faint' : '' }, formatAmount(values[run])),
      );
    },
    legend: 'An area is grey where no peak is seen, and a dash where the run has not measured it.',
  };
  const times: View = {
    title: 'retention times',
    cells: (at) => {
      const values = arrays(compounds[at].times);
      return { key: (run) => values[run], cell: (run) => el('td', {}, batch.time(values[run])) };
    },
    legend: "Times are each run's own, with a dash where no peak is seen.",
  };
  return compounds.some(({ analyte }) => analyte?.curve) ? [amounts, areas, times] : [areas, times];
}

function runColumns({ runs }: Batch): Column[] {
  return (['name', 'role', 'group', 'dilution'] as const)
    .filter((field) => field === 'name' || runs.some((run) => run[field] !== runs[0][field]))
    .map((field) => ({
      id: field,
      title: field === 'name' ? 'sample' : field,
      key: (run) => runs[run][field] ?? '',
      cell: (run) => el('td', {}, String(runs[run][field] ?? '')),
    }));
}

export function showSamples(host: HTMLElement, batch: Batch): void {
  const { runs, compounds, draft } = batch;
  const views = viewsOf(batch);
  const compoundOf = new WeakMap<Column, number>();
  const table = new SortedTable((run, column) => {
    const compound = compoundOf.get(column);
    batch.choose(compound === undefined ? { run } : { run, compound });
    document.getElementById(compound === undefined ? 'chromatograms' : 'compounds')?.scrollIntoView();
  });
  let page = 0;
  const turnTo = (to: number) => {
    page = to;
    update();
  };
  const restart = () => turnTo(0);
  const shown = menu(
    'Figures',
    views.map(({ title }) => title),
    restart,
  );
  const order = menu('Order', ['named and largest first', 'in order of elution'], restart);
  const [samples, wanted] = [searchBox('Filter samples', restart), searchBox('Filter compounds', restart)];
  const [back, on] = [button('‹ Earlier', () => turnTo(page - 1)), button('Later ›', () => turnTo(page + 1))];
  const [place, legend] = [el('span', { className: 'muted' }), el('p', { className: 'muted' })];

  function update(): void {
    const view = views[shown.selectedIndex];
    const rows = range(runs.length).filter((run) =>
      matches(samples, [runs[run].name, runs[run].role, runs[run].group].join(' ')),
    );
    const all = (order.selectedIndex === 0 ? batch.byImportance : range(compounds.length)).flatMap(
      (at): Column[] => {
        const cells = !draft.dropped.has(at) && matches(wanted, batch.wordsOf(at)) && view.cells(at);
        if (!cells) return [];
        const unit = view.title === 'amounts' && compounds[at].analyte?.unit;
        const { time, level = 'sound' } = compounds[at];
        const doubt = level !== 'sound' && el('div', { className: `level-${level}` }, level);
        const column = {
          id: `${view.title} ${at}`,
          title: batch.nameOf(at) + (unit ? ` (${unit})` : ''),
          note: [swatch(at), compoundLink(at, `at ${batch.timeWithUnit(time)}`), doubt],
          numeric: true,
          ...cells,
        };
        compoundOf.set(column, at);
        return [column];
      },
    );
    const size = Math.max(Math.floor(MOST_CELLS / Math.max(rows.length, 1)), LEAST_COLUMNS);
    page = Math.min(page, Math.max(Math.ceil(all.length / size) - 1, 0));
    const [from, to] = [page * size, Math.min((page + 1) * size, all.length)];
    table.show(rows, [...runColumns(batch), ...all.slice(from, to)]);
    table.mark(batch.run);
    back.hidden = on.hidden = place.hidden = all.length <= size;
    [back.disabled, on.disabled] = [from === 0, to === all.length];
    place.textContent = `compounds ${from + 1} to ${to} of ${all.length}`;
    legend.textContent = `${view.legend} Click a number to see the peak behind it.`;
  }

  host.append(controls('Show', shown, order, samples, wanted, back, place, on), table.element, legend);
  batch.follow(['draft'], update);
  batch.follow(['run'], () => table.mark(batch.run));
}
