import { z } from 'zod';
import { sizeOf, type ArrayInput, type Axis, type NdArray } from '../core/array.js';
import { formatIndex, toArray } from '../core/convert.js';
import { plural } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { quantile, range } from '../core/vectors.js';

export const tracesOption = {
  /**
   * Whether each column is a trace, as in a run, or each row, as in a table of spectra. Default: 'columns', but
   * 'rows' for an image or a single row.
   */
  traces: z.enum(['columns', 'rows']).optional(),
};

export type Signals = NdArray & {
  /** Marks an image, which the next method would otherwise take for runs. */
  kind?: 'image';
};

export function toSignals(data: ArrayInput): Signals {
  const array = toArray(data);
  return 'kind' in data && data.kind === 'image' ? { ...array, kind: 'image' } : array;
}

/** An array seen as traces along one of its dimensions. */
export class Traces {
  readonly array: NdArray;
  readonly dimension: number;
  readonly points: number;
  readonly count: number;
  /** From one point of a trace to the next. */
  readonly step: number;

  constructor(data: ArrayInput, which?: 'columns' | 'rows') {
    const array = refuseInfinity(toSignals(data), 'data');
    const { shape, kind } = array;
    const ofRows = shape.length === 1 || (which ? which === 'rows' : kind === 'image' || shape.at(-2) === 1);
    this.array = array;
    this.dimension = shape.length - (ofRows ? 1 : 2);
    this.points = shape[this.dimension];
    this.count = sizeOf(shape) / this.points;
    this.step = sizeOf(shape.slice(this.dimension + 1));
  }

  get axis(): Axis | undefined {
    return this.array.axes?.[this.dimension];
  }

  get direction(): 'columns' | 'rows' {
    return this.dimension === this.array.shape.length - 1 ? 'rows' : 'columns';
  }

  /** The axis values, which must rise or fall throughout; else 0, 1, 2... */
  positions(): number[] {
    return orderedPositions(this.axis, this.points);
  }

  requirePoints(method: string, least: number): void {
    if (this.points >= least) return;
    const turnable = this.direction === 'columns' && this.step >= least;
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: a trace has ${plural(this.points, 'point')}, and at least ${least} are needed. ` +
        (turnable ? "If each row is a trace, set traces: 'rows'." : 'Pass longer traces, or ask for less.'),
    );
  }

  private start(index: number, points: number): number {
    return Math.floor(index / this.step) * points * this.step + (index % this.step);
  }

  /** A copy of one trace. */
  get(index: number): Float64Array {
    const [trace, start, { data }] = [
      new Float64Array(this.points),
      this.start(index, this.points),
      this.array,
    ];
    for (let point = 0; point < trace.length; point++) trace[point] = data[start + point * this.step];
    return trace;
  }

  /** A new array with each trace replaced. If their number of points changes, give their new axis. */
  map(change: (trace: Float64Array, index: number) => ArrayLike<number>, axis?: Axis): NdArray {
    const points = axis?.values?.length ?? this.points;
    const data = new Float64Array(this.count * points);
    for (let index = 0; index < this.count; index++) {
      const [trace, start] = [change(this.get(index), index), this.start(index, points)];
      for (let point = 0; point < points; point++) data[start + point * this.step] = trace[point];
    }
    const { shape } = this.array;
    const axes = axis
      ? (this.array.axes ?? shape.map(() => ({}))).with(this.dimension, axis)
      : this.array.axes;
    return { ...this.array, shape: shape.with(this.dimension, points), data, ...(axes && { axes }) };
  }

  /** One figure for each trace. */
  reduce(figure: (trace: Float64Array) => number): NdArray {
    const { shape, axes } = this.array;
    const data = Float64Array.from(range(this.count), (index) => figure(this.get(index)));
    if (shape.length === 1) return { shape: [1], data };
    return {
      shape: shape.toSpliced(this.dimension, 1),
      data,
      ...(axes && { axes: axes.toSpliced(this.dimension, 1) }),
    };
  }
}

function firstInfinite(data: Float64Array): number {
  for (let cell = 0; cell < data.length; cell++) if (Math.abs(data[cell]) === Infinity) return cell;
  return -1;
}

export function refuseInfinity<Checked extends NdArray>(array: Checked, name: string): Checked {
  const cell = firstInfinite(array.data);
  if (cell < 0) return array;
  throw new CurveresError(
    'INVALID_DATA',
    `${name}${formatIndex(array.shape, cell)} is infinite. Correct it, or use NaN for a missing value.`,
  );
}

export function orderedPositions(axis: Axis | undefined, points: number, name = 'The axis'): number[] {
  const values = axis?.values;
  if (!values) return range(points);
  const direction = Math.sign(values[points - 1] - values[0]);
  const disorder = values.findIndex((value, at) => at > 0 && !((value - values[at - 1]) * direction > 0));
  if (disorder < 0) return values;
  throw new CurveresError(
    'INVALID_DATA',
    `${name} repeats or turns back at point ${disorder} (${values[disorder]}). Sort the points, or remove the axis.`,
  );
}

/** The value at a fractional index; the ends are held. */
export function valueAt(values: ArrayLike<number>, index: number): number {
  const place = Math.min(Math.max(index, 0), values.length - 1);
  const below = Math.floor(place);
  return place === below
    ? values[below]
    : values[below] + (place - below) * (values[below + 1] - values[below]);
}

/** The fractional index of a value among ordered positions; beyond the ends, by the last step. */
export function indexOfValue(positions: ArrayLike<number>, value: number): number {
  let [low, high] = [0, positions.length - 1];
  const direction = Math.sign(positions[high] - positions[0]);
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((value - positions[middle]) * direction >= 0) low = middle;
    else high = middle;
  }
  return low + (value - positions[low]) / (positions[high] - positions[low] || 1);
}

/** Missing values replaced in place by a line between their neighbours; by 0 if all are missing. */
export function bridgeGaps(trace: Float64Array): Float64Array {
  let last = -1;
  for (let point = 0; point < trace.length; point++) {
    if (Number.isNaN(trace[point])) continue;
    const slope = last < 0 ? 0 : (trace[point] - trace[last]) / (point - last);
    for (let gap = last + 1; gap < point; gap++) trace[gap] = trace[point] - slope * (point - gap);
    last = point;
  }
  return trace.fill(last < 0 ? 0 : trace[last], last + 1);
}

export function withoutGaps(run: NdArray): NdArray {
  return run.data.includes(NaN) ? new Traces(run, 'columns').map(bridgeGaps) : run;
}

export function observed(values: Float64Array): Float64Array {
  return values.includes(NaN) ? values.filter((value) => !Number.isNaN(value)) : values;
}

export function quantileOf(values: ArrayLike<number>, share: number): number {
  return quantile(observed(Float64Array.from(values)).sort(), share);
}

export function medianOf(values: ArrayLike<number>): number {
  return quantileOf(values, 0.5);
}
