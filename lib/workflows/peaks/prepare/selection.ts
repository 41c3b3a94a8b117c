import type { Axis, NdArray } from '../../../core/array.js';
import { pickAxis } from '../../../core/axes.js';
import { CurveresError } from '../../../core/errors.js';
import { bordersOf, range, sum } from '../../../core/vectors.js';
import { runBatch } from '../../../engine/batch.js';
import type { Execution } from '../../../engine/call.js';
import { surveyRun, type Survey } from '../../../engine/chromatograms.js';
import { refuseInfinity } from '../../../preprocess/traces.js';
import type { RunStore } from './run-store.js';
import { distinctTimes } from './run-times.js';

const LEAST_ROWS = 8;

/** The rows from the first that was measured to the last, and where a final stretch of equal rows begins. */
function extentOf({ known, repeats }: Survey) {
  const [start, end] = [Math.max(known.findIndex(Boolean), 0), known.findLastIndex(Boolean) + 1];
  let frozen = end;
  while (frozen > start + 1 && repeats[frozen - 1]) frozen--;
  return {
    start,
    end,
    frozen: end - frozen >= LEAST_ROWS ? frozen - 1 : end,
    repeats: repeats.subarray(start, frozen).includes(1),
  };
}

/**
 * The measured stretch of each run that has one, and the way back to the caller's runs. They are sorted by their
 * contents, so no sample of runs and no tie depends on the order in which they came.
 */
export class Selection {
  readonly times: number[][];
  readonly surveys: Survey[];
  readonly channels: number;
  readonly channelAxis: Axis;
  /** Of the caller's runs. */
  readonly lengths: number[];
  private readonly borders: number[];
  /** For each channel: whether every run has measured it. */
  private readonly isShared: boolean[];

  private constructor(
    readonly store: RunStore,
    /** Of the caller's runs. */
    readonly rowAxes: Axis[],
    surveys: readonly Survey[],
    readonly places: { run: number; start: number; end: number }[],
  ) {
    this.times = places.map(({ run, start, end }) => {
      const rows = range(end - start).map((row) => start + row);
      return pickAxis(rowAxes[run], rows).values ?? rows;
    });
    this.surveys = places.map(({ run, start, end }) => {
      const { totals, known } = surveys[run];
      return { ...surveys[run], totals: totals.subarray(start, end), known: known.subarray(start, end) };
    });
    this.channels = store.runs[0].shape[1];
    this.isShared = range(this.channels).map((channel) =>
      this.surveys.every(({ highest }) => highest[channel] > -Infinity),
    );
    this.channelAxis = store.runs[0].axes?.[1] ?? {};
    this.lengths = store.runs.map(({ shape }) => shape[0]);
    this.borders = bordersOf(this.lengths);
  }

  static async of(store: RunStore, execution: Execution): Promise<Selection> {
    const rowAxes = await distinctTimes(store.runs, execution.signal);
    const surveys = await runBatch(store.runs.length, execution, async (run, each) => {
      const survey = await surveyRun(store.rows(run), each);
      if (!survey.totals.every(Number.isFinite)) refuseInfinity(store.rows(run), `data[${run}]`);
      return survey;
    });
    const extents = surveys.map((survey, run) => ({ run, ...extentOf(survey), size: sum(survey.totals) }));
    // Where noise never lets a scan repeat the last, a stretch of equal scans at the end is padding.
    const noisy =
      !extents.some(({ repeats }) => repeats) && extents.some(({ frozen, end }) => frozen === end);
    const places = extents
      .map((extent) => (noisy ? { ...extent, end: extent.frozen } : extent))
      .filter(({ start, end }) => end - start >= LEAST_ROWS)
      .sort((a, b) => b.end - b.start - (a.end - a.start) || b.size - a.size);
    const selection = new Selection(store, rowAxes, surveys, places);
    const falling = selection.times.findIndex((times) => times[1] < times[0]);
    if (falling >= 0 || selection.lengths.every((rows) => rows < LEAST_ROWS)) {
      const run = places[falling]?.run ?? 0;
      throw new CurveresError(
        'INVALID_SHAPE',
        `peaks: run ${run} (${store.runs[run].shape.join(' x ')}) is no chromatogram. Give at least ${LEAST_ROWS} scans as its rows, in rising order of time.`,
      );
    }
    const holdsValues = ({ highest, lowest }: Survey) =>
      highest.some((top, channel) => top > 0 || lowest[channel] < 0);
    if (selection.surveys.some(holdsValues)) return selection;
    throw new CurveresError(
      'INVALID_DATA',
      'The data are zero throughout, or missing. Check the range and the blank.',
    );
  }

  /** Some rows of a selected run, to be read only. */
  rows(at: number, from = 0, to = this.times[at].length): NdArray {
    const { run, start } = this.places[at];
    return this.store.rows(run, start + from, start + to);
  }

  replace(at: number, values: Float64Array): void {
    this.store.replace(this.places[at].run, this.places[at].start, values);
  }

  /** A spectrum in the channels that every run has measured. */
  shared(spectrum: Float64Array): Float64Array {
    return this.isShared.includes(false) ? spectrum.filter((_, channel) => this.isShared[channel]) : spectrum;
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

  /** One value for each of the caller's stacked rows. */
  byRow(parts: readonly Float64Array[]): NdArray {
    const data = new Float64Array(sum(this.lengths)).fill(NaN);
    parts.forEach((part, at) => data.set(part, this.borders[this.places[at].run] + this.places[at].start));
    return { shape: [data.length], data };
  }
}
