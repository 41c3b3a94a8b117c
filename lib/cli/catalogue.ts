import { declaredMethods, type InputKind, type Method, type ResultKind } from '../core/method.js';
import { requireFromPackage } from '../core/package-files.js';
import { hyphenated } from '../core/describe.js';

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
  /** The file of the build that holds it. */
  file: string;
}

export interface FormatEntry {
  name: string;
  title: string;
  extensions: readonly string[];
  recognisedBy: string;
  yields: string;
  options: readonly string[];
  writable: boolean;
}

export interface Catalogue {
  methods: MethodEntry[];
  formats: FormatEntry[];
}

export function catalogue(): Catalogue {
  return requireFromPackage('./dist/catalogue.json') as Catalogue;
}

export function commandNameOf({ name, alias }: MethodEntry): string {
  return alias ?? hyphenated(name);
}

/** By any of its names. One method's alias may be another's name, so the list that is searched decides. */
export function findMethod(entries: readonly MethodEntry[], wanted: string): MethodEntry | undefined {
  return (
    entries.find(({ name }) => name === wanted || hyphenated(name) === wanted) ??
    entries.find(({ alias }) => alias === wanted)
  );
}

export function methodEntry(name: string): MethodEntry {
  return findMethod(catalogue().methods, name) as MethodEntry;
}

export function loadMethod({ name, file }: MethodEntry): Method {
  requireFromPackage(file);
  return declaredMethods().get(name) as Method;
}

/** The alternatives of a union, or else the one form. */
export function formsOf(schema: ValueSchema): ValueSchema[] {
  return schema.anyOf?.flatMap(formsOf) ?? [schema];
}
