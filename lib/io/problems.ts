import { CurveresError } from '../core/errors.js';

/** An option as both kinds of caller spell it: `labelColumns / --label-columns`. */
export function optionName(option: string): string {
  return `${option} / --${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function malformed(message: string, cause?: unknown): CurveresError {
  return new CurveresError('MALFORMED_FILE', message, cause === undefined ? undefined : { cause });
}

/** For damage that only a fresh copy of the file can mend. */
export function damaged(problem: string, cause?: unknown): CurveresError {
  return malformed(`${problem}. The file is cut short or damaged: copy or export it again.`, cause);
}

export function ambiguous(message: string): CurveresError {
  return new CurveresError('AMBIGUOUS_FILE', message);
}

export function unsupported(message: string): CurveresError {
  return new CurveresError('UNSUPPORTED_FORMAT', message);
}

export function systemCode(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

const MAX_LISTED = 20;

export function listOf(entries: readonly (string | number)[]): string {
  const rest = entries.length - MAX_LISTED;
  return entries.slice(0, MAX_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}
