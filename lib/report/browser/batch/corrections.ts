import { plural } from '../../../core/describe.js';
import type { CompoundReference } from '../../../workflows/quantify/result.js';
import { button, controls, el } from '../dom.js';
import type { Batch } from './batch.js';
import type { Entry } from './draft.js';
import { refitForm } from './edits.js';

const FILE = 'corrections.json';

function referenceTo({ compounds, arrays, wire: { channels } }: Batch, compound: number): CompoundReference {
  const { time, spectrum } = compounds[compound];
  const y = Array.from(arrays(spectrum), (value) =>
    Number.isNaN(value) ? null : Number(value.toPrecision(5)),
  );
  return { time, spectrum: { ...(channels.measured && { x: Array.from(arrays(channels.values)) }), y } };
}

function describe(batch: Batch, { correction, compounds }: Entry): string {
  const called = ({ time }: CompoundReference, at = 0) => {
    const own = compounds?.[at];
    const name = own === undefined ? 'the compound' : (batch.compounds[own].name ?? `component ${own + 1}`);
    return `${name} at ${batch.timeWithUnit(time)}`;
  };
  switch (correction.action) {
    case 'name':
      return `Name ${called(correction.compound)} “${correction.name}”`;
    case 'drop':
      return `Drop ${called(correction.compound)}`;
    case 'merge':
      return `Merge ${correction.compounds.map(called).join(' and ')}`;
    case 'refit':
      return `Refit ${batch.time(correction.from)} to ${batch.timeWithUnit(correction.to)} with ${plural(correction.components, 'component')}`;
  }
}

export function showCorrections(host: HTMLElement, batch: Batch): void {
  const { draft } = batch;
  const entries = () => draft.entries((compound) => referenceTo(batch, compound));
  const save = () => {
    const lines = entries().map(({ correction }) => `\n  ${JSON.stringify(correction)}`);
    const file = new Blob([`{ "corrections": [${lines.join(',')}\n] }\n`], { type: 'application/json' });
    el('a', { href: URL.createObjectURL(file), download: FILE }).click();
    draft.markSaved();
  };
  const list = el('div');
  const saveButton = button(`Save ${FILE}`, save, { className: 'main' });
  const reminder = el(
    'div',
    { className: 'controls unsaved' },
    el('a', { href: '#corrections' }, 'Corrections'),
    'are not saved yet',
    button('Save', save, { className: 'main' }),
  );
  host.append(
    list,
    refitForm(batch),
    controls(saveButton, 'Then run the same command again, with', el('code', {}, `--corrections ${FILE}`)),
    el(
      'p',
      { className: 'muted' },
      'The numbers on this page change only then. The file holds the applied corrections too. Runs measured with --apply take none: correct the batch that they were measured against.',
    ),
    reminder,
  );
  window.addEventListener('beforeunload', (leaving) => draft.unsaved && leaving.preventDefault());
  batch.follow(['draft'], () => {
    const lines = entries().map((entry) =>
      el(
        'tr',
        {},
        el('td', {}, describe(batch, entry)),
        el('td', { className: 'faint' }, entry.compounds ? 'new' : 'applied'),
        el('td', {}, button('Remove', entry.undo)),
      ),
    );
    list.replaceChildren(
      lines.length > 0
        ? el('table', {}, ...lines)
        : el(
            'p',
            {},
            'None. To name, merge or drop a compound, choose it under Compounds. Any stretch can be fitted again:',
          ),
    );
    saveButton.disabled = lines.length === 0 && batch.wire.corrections.length === 0;
    reminder.hidden = !draft.unsaved || saveButton.disabled;
  });
}
