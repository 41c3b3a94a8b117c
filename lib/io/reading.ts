import { Pacer } from '../core/pacer.js';
import type { CheckedOptions } from './read-options.js';

/** One call's options and notes, shared by the stages of a reader. */
export class Reading extends Pacer {
  constructor(
    readonly options: CheckedOptions,
    readonly notes: string[] = [],
  ) {
    super(options.signal);
  }

  /** The same call, with options that a format has settled. */
  with(options: CheckedOptions): Reading {
    return new Reading({ ...this.options, ...options }, this.notes);
  }

  note(sentence: string): void {
    if (!this.notes.includes(sentence)) this.notes.push(sentence);
  }
}
