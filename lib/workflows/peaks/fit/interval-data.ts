import { columnOf, rowOf, zeros, type NdArray } from '../../../core/array.js';
import { mapYielding } from '../../../core/time-slices.js';
import type { Resolution } from '../../../core/resolution.js';
import { addScaled, bordersOf, dot, maxOf, range, sum } from '../../../core/vectors.js';
import type { ChannelNoise } from '../prepare/activity.js';
import { BRIDGED, type UnknownCells } from '../prepare/unknown-cells.js';
import { medianOf } from '../../../preprocess/traces.js';

export type Model = Pick<Resolution, 'concentrations' | 'spectra' | 'rss' | 'lackOfFit'> & {
  converged: boolean;
};

/** No channel is weighted more than this many times another. */
const WEIGHT_RANGE = 20;
/**
 * The weight of a missing or saturated cell. Its stand-in value then decides only what no known cell does, such as
 * the amounts in a scan that is missing whole.
 */
const STAND_IN = 1e-10;
/** A line across a scan or two is good to a few per cent, and so beats channels with less of the signal than that. */
const BRIDGE = 1e-3;
const weightOf = (mark = 0) => (mark === BRIDGED ? BRIDGE : mark ? STAND_IN : 1);

/** The noise of each channel here, which under a peak may be far above that of the empty trace. */
async function localNoise(
  parts: readonly NdArray[],
  unknown: readonly UnknownCells[],
  signal?: AbortSignal,
): Promise<Float64Array> {
  const channels = parts[0].shape[1];
  const [squares, counts] = [new Float64Array(channels), new Float64Array(channels)];
  await mapYielding(parts, signal, ({ shape, data: values }, part) => {
    const marks = unknown[part];
    const data = marks ? values.map((value, cell) => (marks[cell] ? NaN : value)) : values;
    for (let row = 2; row < shape[0] - 2; row++) {
      for (let channel = 0, cell = row * channels; channel < channels; channel++, cell++) {
        const near = data[cell - channels] + data[cell + channels];
        const bend = data[cell - 2 * channels] + data[cell + 2 * channels] - 4 * near + 6 * data[cell];
        if (Number.isNaN(bend)) continue;
        squares[channel] += bend ** 2;
        counts[channel]++;
      }
    }
  });
  return squares.map((square, channel) => Math.sqrt(square / (70 * Math.max(counts[channel], 1))));
}

/** One interval of all the runs that reach it, with each channel divided by its noise. */
export class IntervalData {
  readonly borders: number[];
  readonly rows: number;
  readonly channels: number;
  readonly sumOfSquares: number;
  /** For each cell, if some are unknown. */
  readonly weights?: NdArray[];
  private readonly knownShare: number = 1;

  private constructor(
    readonly data: NdArray[],
    /** The run behind each part. */
    readonly runs: number[],
    readonly scales: Float64Array,
    readonly span: number,
    unknown: UnknownCells[],
  ) {
    this.borders = bordersOf(data.map(({ shape }) => shape[0]));
    this.rows = this.borders[data.length];
    this.channels = scales.length;
    this.sumOfSquares = sum(data.map((part) => dot(part.data, part.data)));
    if (!unknown.some((marks) => marks?.some(Boolean))) return;
    this.weights = data.map(({ shape, data: values }, part) => ({
      shape,
      data: values.map((_, cell) => weightOf(unknown[part]?.[cell])),
    }));
    this.knownShare = sum(this.weights.map((part) => sum(part.data))) / (this.rows * this.channels);
  }

  /** Undefined if no run has rows there. */
  static async cut(
    { runs, noise, span, unknown }: ChannelNoise & { runs: NdArray[]; unknown: UnknownCells[] },
    rows: readonly [number, number][],
    signal?: AbortSignal,
  ) {
    const present = range(runs.length).filter((run) => rows[run][1] > rows[run][0]);
    if (present.length === 0) return undefined;
    const channels = noise.length;
    const parts = present.map((run) => {
      const [start, end] = rows[run];
      return {
        shape: [end - start, channels],
        data: runs[run].data.subarray(start * channels, end * channels),
      };
    });
    const marks = present.map((run) =>
      unknown[run]?.subarray(rows[run][0] * channels, rows[run][1] * channels),
    );
    const local = await localNoise(parts, marks, signal);
    const floor = Math.max(medianOf(local), maxOf(local) / WEIGHT_RANGE);
    // In a short window the local figure is itself noisy, and must not fall below that of the whole runs.
    const scales = local.map((level, channel) => Math.max(level, floor, noise[channel]));
    const data = await mapYielding(parts, signal, ({ shape, data: values }) => {
      const scaled = new Float64Array(values.length);
      for (let cell = 0; cell < values.length; cell++) scaled[cell] = values[cell] / scales[cell % channels];
      return { shape, data: scaled };
    });
    return new IntervalData(data, present, scales, span, marks);
  }

  /** A column of stacked concentrations, cut into its runs. */
  split(profile: Float64Array): Float64Array[] {
    return this.data.map((_, part) => profile.subarray(this.borders[part], this.borders[part + 1]));
  }

  async residuals(model: Model | undefined, signal?: AbortSignal): Promise<NdArray> {
    const rest = zeros(this.rows, this.channels);
    await mapYielding(this.data, signal, ({ data }, part) => {
      rest.data.set(data, this.borders[part] * this.channels);
      for (let row = this.borders[part]; model && row < this.borders[part + 1]; row++) {
        rowOf(model.concentrations, row).forEach((amount, component) => {
          if (amount !== 0) addScaled(rowOf(rest, row), rowOf(model.spectra, component), -amount);
        });
      }
      const first = this.borders[part] * this.channels;
      if (model)
        this.weights?.[part].data.forEach((weight, cell) => weight < 1 && (rest.data[first + cell] = 0));
    });
    return rest;
  }

  /** For a fit that takes no weights: NaN in each unknown cell, unless its row or channel would be left empty. */
  withGaps(): NdArray[] {
    const { weights, channels } = this;
    if (!weights) return this.data;
    const known = range(channels).map((channel) =>
      weights.some((part) => columnOf(part, channel).includes(1)),
    );
    return this.data.map(({ shape, data }, part) => {
      const isGap = (cell: number) =>
        weights[part].data[cell] < 1 &&
        known[cell % channels] &&
        rowOf(weights[part], Math.floor(cell / channels)).includes(1);
      return { shape, data: data.map((value, cell) => (isGap(cell) ? NaN : value)) };
    });
  }

  /** A fit with the figures of the known cells alone. */
  async scored(model: Model, signal?: AbortSignal): Promise<Model> {
    if (!this.weights) return model;
    const { data } = await this.residuals(model, signal);
    const rss = dot(data, data);
    return { ...model, rss, lackOfFit: Math.sqrt(rss / this.sumOfSquares) };
  }

  /** The standard deviation of what a model leaves. A few channels cannot show it, but were scaled to make it 1. */
  deviation(model: Model | undefined): number {
    const components = model?.spectra.shape[0] ?? 0;
    const freedom = Math.max(this.rows - components, 1) * Math.max(this.channels - components, 1);
    const left = Math.sqrt((model?.rss ?? this.sumOfSquares) / (freedom * this.knownShare));
    return this.channels - components < 8 ? 1 : left;
  }

  noiseEdge(model: Model | undefined): number {
    return this.deviation(model) * (Math.sqrt(this.rows) + Math.sqrt(this.span * this.channels));
  }
}
