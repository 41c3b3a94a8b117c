import { rowOf } from '../../core/array.js';
import { bordersOf, range } from '../../core/vectors.js';
import { indexOfValue, valueAt } from '../../preprocess/traces.js';
import type { PeaksResult } from '../../workflows/peaks/result.js';
import { scaleOf } from '../axes.js';
import { evenly, formatTime } from '../browser/numbers.js';
import type { Cell, Scale } from '../kit/index.js';

const KNOTS = 200;
/** A shift below this share of a peak's width comes from rounding. */
const ROUNDING = 1e-6;

/** A peak table with what all parts of its page need. */
export class TableView {
  readonly timeScale: Scale;
  readonly timeUnit: string | undefined;
  /** The reference's times, to which `warps` refers. */
  readonly clock: readonly number[];
  /** Even steps over the clock, enough to follow a shift. */
  readonly knots: Float64Array;
  private readonly scans: Record<number, number[]> = {};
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
    this.knots = evenly(this.clock[0], this.clock[this.clock.length - 1], KNOTS);
  }

  times(run: number): readonly number[] {
    return (
      this.result.rowAxes[run].values ?? (this.scans[this.result.runs[run]] ??= range(this.result.runs[run]))
    );
  }

  trace(name: keyof PeaksResult['traces'], run: number): Float64Array {
    return this.result.traces[name].data.subarray(this.borders[run], this.borders[run + 1]);
  }

  /** A run's own time less the reference's, at each of `knots`; NaN where the run has no row. */
  shifts(run: number): Float64Array {
    const [times, warp] = [this.times(run), rowOf(this.result.warps, run)];
    return this.knots.map((time) => {
      const row = valueAt(warp, indexOfValue(this.clock, time));
      const shift = row >= 0 && row <= times.length - 1 ? valueAt(times, row) - time : NaN;
      return Math.abs(shift) < ROUNDING * this.result.settings.peakWidth ? 0 : shift;
    });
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
