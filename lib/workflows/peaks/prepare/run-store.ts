import type { Axis, NdArray } from '../../../core/array.js';
import type { RunsInput } from '../../../core/layout.js';
import { sum } from '../../../core/vectors.js';
import { runsOf } from '../../../preprocess/runs.js';

/** A batch with more cells is held in single precision, which is still finer than any detector. */
const MOST_DOUBLES = 2 ** 25;

export interface HeldRun extends Omit<NdArray, 'data'> {
  data: Float64Array | Float32Array;
}

/** The runs of a batch on common channels, with NaN where a run lacks one. It never changes a caller's array. */
export class RunStore {
  private readonly compact: boolean;
  private readonly owned: boolean[];

  constructor(
    readonly runs: HeldRun[],
    readonly about: { runAxis?: Axis; warnings: string[]; owned?: boolean },
  ) {
    this.compact = sum(runs.map(({ data }) => data.length)) > MOST_DOUBLES;
    this.owned = runs.map(() => about.owned ?? false);
  }

  static of(data: RunsInput): RunStore {
    const { runs, ...about } = runsOf('peaks', data);
    return new RunStore(runs, about);
  }

  /** Some rows of a run as doubles, to be read only. */
  rows(run: number, start = 0, end = this.runs[run].shape[0]): NdArray {
    const { shape, data } = this.runs[run];
    const part = data.subarray(start * shape[1], end * shape[1]);
    return {
      shape: [end - start, shape[1]],
      data: part instanceof Float64Array ? part : new Float64Array(part),
    };
  }

  /** Puts other values in the place of a run's rows from `start` on. Its other rows are then undefined. */
  replace(run: number, start: number, values: Float64Array): void {
    const held = this.runs[run];
    if (!this.owned[run]) {
      const data = new (this.compact ? Float32Array : Float64Array)(held.data.length);
      [this.runs[run], this.owned[run]] = [{ ...held, data }, true];
    }
    this.runs[run].data.set(values, start * held.shape[1]);
  }
}
