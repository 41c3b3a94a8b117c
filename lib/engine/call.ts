import type { NdArray } from '../core/array.js';
import { abortError, callbackError, CurveresError, tell } from '../core/errors.js';
import type { Progress } from '../core/options.js';
import { addon, fromNativeError, type NativeEvent } from './addon.js';
import { copyOut } from './transfer.js';

/** How a call runs. A method's checked options can be passed as they are. */
export interface Execution {
  threads?: number;
  signal?: AbortSignal;
}

export interface Watch {
  maxIterations: number;
  onProgress?: (progress: Progress) => void;
  /** Functions that the native code may call by name. */
  callbacks?: Record<string, ((argument: NdArray) => NdArray) | undefined>;
}

/** Tells `onProgress` of a step. Nobody would await an async listener, so its failure is left to its owner. */
export function reportProgress({ onProgress, maxIterations }: Watch, iteration: number, value: number): void {
  tell('onProgress', onProgress, { iteration, maxIterations, value });
}

/** One listener per signal, however many calls share it: Node warns of a leak beyond ten. */
const waiting = new WeakMap<AbortSignal, Set<() => void>>();

function onAbort(signal: AbortSignal, action: () => void): () => void {
  const actions = waiting.get(signal) ?? new Set();
  if (!waiting.has(signal)) {
    waiting.set(signal, actions);
    signal.addEventListener('abort', () => actions.forEach((waiter) => waiter()), { once: true });
  }
  actions.add(action);
  return () => actions.delete(action);
}

/**
 * Runs a native operation (native/addon/op_*.cpp) on the pool. A request holds numbers, booleans, text, bytes,
 * Float64Arrays, matrices, handles and objects of these; all but the handles are copied before this returns.
 */
export function callNative<Result>(
  operation: string,
  request: object,
  { threads, signal }: Execution = {},
  watch: Watch = { maxIterations: 1 },
): Promise<Result> {
  return new Promise<Result>((resolve, reject) => {
    let settled = false;
    let cancel: (() => void) | undefined;
    const fail = (error: CurveresError) => {
      settled = true;
      unsubscribe?.();
      cancel?.();
      reject(error);
    };
    const listen = (...event: NativeEvent): NdArray | undefined => {
      if (settled) return undefined;
      try {
        if (event[0] === 'call') return watch.callbacks?.[event[1]]?.(event[2]);
        if (event[0] === 'progress') reportProgress(watch, event[1], event[2]);
        else if (event[0] === 'error') fail(new CurveresError(event[1], event[2]));
        else {
          unsubscribe?.();
          resolve(copyOut(event[2], signal).then(() => event[1] as Result));
        }
      } catch (cause) {
        fail(callbackError(`custom ${String(event[1])}`, cause));
      }
      return undefined;
    };
    if (signal?.aborted) throw abortError(signal);
    const unsubscribe = signal && onAbort(signal, () => fail(abortError(signal)));
    try {
      cancel = addon().start(
        operation,
        request,
        { threads, progress: watch.onProgress !== undefined },
        listen,
      );
    } catch (error) {
      fail(fromNativeError(error));
    }
  });
}

/** For operations that return a `history`: progress is thinned natively, so the last step is reported here. */
export async function callIterative<Result extends { history: Float64Array }>(
  operation: string,
  request: object,
  options: Execution & Watch,
): Promise<Result> {
  let reported = 0;
  const { onProgress } = options;
  const result = await callNative<Result>(operation, request, options, {
    ...options,
    onProgress:
      onProgress &&
      ((progress) => {
        reported = progress.iteration;
        onProgress(progress);
      }),
  });
  const last = result.history.length;
  if (last > reported) reportProgress(options, last, result.history[last - 1]);
  return result;
}
