/** Stable identifiers: programs may branch on them, whereas messages may be reworded. */
export type ErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_SHAPE'
  | 'INVALID_DATA'
  | 'AXIS_MISMATCH'
  | 'CONFLICTING_CONSTRAINTS'
  | 'RANK_DEFICIENT'
  | 'NUMERICAL_FAILURE'
  | 'CALLBACK_FAILED'
  | 'ABORTED'
  | 'TOO_LARGE'
  | 'ADDON_UNAVAILABLE'
  | 'QUEUE_FAILED'
  | 'FILE_UNREADABLE'
  | 'FILE_UNWRITABLE'
  | 'UNSUPPORTED_FORMAT'
  | 'MALFORMED_FILE'
  | 'AMBIGUOUS_FILE';

/** Every failure the library reports. The message gives the cause, then the remedy. */
export class CurveresError extends Error {
  override readonly name = 'CurveresError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function abortError(signal: AbortSignal): CurveresError {
  return new CurveresError('ABORTED', 'The call was cancelled by its signal.', { cause: signal.reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

export function callbackError(name: string, cause: unknown): CurveresError {
  if (cause instanceof CurveresError) return cause;
  return new CurveresError('CALLBACK_FAILED', `The ${name} function threw: ${messageOf(cause)}`, { cause });
}

/** Calls one of the caller's functions, if it was given. */
export function tell<Value>(
  name: string,
  listener: ((value: Value) => void) | undefined,
  value: Value,
): void {
  try {
    listener?.(value);
  } catch (cause) {
    throw callbackError(name, cause);
  }
}
