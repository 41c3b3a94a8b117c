// The flags of a verb come from the options of its methods.
import { Option, type Command } from 'commander';
import { hyphenated } from '../core/describe.js';
import { commandNameOf, formsOf, type MethodEntry, type OptionEntry, type ValueSchema } from './catalogue.js';

/** Unchecked, as flags and files give them: the library's own checker refuses what a method does not take. */
export type LooseOptions = Record<string, unknown>;

/** For an option whose flag is not written as its type suggests. */
export interface FlagSyntax {
  placeholder: string;
  hint: string;
  parse?: (text: string, earlier: never) => unknown;
}

const SHORT_FLAGS: Record<string, string> = { components: '-k, ' };
const MOST_NAMED_METHODS = 4;

const isNumeric = ({ type }: ValueSchema) => type === 'number' || type === 'integer';
const choicesOf = (form: ValueSchema) => form.enum ?? ('const' in form ? [form.const] : []);
const isFreeText = (form: ValueSchema) => form.type === 'string' && choicesOf(form).length === 0;

export function takesArray({ schema }: OptionEntry): boolean {
  return formsOf(schema).some(({ format }) => format === 'array');
}

/** Functions and signals have no flag. */
export function hasFlag(option: OptionEntry): boolean {
  return takesArray(option) || formsOf(option.schema).some(({ type }) => type);
}

function isSwitch({ schema, placeholder }: OptionEntry): boolean {
  const forms = formsOf(schema);
  return (
    !placeholder &&
    forms.some((form) => form.type === 'boolean' && !('const' in form)) &&
    !forms.some((form) => isNumeric(form) || form.type === 'string')
  );
}

function placeholderOf(option: OptionEntry): string {
  const forms = formsOf(option.schema);
  const has = (type: ValueSchema['type']) => forms.some((form) => form.type === type);
  if (takesArray(option)) return 'file';
  if (has('integer')) return 'n';
  if (has('number')) return 'x';
  if (has('string')) return 'name';
  if (forms.some(({ prefixItems }) => prefixItems?.length === 2)) return 'A:B';
  return option.options ? 'json' : has('array') ? 'list' : 'yes|no';
}

/** One flag serves the options of that name in several methods. */
export function flagSpelling(options: OptionEntry[], placeholder?: string): string {
  const [{ name }] = options;
  const valued = options.find((option) => option.placeholder) ?? options.find((option) => !isSwitch(option));
  const word = placeholder ?? (valued && (valued.placeholder ?? placeholderOf(valued)));
  return `${SHORT_FLAGS[name] ?? ''}--${hyphenated(name)}${word ? ` <${word}>` : ''}`;
}

function listHint(option: OptionEntry): string | false {
  const takesList = formsOf(option.schema).some(({ type }) => type === 'array');
  return isSwitch(option) && takesList && 'The flag takes no value: give a list with --options.';
}

export function describeOption(option: OptionEntry, hint?: string): string {
  // The type is worth showing where it has a range or choices.
  const facts = [
    !hint && !isSwitch(option) && /\d|'/.test(option.type) && option.type,
    option.unit && `in ${option.unit}`,
    option.default !== undefined && `default: ${JSON.stringify(option.default).replaceAll('"', '')}`,
    option.required && 'required',
  ].filter(Boolean);
  return [option.description, hint ?? listHint(option), facts.length > 0 && `(${facts.join('; ')})`]
    .filter(Boolean)
    .join(' ');
}

/** Ranges and defaults differ between methods, so a shared flag shows only its first sentence. */
function describeShared(takers: [MethodEntry, OptionEntry][], all: number, hint?: string): string {
  const names = takers.map(([method]) => commandNameOf(method));
  const prefix = names.length < all && names.length <= MOST_NAMED_METHODS ? `${names.join(', ')}: ` : '';
  const [[, option]] = takers;
  if (takers.every(([, other]) => describeOption(other) === describeOption(option)))
    return prefix + describeOption(option, hint);
  return [prefix + option.description.split(/(?<=\.) (?=[A-Z'`])/)[0], hint ?? listHint(option)]
    .filter(Boolean)
    .join(' ');
}

/** Adds a flag for each option of these methods, unless the command has one of that name. Returns their names. */
export function addOptionFlags(
  command: Command,
  methods: MethodEntry[],
  syntax: Record<string, FlagSyntax | undefined> = {},
): string[] {
  const taken = command.options.map((flag) => flag.attributeName());
  const pairs = methods.flatMap((method) =>
    method.options.filter(hasFlag).map((option): [MethodEntry, OptionEntry] => [method, option]),
  );
  const names = [...new Set(pairs.map(([, { name }]) => name))].filter((name) => !taken.includes(name));
  for (const name of names) {
    const takers = pairs.filter(([, option]) => option.name === name);
    const options = takers.map(([, option]) => option);
    const { placeholder, hint, parse } = syntax[name] ?? {};
    const flag = new Option(flagSpelling(options, placeholder), describeShared(takers, methods.length, hint));
    command.addOption(parse ? flag.argParser(parse as (text: string, earlier: unknown) => unknown) : flag);
    if (flag.required) continue;
    const opposite = new Option(`--no-${hyphenated(name)}`, 'the opposite');
    command.addOption(opposite.hideHelp(options.every((option) => option.default === false)));
  }
  return names;
}

function jsonIn(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** What does not fit the type stays text, so that the options checker can quote it. */
function valueOf(text: string, schema: ValueSchema): unknown {
  const forms = formsOf(schema);
  if (forms.some((form) => isFreeText(form) || choicesOf(form).includes(text))) return text;
  if (forms.some(isNumeric) && text.trim() && Number.isFinite(Number(text))) return Number(text);
  if (forms.some(({ type }) => type === 'boolean') && /^(yes|true|no|false)$/i.test(text))
    return /^(yes|true)$/i.test(text);
  if (forms.some(({ type }) => type === 'null') && !text.trim()) return null;
  const { items, prefixItems } = forms.find(({ type }) => type === 'array') ?? {};
  const json = items && isFreeText(items) ? undefined : jsonIn(text);
  if (json !== undefined || forms.some(({ format }) => format === 'array')) return json ?? text;
  if (!items && !prefixItems) return text;
  const isRange = prefixItems && prefixItems[0].type !== 'array';
  return text.split(isRange ? ':' : ',').map((part, at) => valueOf(part, prefixItems?.[at] ?? items ?? {}));
}

/** What was given for the flags of these names, in the types of the method's options. */
export function optionsFromFlags(flags: object, names: readonly string[], method: MethodEntry): LooseOptions {
  const given = Object.entries(flags as LooseOptions).filter(([name]) => names.includes(name));
  return Object.fromEntries(
    given.map(([name, value]) => {
      const schema = method.options.find((option) => option.name === name)?.schema;
      return [name, schema && typeof value === 'string' ? valueOf(value, schema) : value];
    }),
  );
}
