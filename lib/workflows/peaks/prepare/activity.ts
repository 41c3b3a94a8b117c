import { columnOf, type NdArray } from '../../../core/array.js';
import { inSlices, mapYielding } from '../../../core/time-slices.js';
import { maxAbs, range, spreadOver } from '../../../core/vectors.js';
import { blurRun } from '../../../preprocess/blur.js';
import { blurredShareOf, noiseModelOf } from '../../../preprocess/noise.js';
import { medianOf, observed, quantileOf } from '../../../preprocess/traces.js';

const NOISE_RUNS = 5;
const NOISE_SAMPLE = 1000;
/** No detector spans more: data without noise are given this much, as a share of their largest value. */
const LEAST_NOISE = 1e-6;
/** A smoothed value counts from this many deviations on, so that hundreds of empty channels add little. */
const GATE = 3;
/** The channels are pooled into this many bands for the alignment. */
const BANDS = 128;

export interface ChannelNoise {
  /** The standard deviation in each channel. */
  noise: Float64Array;
  /** How many neighbouring scans count as one reading: 1 unless the detector filters. */
  span: number;
}

/** The noise of each channel. One that is nearly always empty, or missing, is given that of the others. */
export async function channelNoise(runs: readonly NdArray[], signal?: AbortSignal): Promise<ChannelNoise> {
  const sample = spreadOver(runs, NOISE_RUNS);
  const models = await mapYielding(range(runs[0].shape[1]), signal, (channel) =>
    sample.map((run) => noiseModelOf(columnOf(run, channel), NOISE_SAMPLE)),
  );
  const levels = models.map((own) => medianOf(own.map(({ deviation }) => deviation)));
  const largest = maxAbs(await mapYielding(runs, signal, ({ data }) => maxAbs(observed(data))));
  const floor = Math.max(
    quantileOf(
      levels.filter((level) => level > 0),
      0.5,
    ) || 0,
    LEAST_NOISE * largest,
  );
  return {
    noise: Float64Array.from(levels, (level) => Math.max(level || 0, floor)),
    span: medianOf(models.flat().map(({ span }) => span)),
  };
}

export interface Activity {
  /** For each row: the sum of squares of what stands above the noise, in deviations. */
  energy: Float64Array;
  /** Rows x bands, compressed so that small peaks count beside large ones. */
  pattern: NdArray;
}

export async function activityOf(
  run: NdArray,
  { noise, span }: ChannelNoise,
  width: number,
  signal?: AbortSignal,
): Promise<Activity> {
  const [rows, channels] = run.shape;
  const values = await blurRun(run, width / 4, signal);
  const bands = Math.min(BANDS, channels);
  const [energy, pattern] = [new Float64Array(rows), new Float64Array(rows * bands)];
  const share = blurredShareOf({ span }, rows, width / 4);
  const weights = noise.map((level) => 1 / (level * share));
  await inSlices(rows, channels, signal, (start, end) => {
    for (let row = start; row < end; row++) {
      for (let channel = 0; channel < channels; channel++) {
        const excess = values[row * channels + channel] * weights[channel] - GATE;
        if (excess <= 0) continue;
        energy[row] += excess * excess;
        pattern[row * bands + Math.floor((channel * bands) / channels)] += excess;
      }
    }
    for (let cell = start * bands; cell < end * bands; cell++)
      pattern[cell] = Math.sqrt(1 + pattern[cell]) - 1;
  });
  // The blur leaves the first and last rows noisier than the rest.
  const rim = Math.min(Math.ceil(width / 2), rows >> 2);
  energy.fill(energy[rim], 0, rim).fill(energy[rows - 1 - rim], rows - rim);
  return { energy, pattern: { shape: [rows, bands], data: pattern } };
}
