import { z } from 'zod';
import type { ArrayInput, NdArray } from '../core/array.js';
import { declareMethod } from '../core/method.js';
import { mean, quantile } from '../core/vectors.js';
import { observed, Traces, tracesOption } from './traces.js';

const noiseLevelOptions = z.strictObject({ ...tracesOption });
export type NoiseLevelOptions = z.input<typeof noiseLevelOptions>;

/** The median size of a standard normal value. */
const MEDIAN_SIZE = 0.67449;
const MAX_SAMPLE = 4096;
/** The points in one fourth difference. */
export const NOISE_POINTS = 5;

/** The standard deviation of white noise, from fourth differences, which peaks and drift barely reach. */
export function noiseOf(trace: ArrayLike<number>, sample = MAX_SAMPLE): number {
  const stride = Math.ceil(trace.length / sample);
  const all = new Float64Array(Math.max(Math.ceil((trace.length - 4) / stride), 0));
  for (let n = 0, at = 2; n < all.length; n++, at += stride) {
    const outer = trace[at - 2] + trace[at + 2];
    all[n] = Math.abs(outer - 4 * (trace[at - 1] + trace[at + 1]) + 6 * trace[at]) / Math.sqrt(70);
  }
  const sizes = observed(all).sort();
  const typical = quantile(sizes, 0.5) / MEDIAN_SIZE;
  if (typical !== 0) return typical;
  // Counts under a detector's threshold are stored as zeros, which leave the median nothing to see.
  const lower = sizes.subarray(0, Math.ceil(0.95 * sizes.length));
  return Math.sqrt(mean(lower.map((size) => size * size)));
}

const noiseLevelMethod = declareMethod(noiseLevel, {
  name: 'noiseLevel',
  summary: 'Estimates the standard deviation of the noise in each trace',
  input: ['signals'],
  options: noiseLevelOptions,
  returns: 'figures',
  example: `const [run] = simulate('dad_runs').data;
    noiseLevel(run);`,
});

/**
 * It comes from the median fourth difference, and assumes white noise: noise that a detector has filtered is
 * underrated.
 */
export function noiseLevel(data: ArrayInput, options?: NoiseLevelOptions): NdArray {
  const traces = new Traces(data, noiseLevelMethod.check(options).traces);
  traces.requirePoints('noiseLevel', NOISE_POINTS);
  return traces.reduce((trace) => noiseOf(trace));
}
