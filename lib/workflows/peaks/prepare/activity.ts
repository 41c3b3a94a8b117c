import { columnOf, type NdArray } from '../../../core/array.js';
import { inSlices, mapYielding } from '../../../core/time-slices.js';
import { maxAbs, range, spreadOver } from '../../../core/vectors.js';
import { blurRun, noiseShareOf } from '../../../preprocess/blur.js';
import { noiseOf } from '../../../preprocess/noise.js';
import { medianOf, quantileOf } from '../../../preprocess/traces.js';

const NOISE_RUNS = 5;
const NOISE_SAMPLE = 1000;
/** No detector spans more: data without noise are given this much, as a share of their largest value. */
const LEAST_NOISE = 1e-6;
/** A smoothed value counts from this many deviations on, so that hundreds of empty channels add little. */
const GATE = 3;
/** The channels are pooled into this many bands for the alignment. */
const BANDS = 128;

/** The noise of each channel. One that is nearly always empty is given that of the others. */
export async function channelNoise(runs: readonly NdArray[], signal?: AbortSignal): Promise<Float64Array> {
  const sample = spreadOver(runs, NOISE_RUNS);
  const levels = await mapYielding(range(runs[0].shape[1]), signal, (channel) =>
    medianOf(sample.map((run) => noiseOf(columnOf(run, channel), NOISE_SAMPLE))),
  );
  const largest = maxAbs(await mapYielding(runs, signal, ({ data }) => maxAbs(data)));
  const floor = Math.max(
    quantileOf(
      levels.filter((level) => level > 0),
      0.5,
    ) || 0,
    LEAST_NOISE * largest,
  );
  return Float64Array.from(levels, (level) => Math.max(level, floor));
}

export interface Activity {
  /** For each row: the sum of squares of what stands above the noise, in deviations. */
  energy: Float64Array;
  /** Rows x bands, compressed so that small peaks count beside large ones. */
  pattern: NdArray;
}

export async function activityOf(
  run: NdArray,
  noise: Float64Array,
  width: number,
  signal?: AbortSignal,
): Promise<Activity> {
  const [rows, channels] = run.shape;
  const values = await blurRun(run, width / 4, signal);
  const bands = Math.min(BANDS, channels);
  const [energy, pattern] = [new Float64Array(rows), new Float64Array(rows * bands)];
  const weights = noise.map((level) => 1 / (level * noiseShareOf(rows, width / 4)));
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
