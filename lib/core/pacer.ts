import { setImmediate } from 'node:timers/promises';
import { throwIfAborted } from './errors.js';

const SLICE_MS = 8;

/** Keeps a long loop in JavaScript from holding the event loop. */
export class Pacer {
  #sliceStart = performance.now();

  constructor(readonly signal?: AbortSignal) {}

  /** Awaited in long loops: lets the event loop turn, and the signal cancel. */
  async pace(): Promise<void> {
    if (performance.now() - this.#sliceStart > SLICE_MS) {
      await setImmediate();
      this.#sliceStart = performance.now();
    }
    throwIfAborted(this.signal);
  }

  /** Calls `work` on consecutive ranges that cover `count` items of `weight` values each, pacing in between. */
  async inSlices(count: number, weight: number, work: (start: number, end: number) => void): Promise<void> {
    const step = Math.ceil(65_536 / Math.max(weight, 1));
    for (let start = 0; start < count; start += step) {
      work(start, Math.min(start + step, count));
      await this.pace();
    }
  }
}
