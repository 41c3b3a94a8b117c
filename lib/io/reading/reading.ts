import { inSlices, yieldIfDue } from '../../core/time-slices.js';
import type { CheckedOptions } from './options.js';

/** One call's options and notes, shared by the stages of a reader. */
export class Reading {
  constructor(
    readonly options: CheckedOptions,
    readonly notes: string[] = [],
  ) {}

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  yieldIfDue(): Promise<void> {
    return yieldIfDue(this.signal);
  }

  inSlices(count: number, weight: number, work: (start: number, end: number) => void): Promise<void> {
    return inSlices(count, weight, this.signal, work);
  }

  /** The same call, with options that a format has settled. */
  with(options: CheckedOptions): Reading {
    return new Reading({ ...this.options, ...options }, this.notes);
  }

  note(sentence: string): void {
    if (!this.notes.includes(sentence)) this.notes.push(sentence);
  }
}
