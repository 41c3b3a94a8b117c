import { describeValue, hyphenated } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import type { InputKind, ResultKind } from '../core/method-kinds.js';
import type { Method } from '../core/method.js';
import { requireFromPackage } from '../core/package-files.js';

// The build joins each declaration with the comments on its options. So the command knows every method's flags and
// help without loading it.

/** The part of JSON Schema that options use. `format` marks what JSON has no type for. */
export interface ValueSchema {
  type?: 'boolean' | 'integer' | 'number' | 'string' | 'array' | 'object' | 'null';
  format?: 'array' | 'function' | 'signal';
  enum?: unknown[];
  const?: unknown;
  anyOf?: ValueSchema[];
  items?: ValueSchema;
  prefixItems?: ValueSchema[];
  properties?: Record<string, ValueSchema>;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  default?: unknown;
}

export interface OptionEntry {
  name: string;
  description: string;
  /** Its type and range, in words. */
  type: string;
  required: boolean;
  /** Where it is a constant. One that depends on the data is in the description. */
  default?: unknown;
  unit?: string;
  placeholder?: string;
  schema: ValueSchema;
  /** Of an option that is an object, or a list of objects. */
  options?: OptionEntry[];
}

export interface MethodEntry extends Pick<Method, 'name' | 'alias' | 'summary' | 'source' | 'example'> {
  description: string;
  input: readonly InputKind[];
  returns: ResultKind;
  options: OptionEntry[];
  /** Whether its result has a verdict. */
  judged: boolean;
  /** The file of the build that holds it. */
  file: string;
}

export interface Catalogue {
  methods: MethodEntry[];
}

export function catalogue(): Catalogue {
  return requireFromPackage('./dist/catalogue.json') as Catalogue;
}

export function commandNameOf({ name, alias }: MethodEntry): string {
  return alias ?? hyphenated(name);
}

/** By any of its names. One method's alias may be another's name, so the list that is searched decides. */
function findMethod(entries: readonly MethodEntry[], wanted: string): MethodEntry | undefined {
  return (
    entries.find(({ name }) => name === wanted || hyphenated(name) === wanted) ??
    entries.find(({ alias }) => alias === wanted)
  );
}

export function methodEntry(name: string): MethodEntry {
  return findMethod(catalogue().methods, name) as MethodEntry;
}

/** The alternatives of a union, or else the one form. */
export function formsOf(schema: ValueSchema): ValueSchema[] {
  // zod lists plain alternatives under `type`.
  const types = [schema.type].flat();
  return schema.anyOf?.flatMap(formsOf) ?? types.map((type) => ({ ...schema, type }));
}

/** The verb that runs a method on files. Some functions, such as `simulate`, belong to the library alone. */
export function verbOf({
  input,
  returns,
}: MethodEntry): 'resolve' | 'peaks' | 'calibrate' | 'run' | undefined {
  if (returns === 'other') return undefined;
  if (returns === 'peak-table') return 'peaks';
  if (returns === 'model' || returns === 'prediction') return 'calibrate';
  return (returns === 'resolution' || returns === 'factors') && input.length === 1 ? 'resolve' : 'run';
}

/** The default comes first, so that its descriptions stand for the flags that several methods share. */
export function methodsOf(verb: ReturnType<typeof verbOf>, first?: string): MethodEntry[] {
  const methods = catalogue().methods.filter((method) => verbOf(method) === verb);
  return methods.sort((a, b) => Number(b.name === first) - Number(a.name === first));
}

export function usageOf(method: MethodEntry): string | undefined {
  const verb = verbOf(method);
  if (verb === 'run') return `curveres run ${commandNameOf(method)} ${method.input.join(' ').toUpperCase()}`;
  if (verb === 'peaks') return 'curveres peaks FILE...';
  if (method.input[0] === 'model') return 'curveres calibrate --model MODEL FILE...';
  return verb && `curveres ${verb} FILE... --method ${commandNameOf(method)}`;
}

export function chooseMethod(methods: readonly MethodEntry[], wanted: string): MethodEntry {
  const found = findMethod(methods, wanted);
  if (found) return found;
  const other = findMethod(catalogue().methods, wanted);
  const usage = other && usageOf(other);
  const remedy = usage
    ? `It runs as: ${usage}`
    : other
      ? 'It is a function of the library alone.'
      : `Choose one of: ${methods.map(commandNameOf).join(', ')}.`;
  throw new CurveresError('INVALID_OPTION', `There is no method ${describeValue(wanted)} here. ${remedy}`);
}
