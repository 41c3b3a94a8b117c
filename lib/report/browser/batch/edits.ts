// The forms with which the chosen compound is corrected.
import { range } from '../../../core/vectors.js';
import { button, el, menu, type Child } from '../dom.js';
import type { Panel } from '../panel.js';
import type { Batch } from './batch.js';
import { comparisonGrid } from './compound-plots.js';
import type { WireCompound } from './wire.js';

/** A form, so that Enter submits it and the browser checks its fields. */
function form(action: string, submit: () => void, ...fields: Child[]): HTMLFormElement {
  const onsubmit = (sending: Event) => {
    sending.preventDefault();
    submit();
  };
  return el('form', { className: 'controls', onsubmit }, ...fields, el('button', {}, action));
}

/** Says what is wrong beside the field, until anything in its form is changed. */
function refuse(field: HTMLInputElement, problem: string): void {
  field.setCustomValidity(problem);
  field.reportValidity();
  field.form?.addEventListener('input', () => field.setCustomValidity(''), { once: true });
}

function nameForm(batch: Batch): HTMLElement {
  const { compound, compounds, draft } = batch;
  const value = batch.givenName(compound) ?? compounds[compound].matches.at(0)?.name ?? '';
  const field = el('input', { value, required: true, size: 28, ariaLabel: 'Name' });
  const submit = () => {
    const name = field.value.trim();
    const taken = (other: number) =>
      batch.givenName(other)?.toLowerCase() === name.toLowerCase() &&
      !draft.dropped.has(other) &&
      !draft.mergedWith(compound).includes(other);
    if (!name) refuse(field, 'Give a name.');
    else if (range(compounds.length).some(taken))
      refuse(field, 'Another compound has this name. Rename that one, or merge the two.');
    else draft.name(compound, name);
  };
  return form('Set name', submit, 'Call it', field);
}

function mergeForm(batch: Batch, comparison: Panel): HTMLElement {
  const { compound, compounds, draft } = batch;
  const distance = (other: number) => Math.abs(compounds[other].time - compounds[compound].time);
  const others = range(compounds.length)
    .filter((other) => !draft.mergedWith(compound).includes(other))
    .sort((a, b) => distance(a) - distance(b));
  const options = others.map(
    (other) => `${batch.nameOf(other)} at ${batch.timeWithUnit(compounds[other].time)}`,
  );
  const partner = menu('Other compound', ['choose one, to compare them', ...options], () => {
    const other = others[partner.selectedIndex - 1];
    comparison.show([other !== undefined && comparisonGrid(batch, other)]);
  });
  partner.options[0].value = '';
  partner.required = true;
  return form(
    'Merge',
    () => draft.merge(compound, others[partner.selectedIndex - 1]),
    'It is the same as',
    partner,
  );
}

/** Without a stretch, its fields are empty. */
export function refitForm(batch: Batch, stretch?: WireCompound['stretch']): HTMLElement {
  const field = (ariaLabel: string, value: string, more: Partial<HTMLInputElement> = { step: 'any' }) =>
    el('input', { type: 'number', required: true, ariaLabel, value, ...more });
  const [from, to] = [
    field('From', stretch ? batch.time(stretch.from) : ''),
    field('To', stretch ? batch.time(stretch.to) : ''),
  ];
  const rank = field('Components', String(stretch?.components ?? ''), { min: '1', max: '40' });
  const submit = () =>
    from.valueAsNumber < to.valueAsNumber
      ? batch.draft.refit(from.valueAsNumber, to.valueAsNumber, rank.valueAsNumber)
      : refuse(to, 'The stretch must end after it begins.');
  return form(
    'Refit',
    submit,
    'Fit from',
    from,
    'to',
    to,
    `${batch.wire.timeUnit ?? ''} with`,
    rank,
    stretch ? `components (now ${stretch.components})` : 'components',
  );
}

export function editForms(batch: Batch, comparison: Panel): HTMLElement[] {
  const { compound, draft } = batch;
  comparison.show([]);
  if (draft.dropped.has(compound)) {
    return [
      el(
        'p',
        {},
        'It will be dropped. ',
        button('Keep it', () => draft.keep(compound)),
      ),
    ];
  }
  const partners = draft.mergedWith(compound).filter((other) => other !== compound);
  const naming = nameForm(batch);
  naming.append(button('Drop this compound', () => draft.drop(compound)));
  return [
    el('h3', {}, 'Correct it'),
    naming,
    ...(partners.length > 0
      ? [el('p', {}, `It will be merged with ${partners.map((other) => batch.nameOf(other)).join(' and ')}.`)]
      : []),
    ...(partners.length < batch.compounds.length - 1
      ? [mergeForm(batch, comparison), comparison.element]
      : []),
    refitForm(batch, batch.compounds[compound].stretch),
  ];
}
