// The list of compounds, and the chosen one beside it.
import { range } from '../../../core/vectors.js';
import { button, controls, el, matches, searchBox, swatch } from '../dom.js';
import { formatAmount } from '../numbers.js';
import { Panel } from '../panel.js';
import { SortedTable, type Column } from '../sorted-table.js';
import type { Batch } from './batch.js';
import { classKey } from './chromatograms.js';
import { compoundPlots } from './compound-plots.js';
import { editForms } from './edits.js';

const LEVELS = ['sound', 'doubtful', 'unsound'];
const HEADLINES = {
  sound: 'Sound: no check found a reason for doubt.',
  doubtful: 'Doubtful',
  unsound: 'Unsound',
};

function listColumns(batch: Batch): Column[] {
  const { compounds, draft, areas } = batch;
  const nameCell = (at: number) =>
    el(
      'td',
      { className: draft.dropped.has(at) ? 'dropped' : '', title: batch.nameOf(at) },
      swatch(at),
      batch.givenName(at) ? el('b', {}, batch.nameOf(at)) : batch.shortName(at),
    );
  const verdictCell = (at: number) =>
    draft.mergedWith(at).length > 1
      ? el('td', { className: 'faint' }, 'to merge')
      : el('td', { className: `level-${compounds[at].level}` }, compounds[at].level);
  return [
    { id: 'name', title: 'name', key: (at) => batch.nameOf(at), cell: nameCell },
    {
      id: 'time',
      title: 'time',
      numeric: true,
      key: (at) => compounds[at].time,
      cell: (at) => el('td', {}, batch.time(compounds[at].time)),
    },
    {
      id: 'area',
      title: 'top area',
      numeric: true,
      key: (at) => areas[at],
      cell: (at) => el('td', {}, formatAmount(areas[at])),
    },
    {
      id: 'verdict',
      title: 'verdict',
      key: (at) => LEVELS.indexOf(compounds[at].level ?? ''),
      cell: verdictCell,
    },
  ];
}

export function showCompounds(host: HTMLElement, batch: Batch): void {
  const list = new SortedTable((compound) => batch.choose({ compound }));
  const fillList = () => {
    list.show(
      range(batch.compounds.length).filter((at) => matches(filter, batch.wordsOf(at))),
      listColumns(batch),
    );
    list.mark(batch.compound);
  };
  const filter = searchBox('Name, time or verdict', fillList);
  const step = (by: number) => {
    const rows = [...list.lines.keys()];
    batch.choose({ compound: rows[rows.indexOf(batch.compound) + by] ?? batch.compound });
  };
  const steps = [
    button('‹', () => step(-1), { ariaLabel: 'Previous compound' }),
    button('›', () => step(1), { ariaLabel: 'Next compound' }),
  ];
  const [title, edits] = [el('h3', { className: 'compound-title' }), el('div', { className: 'edits' })];
  const [panel, comparison] = [new Panel(), new Panel()];
  host.append(
    el('div', {}, controls(filter, ...steps), list.element),
    el('div', {}, title, panel.element, edits),
  );

  const draw = () => {
    const { about, level, reasons } = batch.compounds[batch.compound];
    panel.show([
      { type: 'text', text: about, tone: 'muted' },
      level === 'sound' && { type: 'text', text: HEADLINES.sound, tone: level },
      level !== 'sound' && { type: 'list', title: level && HEADLINES[level], items: reasons, tone: level },
      classKey(batch),
      ...compoundPlots(batch),
    ]);
  };
  batch.follow(['draft'], fillList);
  batch.follow(['compound', 'run', 'draft'], () => {
    const { compound } = batch;
    list.mark(compound);
    // Within the list alone: scrollIntoView would move the page too.
    const [line, box] = [list.lines.get(compound), list.element];
    if (
      line &&
      Math.abs(line.offsetTop - box.scrollTop - box.clientHeight / 2) >
        box.clientHeight / 2 - 2 * line.offsetHeight
    ) {
      box.scrollTop = line.offsetTop - box.clientHeight / 2;
    }
    title.replaceChildren(swatch(compound), batch.nameOf(compound));
    edits.replaceChildren(...editForms(batch, comparison));
    draw();
  });
}
