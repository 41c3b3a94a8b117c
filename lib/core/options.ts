import { z } from 'zod';
import type { ArrayInput } from './array.js';
import { isList, isMatrixObject, isShaped } from './convert.js';
import { describeValue } from './describe.js';
import { CurveresError } from './errors.js';
import { inPresentSpelling } from './spellings.js';

export interface Progress {
  /** The steps finished so far: iterations, or whole fits where a method makes many. */
  iteration: number;
  /** The cap on steps; a fit that converges stops before it. */
  maxIterations: number;
  /** How far the fit has come, as a rule the latest entry of the result's `history`. */
  value: number;
}

export const count = z.int().min(1);
export const index = z.int().min(0);

/** An array in any accepted form. Its contents are checked where its shape is known. */
export const arrayOption = z
  .custom<ArrayInput>((value) => isList(value) || isShaped(value) || isMatrixObject(value), {
    error: 'an array',
  })
  .meta({ format: 'array' });

export function functionOption<Signature>() {
  return z
    .custom<Signature>((value) => typeof value === 'function', { error: 'a function' })
    .meta({ format: 'function' });
}

export const signalOption = z
  .custom<AbortSignal>((value) => value instanceof AbortSignal, {
    error: 'an AbortSignal',
  })
  .meta({ format: 'signal' });

/** Taken by every method that runs native code. */
export const executionOptions = {
  /** The most threads that this call may use. It never changes the result. Default: the whole pool. */
  threads: count.optional(),
  /** An AbortSignal that cancels the call, which then rejects with the code ABORTED. */
  signal: signalOption.optional(),
};

export const seedOption = z.int().default(0);

/** Taken by every iterative method, with its own defaults. */
export function iterationOptions(defaults: { maxIterations: number; tolerance: number }) {
  return {
    ...executionOptions,
    /** The cap on iterations. A fit that reaches it has not converged, and says so. */
    maxIterations: count.max(1e8).default(defaults.maxIterations),
    /**
     * The relative change of the fit in one iteration that counts as convergence; 0 runs all iterations.
     * @placeholder fraction
     */
    tolerance: z.number().min(0).lt(1).default(defaults.tolerance),
    /** The seed of every random choice: the same seed gives the same result. */
    seed: seedOption,
    /**
     * A function that is told of the progress: after the first and the last iteration, and some twenty times a second
     * in between.
     */
    onProgress: functionOption<(progress: Progress) => void>().optional(),
  };
}

type Issue = z.core.$ZodIssue;

const TYPE_NAMES: Record<string, string> = {
  int: 'a whole number',
  number: 'a finite number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'an object',
  string: 'text',
};

function expectation(issue: Issue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? issue.expected;
    case 'invalid_value':
      return issue.values.map(describeValue).join(' or ');
    case 'too_small':
      if (issue.origin === 'array') return `a list of at least ${issue.minimum}`;
      return `${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      if (issue.origin === 'array') return `a list of at most ${issue.maximum}`;
      return `${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`;
    case 'invalid_union':
      return [...new Set(issue.errors.map(([first]) => expectation(first)))].join(' or ') || issue.message;
    default:
      return issue.message;
  }
}

/** A misspelt name explains the missing option that follows from it, so it is reported first. */
function mostTelling(issues: readonly Issue[]): Issue {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code !== 'invalid_union') return issue;
  // Of a union's branches, the one that got past the value's outer type is the one that was meant.
  const meant = issue.errors
    .filter((branch) => branch.every(({ path, code }) => path.length > 0 || code === 'unrecognized_keys'))
    .sort((a, b) => a.length - b.length)
    .at(0);
  if (!meant) return issue;
  const inner = mostTelling(meant);
  return { ...inner, path: [...issue.path, ...inner.path] };
}

/** Makes zod's message for an unknown name the list of the known ones. */
function knownNames(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'unrecognized_keys' || !(issue.inst instanceof z.ZodObject)) return undefined;
  return Object.keys(issue.inst.shape).join(', ');
}

/** The one options checker: fills in defaults, and refuses unknown names and bad values by name. */
export function checkOptions<Schema extends z.ZodType>(
  method: string,
  schema: Schema,
  options: unknown,
): z.output<Schema> {
  const outcome = schema.safeParse(options ?? {}, { error: knownNames });
  if (outcome.success) return inPresentSpelling(outcome.data, options);
  const issue = mostTelling(outcome.error.issues);
  const nameOf = (path: PropertyKey[]) => z.core.toDotPath(path);
  let problem: string;
  if (issue.code === 'unrecognized_keys') {
    problem = `there is no option ${nameOf([...issue.path, issue.keys[0]])}. The options there are: ${issue.message}`;
  } else {
    const value = issue.path.reduce<unknown>(
      (holder, key) => (holder as Record<PropertyKey, unknown> | undefined)?.[key],
      options,
    );
    const subject = issue.path.length > 0 ? `option ${nameOf(issue.path)}` : 'the options';
    problem = `${subject} must be ${expectation(issue)}, but is ${value === undefined ? 'missing' : describeValue(value)}`;
  }
  throw new CurveresError('INVALID_OPTION', `${method}: ${problem}.`);
}
