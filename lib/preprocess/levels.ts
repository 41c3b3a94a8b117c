import type { NdArray } from '../core/array.js';
import { range, spreadOver } from '../core/vectors.js';
import { quantileOf } from './traces.js';

const [LEVEL_ROWS, LEVEL_SHARE] = [101, 0.1];

/** The offset of each channel: a low value, which stays on the baseline among many peaks. */
export function levelsOf({ shape: [rows, channels], data }: NdArray): number[] {
  const sample = spreadOver(range(rows), LEVEL_ROWS);
  return range(channels).map(
    (channel) =>
      quantileOf(
        sample.map((row) => data[row * channels + channel]),
        LEVEL_SHARE,
      ) || 0,
  );
}

/** Adds a multiple of each channel's level, in place. */
export function addLevels(data: Float64Array, levels: readonly number[], factor: number): Float64Array {
  for (let start = 0; start < data.length; start += levels.length) {
    for (let channel = 0; channel < levels.length; channel++)
      data[start + channel] += factor * levels[channel];
  }
  return data;
}

export function levelled(run: NdArray, levels = levelsOf(run)): NdArray {
  return { ...run, data: addLevels(run.data.slice(), levels, -1) };
}
