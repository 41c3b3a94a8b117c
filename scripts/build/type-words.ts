import { formsOf, type ValueSchema } from '../../lib/cli/catalogue.js';

const FORMATS = { array: 'array', function: 'function', signal: 'AbortSignal' };

function describeRange({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: ValueSchema): string {
  const ends = [
    ['from', minimum],
    ['above', exclusiveMinimum],
    [minimum === undefined ? 'up to' : 'to', maximum],
    [(minimum ?? exclusiveMinimum) === undefined ? 'below' : 'and below', exclusiveMaximum],
  ] as const;
  return ends
    .map(([word, end]) =>
      end === undefined ? '' : ` ${word} ${end >= 1e6 ? end.toExponential().replace('+', '') : end}`,
    )
    .join('');
}

function describeForm(form: ValueSchema): string[] {
  const literals = form.enum ?? ('const' in form ? [form.const] : undefined);
  if (literals) return literals.map((value) => (typeof value === 'string' ? `'${value}'` : String(value)));
  if (form.format) return [FORMATS[form.format]];
  switch (form.type) {
    case 'boolean':
      return ['true', 'false'];
    case 'integer':
      return [`whole number${describeRange(form)}`];
    case 'number':
      return [`number${describeRange(form)}`];
    case 'string':
      return ['text'];
    case 'array':
      if (form.prefixItems) return [`[${form.prefixItems.map(describeType).join('; ')}]`];
      return [`list (${describeType(form.items ?? {})})`];
    default:
      return form.type ? [form.type] : [];
  }
}

/** An option's type and range, in words. */
export function describeType(schema: ValueSchema): string {
  const forms = [...new Set(formsOf(schema).flatMap(describeForm))];
  return forms.length > 1 ? `${forms.slice(0, -1).join(', ')} or ${forms.at(-1)}` : (forms[0] ?? 'any');
}
