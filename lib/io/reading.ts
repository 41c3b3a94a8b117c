import { setImmediate } from 'node:timers/promises';
import { throwIfAborted } from '../core/errors.js';
import type { CheckedOptions } from './read-options.js';

const SLICE_MS = 8;

/** One call's options and notes, shared by the stages of a reader. */
export class Reading {
  #sliceStart = performance.now();

  constructor(
    readonly options: CheckedOptions,
    readonly notes: string[] = [],
  ) {}

  /** The same call, with options that a format has settled. */
  with(options: CheckedOptions): Reading {
    return new Reading({ ...this.options, ...options }, this.notes);
  }

  note(sentence: string): void {
    if (!this.notes.includes(sentence)) this.notes.push(sentence);
  }

  /** Awaited in long loops: lets the event loop turn, and the signal cancel. */
  async pace(): Promise<void> {
    if (performance.now() - this.#sliceStart > SLICE_MS) {
      await setImmediate();
      this.#sliceStart = performance.now();
    }
    throwIfAborted(this.options.signal);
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
