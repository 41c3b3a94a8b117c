import { rowOf, zeros, type NdArray } from '../../../core/array.js';
import { mapYielding } from '../../../core/time-slices.js';
import type { Resolution } from '../../../core/resolution.js';
import { addScaled, bordersOf, dot, maxOf, range, sum } from '../../../core/vectors.js';
import { medianOf } from '../../../preprocess/traces.js';

export type Model = Pick<Resolution, 'concentrations' | 'spectra' | 'rss' | 'lackOfFit'> & {
  converged: boolean;
};

/** No channel is weighted more than this many times another. */
const WEIGHT_RANGE = 20;

/** The noise of each channel here, which under a peak may be far above that of the empty trace. */
async function localNoise(parts: readonly NdArray[], signal?: AbortSignal): Promise<Float64Array> {
  const channels = parts[0].shape[1];
  const squares = new Float64Array(channels);
  let rows = 0;
  await mapYielding(parts, signal, ({ shape, data }) => {
    for (let row = 2; row < shape[0] - 2; row++, rows++) {
      for (let channel = 0, cell = row * channels; channel < channels; channel++, cell++) {
        const near = data[cell - channels] + data[cell + channels];
        squares[channel] +=
          (data[cell - 2 * channels] + data[cell + 2 * channels] - 4 * near + 6 * data[cell]) ** 2;
      }
    }
  });
  return squares.map((square) => Math.sqrt(square / (70 * Math.max(rows, 1))));
}

/** One interval of all the runs that reach it, with each channel divided by its noise. */
export class IntervalData {
  readonly borders: number[];
  readonly rows: number;
  readonly channels: number;
  readonly sumOfSquares: number;

  private constructor(
    readonly data: NdArray[],
    /** The run behind each part. */
    readonly runs: number[],
    readonly scales: Float64Array,
  ) {
    this.borders = bordersOf(data.map(({ shape }) => shape[0]));
    this.rows = this.borders[data.length];
    this.channels = scales.length;
    this.sumOfSquares = sum(data.map((part) => dot(part.data, part.data)));
  }

  /** Undefined if no run has rows there. */
  static async cut(
    runs: readonly NdArray[],
    rows: readonly [number, number][],
    noise: Float64Array,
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
    const local = await localNoise(parts, signal);
    const floor = Math.max(medianOf(local), maxOf(local) / WEIGHT_RANGE);
    // In a short window the local figure is itself noisy, and must not fall below that of the whole runs.
    const scales = local.map((level, channel) => Math.max(level, floor, noise[channel]));
    const data = await mapYielding(parts, signal, ({ shape, data: values }) => {
      const scaled = new Float64Array(values.length);
      for (let cell = 0; cell < values.length; cell++) scaled[cell] = values[cell] / scales[cell % channels];
      return { shape, data: scaled };
    });
    return new IntervalData(data, present, scales);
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
    });
    return rest;
  }

  /** The standard deviation of what a model leaves. A few channels cannot show it, but were scaled to make it 1. */
  deviation(model: Model | undefined): number {
    const components = model?.spectra.shape[0] ?? 0;
    const freedom = Math.max(this.rows - components, 1) * Math.max(this.channels - components, 1);
    const left = Math.sqrt((model?.rss ?? this.sumOfSquares) / freedom);
    return this.channels - components < 8 ? 1 : left;
  }

  noiseEdge(model: Model | undefined): number {
    return this.deviation(model) * (Math.sqrt(this.rows) + Math.sqrt(this.channels));
  }
}
