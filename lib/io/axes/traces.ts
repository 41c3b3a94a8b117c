import { rowOf, type Axis, type NdArray } from '../../core/array.js';
import { range } from '../../core/vectors.js';
import type { Contents } from '../contents.js';
import { allocate, listOfDoubles } from '../reading/limits.js';
import { damaged, optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';

/** One spectrum or chromatogram with its own abscissa. */
export interface Trace {
  x: Float64Array;
  y: Float64Array;
}

/** Traces as the rows of a matrix, and the abscissa of its columns. */
interface Stack extends NdArray {
  values: number[];
}

export function evenValues(first: number, last: number, count: number): Float64Array {
  const values = new Float64Array(count).fill(first);
  for (let index = 1; index < count; index++) values[index] += ((last - first) * index) / (count - 1);
  return values;
}

export async function shareAbscissa(traces: readonly Trace[], reading: Reading): Promise<boolean> {
  const first = traces[0].x;
  for (const { x } of traces) {
    if (x === first) continue;
    if (x.length !== first.length || !x.every((value, index) => value === first[index])) return false;
    await reading.yieldIfDue();
  }
  return true;
}

/** Every position of any trace, in rising order. */
async function unionOf(traces: readonly Trace[], reading: Reading): Promise<Float64Array> {
  const positions = new Set<number>();
  for (const { x } of traces) {
    for (const value of x) positions.add(value);
    await reading.yieldIfDue();
  }
  return new Float64Array(positions).sort();
}

/** Traces with different abscissas are put on the union of them, with NaN where one has no point. */
export async function stackTraces(traces: readonly Trace[], reading: Reading): Promise<Stack> {
  const shared = await shareAbscissa(traces, reading);
  const positions = shared ? traces[0].x : await unionOf(traces, reading);
  const shape = [traces.length, positions.length];
  const data = allocate(shape);
  const values = listOfDoubles(positions.length);
  const columnOf = new Map<number, number>();
  await reading.inSlices(positions.length, 8, (start, end) => {
    for (let column = start; column < end; column++) {
      values[column] = positions[column];
      if (!shared) columnOf.set(positions[column], column);
    }
  });
  await reading.inSlices(traces.length, values.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const { x, y } = traces[row];
      const line = rowOf({ shape, data }, row);
      if (shared) line.set(y);
      else {
        line.fill(NaN);
        for (let point = 0; point < x.length; point++) {
          const column = columnOf.get(x[point]) ?? 0;
          line[column] = (line[column] || 0) + y[point];
        }
      }
    }
  });
  if (!shared)
    reading.note('The traces were measured at different positions; where one has no point, it is missing.');
  return { shape, data, values };
}

/** Sums mass spectra into bins centred on the multiples of a width, so that the total intensity is kept. */
export class MassBins {
  readonly #scans: { bins: Float64Array; sums: Float64Array }[] = [];
  readonly #width: number;
  #lowest = Infinity;
  #highest = -Infinity;

  constructor(readonly reading: Reading) {
    this.#width = reading.options.binWidth ?? 1;
  }

  add({ x, y }: Trace): void {
    const [bins, sums]: number[][] = [[], []];
    for (let point = 0; point < x.length; point++) {
      const bin = Math.round(x[point] / this.#width);
      if (!Number.isFinite(bin)) {
        throw damaged(`Point ${point + 1} of scan ${this.#scans.length + 1} has the mass ${x[point]}`);
      }
      if (bin === bins.at(-1)) sums[sums.length - 1] += y[point];
      else {
        bins.push(bin);
        sums.push(y[point]);
        this.#lowest = Math.min(this.#lowest, bin);
        this.#highest = Math.max(this.#highest, bin);
      }
    }
    this.#scans.push({ bins: Float64Array.from(bins), sums: Float64Array.from(sums) });
  }

  /** The least and the greatest mass, to within a bin. */
  get extent(): [number, number] {
    return [(this.#lowest - 0.5) * this.#width, (this.#highest + 0.5) * this.#width];
  }

  async #occupied(): Promise<Map<number, number>> {
    const occupied = new Set<number>();
    for (const { bins, sums } of this.#scans) {
      bins.forEach((bin, index) => sums[index] !== 0 && occupied.add(bin));
      await this.reading.yieldIfDue();
    }
    return new Map(Array.from(new Float64Array(occupied).sort(), (bin, column) => [bin, column]));
  }

  async finish(rows: Axis): Promise<Contents & { axes: Axis[] }> {
    const { occupiedBins, binWidth = 1 } = this.reading.options;
    const occupied = occupiedBins && binWidth < 1 ? await this.#occupied() : undefined;
    const columnOf = occupied?.size ? occupied : undefined;
    const columns = columnOf?.size ?? Math.max(0, this.#highest - this.#lowest + 1);
    const shape = [this.#scans.length, columns];
    const data = allocate(shape);
    await this.reading.inSlices(shape[0], columns, (start, end) => {
      for (let row = start; row < end; row++) {
        const { bins, sums } = this.#scans[row];
        for (let index = 0; index < bins.length; index++) {
          const column = columnOf ? columnOf.get(bins[index]) : bins[index] - this.#lowest;
          if (column !== undefined) data[row * columns + column] += sums[index];
        }
      }
    });
    const bins = columnOf?.keys() ?? range(columns).map((column) => this.#lowest + column);
    const values = Array.from(bins, (bin) => Number((bin * binWidth).toPrecision(12)));
    this.reading.note(
      `The masses were summed into bins of ${binWidth} m/z${columnOf ? ', without the empty ones' : ''}; ` +
        `${optionName('binWidth')} sets the width.`,
    );
    return { shape, data, axes: [rows, { name: 'm/z', values }], masses: { binWidth } };
  }
}

/** Spectra as the rows of a matrix: binned if they are lists of masses, else stacked. */
export async function spectraMatrix(
  traces: readonly Trace[],
  [rows, channels]: Axis[],
  massPeaks: boolean,
  reading: Reading,
): Promise<NdArray & { axes: Axis[] }> {
  if (massPeaks || (channels.name === 'm/z' && reading.options.binWidth !== undefined)) {
    const bins = new MassBins(reading);
    for (const trace of traces) {
      bins.add(trace);
      await reading.yieldIfDue();
    }
    return bins.finish(rows);
  }
  const { shape, data, values } = await stackTraces(traces, reading);
  // A lone chromatogram is a run with one channel.
  if (shape[0] === 1 && channels.name === 'time') {
    return { shape: [shape[1], 1], data, axes: [{ ...channels, values }, {}] };
  }
  return { shape, data, axes: [rows, { ...channels, values }] };
}
