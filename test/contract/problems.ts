import { range } from '../../lib/core/vectors.js';
import { simulate } from '../../lib/index.js';
import { mapValues, peaks } from '../support/numbers.js';
import { on, refusing } from '../support/option-effects.js';

export const run = peaks({ noise: 0.004 });
export const { data } = run;
export const runs = [data, peaks({ noise: 0.004, seed: 2, centres: [16, 23, 31] }).data];
/** Two runs, unless it is called an image. */
export const cube = {
  shape: [2, ...data.shape],
  data: Float64Array.from([...runs[0].data, ...runs[1].data]),
};
export const trilinear = simulate('trilinear', { seed: 2, shape: [8, 20, 12], components: 2, noise: 0.02 });

export const unevenFor = (array) => mapValues(array, (_, cell) => 0.002 * (1 + (cell % 7)));
export const withOutlier = (array) => mapValues(array, (value, cell) => value + (cell === 100 ? 1 : 0));

export const stopping = { maxIterations: 1, tolerance: 0.5 };
export const layout = { kind: on(cube, 'image'), mask: range(data.shape[0]).map((row) => row % 9 > 0) };
/** For the methods that follow compounds through time. */
export const orderedLayout = { ...layout, kind: refusing(cube, 'image') };
export const weighting = (array) => ({ uncertainty: unevenFor(array), weights: unevenFor(array) });
