import { rowOf } from '../../core/array.js';
import { bordersOf, range } from '../../core/vectors.js';
import { valueAt } from '../../preprocess/traces.js';
import type { PeaksResult } from '../../workflows/peaks/result.js';
import { scaleOf } from '../axes.js';
import { formatTime } from '../browser/numbers.js';
import type { Cell, Scale } from '../kit/index.js';

/** A peak table with what all parts of its page need. */
export class TableView {
  readonly timeScale: Scale;
  readonly timeUnit: string | undefined;
  /** The reference's times, to which `warps` refers. */
  readonly clock: readonly number[];
  private readonly borders: number[];

  constructor(
    readonly result: Omit<PeaksResult, 'concentrations'>,
    readonly runNames: readonly string[],
  ) {
    const axis = result.rowAxes[result.settings.reference];
    this.borders = bordersOf(result.runs);
    this.timeScale = { label: scaleOf(axis, 0, 'scan').label };
    this.timeUnit = axis.unit;
    this.clock = result.warps.axes?.[1].values ?? this.times(result.settings.reference);
  }

  times(run: number): readonly number[] {
    return this.result.rowAxes[run].values ?? range(this.result.runs[run]);
  }

  trace(name: keyof PeaksResult['traces'], run: number): Float64Array {
    return this.result.traces[name].data.subarray(this.borders[run], this.borders[run + 1]);
  }

  /** A run's own time less the reference's, at each place of the clock; NaN where the run has no row. */
  shifts(run: number): Float64Array {
    const times = this.times(run);
    return rowOf(this.result.warps, run).map((row, at) =>
      row >= 0 && row <= times.length - 1 ? valueAt(times, row) - this.clock[at] : NaN,
    );
  }

  time(value: number): string {
    return formatTime(value, this.result.settings.peakWidth);
  }

  /** A title for a column of times. */
  timeTitle(title: string): string {
    return this.timeUnit ? `${title} (${this.timeUnit})` : title;
  }

  nameOf(compound: number): string {
    return this.result.compounds[compound].name ?? `component ${compound + 1}`;
  }

  link(compound: number): Cell {
    return { text: this.nameOf(compound), colour: compound, compound };
  }
}
