import { dot, maxOf, range, sum } from '../../../core/vectors.js';
import { quantileOf, valueAt } from '../../../preprocess/traces.js';
import { reachOf, rowsIn, type Span } from '../prepare/cut-intervals.js';
import { PAUSE } from '../prepare/run-times.js';
import type { Selection } from '../prepare/selection.js';
import type { Profile } from '../table/profiles.js';

/** An area is unknown from this missing share of its peak on. A line across half a peak's width loses about as much. */
const LOST = 0.03;
/** A run stops amid a peak if its signal there is above this share of its highest in the interval. */
const AMID = 0.05;

/** What each run has measured of the common clock. */
export class Coverage {
  /** For each run and each row: whether the way from it to the next row is unknown. */
  private readonly blind: Uint8Array[];

  /** `peakWidth` is a time. */
  constructor(
    { surveys, times }: Selection,
    private readonly steps: readonly number[],
    private readonly warps: readonly Float64Array[],
    private readonly peakWidth: number,
  ) {
    this.blind = surveys.map(({ known }, run) => {
      const [own, blind] = [times[run], new Uint8Array(known.length)];
      const longest = Math.max(peakWidth / 2, PAUSE * steps[run]);
      const rows = range(own.length).filter((row) => known[row] > 0);
      rows.forEach((row, at) => own[rows[at + 1]] - own[row] > longest && blind.fill(1, row, rows[at + 1]));
      return blind;
    });
  }

  private measures(run: number, place: number): boolean {
    return place > -0.5 && place < this.blind[run].length - 0.5 && !this.blind[run][Math.floor(place)];
  }

  /** For each row of the clock from `start` to `end`, the mean of a figure over the runs that measured it. */
  meanOverRuns(
    valueOf: (run: number, place: number, row: number) => number,
    start = 0,
    end = this.warps[0].length,
  ) {
    return new Float64Array(end - start).map((_, row) => {
      let [total, count] = [0, 0];
      for (let run = 0; run < this.warps.length; run++) {
        const place = this.warps[run][start + row];
        if (!this.measures(run, place)) continue;
        total += valueOf(run, place, start + row);
        count++;
      }
      return total / Math.max(count, 1);
    });
  }

  /**
   * The rows of a run to fit in a span. Where it stops well short of the span and amid a peak, that stump has no
   * baseline and would spoil the fit of the other runs; so it is given up, and counts as not measured from now on.
   */
  claimRows(run: number, span: Span, energy: Float64Array): [number, number] {
    const [warp, rows] = [this.warps[run], energy.length];
    const [first, last] = rowsIn(reachOf(span), warp, rows);
    const [lacksStart, lacksEnd] = [-warp[span.start], warp[span.end - 1] - rows].map(
      (lacking) => lacking > 0 && lacking * this.steps[run] > this.peakWidth,
    );
    if (first >= last || !(lacksStart || lacksEnd)) return [first, last];
    const quiet = Math.max(AMID ** 2 * maxOf(energy.subarray(first, last)), quantileOf(energy, 0.5), 1);
    let [start, end] = [first, last];
    while (lacksEnd && end > start && energy[end - 1] > quiet) end--;
    while (lacksStart && start < end && energy[start] > quiet) start++;
    this.blind[run].fill(1, first, start).fill(1, end, last);
    return [start, end];
  }

  /** Whether each run has measured a compound, going by its mean shape in those that have. */
  runsWith(
    { profiles, intervals }: { profiles: Profile[]; intervals: number[] },
    spans: readonly Span[],
  ): boolean[] {
    const [start, end] = [spans[intervals[0]].start, spans[maxOf(intervals)].end];
    const shape = this.meanOverRuns(
      (run, place) => valueAt(profiles[run].values, place - profiles[run].start) || 0,
      start,
      end,
    );
    return this.warps.map((warp, run) => {
      const lost = warp.slice(start, end).map((place) => Number(!this.measures(run, place)));
      return profiles[run].values.length > 0 && dot(shape, lost) <= LOST * sum(shape);
    });
  }
}
