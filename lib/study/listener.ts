import { CurveresError, messageOf } from '../core/errors.js';

/** Calls one of the caller's functions, if it was given. Its failure is reported as that of any method's. */
export function tell<Value>(
  name: string,
  listener: ((value: Value) => void) | undefined,
  value: Value,
): void {
  try {
    listener?.(value);
  } catch (cause) {
    throw new CurveresError('CALLBACK_FAILED', `The ${name} function threw: ${messageOf(cause)}`, { cause });
  }
}
