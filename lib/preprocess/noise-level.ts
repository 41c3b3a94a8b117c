import { z } from 'zod';
import type { ArrayInput, NdArray } from '../core/array.js';
import { declareMethod } from '../core/method.js';
import { NOISE_POINTS, noiseOf } from './noise.js';
import { Traces, tracesOption } from './traces.js';

const noiseLevelOptions = z.strictObject({ ...tracesOption });
export type NoiseLevelOptions = z.input<typeof noiseLevelOptions>;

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
 * It is the scatter of one point on the baseline, whether the noise is white, filtered, counted or cut off at a
 * threshold. A trace needs some hundreds of points to show that its noise is filtered.
 */
export function noiseLevel(data: ArrayInput, options?: NoiseLevelOptions): NdArray {
  const traces = new Traces(data, noiseLevelMethod.check(options).traces);
  traces.requirePoints('noiseLevel', NOISE_POINTS);
  return traces.reduce((trace) => noiseOf(trace));
}
