import { CurveresError, messageOf } from '../../core/errors.js';

export function flagName(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** An option as both kinds of caller spell it: `labelColumns / --label-columns`. */
export function optionName(option: string): string {
  return `${option} / ${flagName(option)}`;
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

const CAUSES: Record<string, string> = {
  ENOENT: 'There is no such file. Check the path.',
  ENOTDIR: 'A part of the path is not a folder. Check the path.',
  EACCES: 'Permission to read it is denied. Check its owner and mode.',
  EISDIR: 'It is a folder. Name a file in it.',
};

export function unreadable(error: unknown): CurveresError {
  const message = CAUSES[systemCode(error)] ?? `It cannot be read: ${messageOf(error)}.`;
  return new CurveresError('FILE_UNREADABLE', message, { cause: error });
}

const MAX_LISTED = 20;

export function listOf(entries: readonly (string | number)[]): string {
  const rest = entries.length - MAX_LISTED;
  return entries.slice(0, MAX_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

export function oneOf(entries: readonly string[]): string {
  return entries.join(', ').replace(/, (?=[^,]*$)/, ' or ');
}
