import { rowOf, type Axis, type NdArray } from '../../../core/array.js';
import { joinAxes, pickAxis } from '../../../core/axes.js';
import { CurveresError } from '../../../core/errors.js';
import { mapYielding } from '../../../core/time-slices.js';
import { bordersOf, range, sum } from '../../../core/vectors.js';
import { observed, refuseInfinity } from '../../../preprocess/traces.js';

const LEAST_ROWS = 8;

export const isUnmeasured = (run: NdArray, row: number) => rowOf(run, row).every(Number.isNaN);

function repeatsLast(run: NdArray, row: number): boolean {
  const last = rowOf(run, row - 1);
  return rowOf(run, row).every((value, channel) => value === last[channel]);
}

/** The rows from the first that was measured to the last, and where a final stretch of equal rows begins. */
function extentOf(run: NdArray) {
  let [start, end] = [0, run.shape[0]];
  while (end > 0 && isUnmeasured(run, end - 1)) end--;
  while (start < end && isUnmeasured(run, start)) start++;
  let frozen = end;
  while (frozen > start + 1 && repeatsLast(run, frozen - 1)) frozen--;
  const repeats = range(frozen).some((row) => row > start && repeatsLast(run, row));
  return { start, end, frozen: end - frozen >= LEAST_ROWS ? frozen - 1 : end, repeats };
}

/**
 * The measured stretch of each run that has one, and the way back to the caller's runs. They are sorted by their
 * contents, so no sample of runs and no tie depends on the order in which they came.
 */
export class Selection {
  readonly runs: NdArray[];
  readonly times: number[][];
  /** Of the caller's runs. */
  readonly lengths: number[];
  readonly rowAxis: Axis;
  private readonly borders: number[];

  private constructor(
    given: readonly NdArray[],
    readonly places: { run: number; start: number; end: number }[],
  ) {
    this.runs = places.map(({ run, start, end }) => {
      const { shape, data, axes } = given[run];
      const rows = range(end - start).map((row) => start + row);
      return {
        shape: [rows.length, shape[1]],
        data: data.subarray(start * shape[1], end * shape[1]),
        axes: [{ values: rows, ...pickAxis(axes?.[0], rows) }, axes?.[1] ?? {}],
      };
    });
    this.times = this.runs.map(({ axes }) => axes?.[0].values ?? []);
    this.lengths = given.map(({ shape }) => shape[0]);
    this.rowAxis = joinAxes(given.map(({ axes }) => axes?.[0]));
    this.borders = bordersOf(this.lengths);
  }

  static async of(given: readonly NdArray[], signal?: AbortSignal): Promise<Selection> {
    const extents = await mapYielding(given, signal, (values, run) => ({
      run,
      ...extentOf(refuseInfinity(values, `data[${run}]`)),
      size: sum(observed(values.data)),
    }));
    // Where noise never lets a scan repeat the last, a stretch of equal scans at the end is padding.
    const noisy =
      !extents.some(({ repeats }) => repeats) && extents.some(({ frozen, end }) => frozen === end);
    const places = extents
      .map((extent) => (noisy ? { ...extent, end: extent.frozen } : extent))
      .filter(({ start, end }) => end - start >= LEAST_ROWS)
      .sort((a, b) => b.end - b.start - (a.end - a.start) || b.size - a.size);
    const selection = new Selection(given, places);
    const falling = selection.times.findIndex((times) => times[1] < times[0]);
    if (falling >= 0 || given.every(({ shape }) => shape[0] < LEAST_ROWS)) {
      const run = places[falling]?.run ?? 0;
      throw new CurveresError(
        'INVALID_SHAPE',
        `peaks: run ${run} (${given[run].shape.join(' x ')}) is no chromatogram. Give at least ${LEAST_ROWS} scans as its rows, in rising order of time.`,
      );
    }
    if (selection.runs.some(({ data }) => data.some(Boolean))) return selection;
    throw new CurveresError(
      'INVALID_DATA',
      'The data are zero throughout, or missing. Check the range and the blank.',
    );
  }

  /** The selected run that the caller names as the reference. */
  reference(run: number): number {
    const at = this.places.findIndex((place) => place.run === run);
    if (at >= 0) return at;
    throw new CurveresError(
      'INVALID_OPTION',
      `peaks: the reference, run ${run}, has fewer than ${LEAST_ROWS} measured scans. Name another, or leave the option out.`,
    );
  }

  /** One value for each of the caller's runs. */
  byRun<Value>(values: readonly Value[], absent: Value): Value[] {
    const all = this.lengths.map(() => absent);
    this.places.forEach(({ run }, at) => (all[run] = values[at]));
    return all;
  }

  /** Where a selected run begins among the caller's stacked rows. */
  firstRow(at: number): number {
    return this.borders[this.places[at].run] + this.places[at].start;
  }

  /** One value for each of the caller's stacked rows. */
  byRow(parts: readonly Float64Array[]): NdArray {
    const data = new Float64Array(sum(this.lengths)).fill(NaN);
    parts.forEach((part, at) => data.set(part, this.firstRow(at)));
    return { shape: [data.length], data };
  }
}
