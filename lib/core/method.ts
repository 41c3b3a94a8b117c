import { z } from 'zod';
import type { InputKind, ResultKind } from './method-kinds.js';
import { checkOptions } from './options.js';

/** What the command shows of a result, beyond what it shows of every result of that kind. */
export interface MethodOutputs {
  /** For the terminal. */
  lines?: string[];
  /** The same for --json. */
  figures?: Record<string, unknown>;
  /** For the output folder, by name. */
  files?: Record<string, string>;
  /** The choices to record so that the call can be repeated. Default: the result's `settings`. */
  repeat?: Record<string, unknown>;
}

export interface Declaration<Schema extends z.ZodType = z.ZodType, Result = unknown> {
  /** As it is exported. */
  name: string;
  /** A shorter name for the command, which also takes `name` with hyphens. */
  alias?: string;
  /** One line, for a chemist. The function's own comment says the rest. */
  summary: string;
  /** One for each argument before the options. */
  input: readonly InputKind[];
  /**
   * The comment on each option is its description, in editors, in --help and in the reference. It may end with the
   * tags `@unit` and `@placeholder`, the word that stands for its value after a flag.
   */
  options?: Schema;
  returns: ResultKind;
  /** The field that holds what `returns` names, where the result is more than that. */
  resultField?: string;
  /** The paper or book that the method comes from. */
  source?: string;
  /** A program without its imports, whose last line calls the method. The contract suite runs on that call. */
  example: string;
  outputs?(result: Result): MethodOutputs;
}

export interface Method<Schema extends z.ZodType = z.ZodType, Result = unknown> extends Declaration<
  Schema,
  Result
> {
  /** The function itself. It checks whatever it is given. */
  run: (...args: unknown[]) => unknown;
  /** Fills in the defaults, and refuses unknown names and bad values. */
  check: (options: unknown) => z.output<Schema>;
}

const declared = new Map<string, Method>();

/** Makes a function a method: of the command, of studies, of the contract suite and of the reference. */
export function declareMethod<Result, Schema extends z.ZodType>(
  run: (...args: never[]) => Result,
  declaration: Declaration<Schema, Awaited<Result>> &
    ({ resultField?: never } | { resultField: keyof Awaited<Result> }),
): Method<Schema, Awaited<Result>> {
  const { name, options } = declaration;
  const method = {
    ...declaration,
    run: run as Method['run'],
    check: (given: unknown) => checkOptions(name, options ?? z.strictObject({}), given) as z.output<Schema>,
  };
  declared.set(name, method);
  return method;
}

/** The methods of the modules that are loaded so far. `lib/methods.ts` loads them all. */
export function declaredMethods(): ReadonlyMap<string, Method> {
  return declared;
}

function schemasOf({ options }: Method, name: string): z.ZodType[] {
  const forms: readonly unknown[] = options instanceof z.ZodUnion ? options.options : [options];
  return forms.flatMap((form) =>
    form instanceof z.ZodObject ? ((form.shape[name] as z.ZodType) ?? []) : [],
  );
}

export function takesOption(method: Method, name: string): boolean {
  return schemasOf(method, name).length > 0;
}

export function requiresOption(method: Method, name: string): boolean {
  return schemasOf(method, name).some((schema) => !schema.safeParse(undefined).success);
}

/** The part of a result that `returns` names. */
export function mainPartOf({ resultField }: Method, result: unknown): unknown {
  return resultField === undefined ? result : (result as Record<string, unknown>)[resultField];
}
