import { inSlices, pace } from './pace.js';

/** `pace` and `inSlices`, bound to one signal. */
export class Pacer {
  constructor(readonly signal?: AbortSignal) {}

  pace(): Promise<void> {
    return pace(this.signal);
  }

  inSlices(count: number, weight: number, work: (start: number, end: number) => void): Promise<void> {
    return inSlices(count, weight, this.signal, work);
  }
}
