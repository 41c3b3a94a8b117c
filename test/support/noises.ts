import { dot, norm, range } from '../../lib/core/vectors.js';

// Each of these measures a signal: (values, random) => values with noise.

/** Noise of deviation 1 that has passed through a filter with these weights. */
export const filtered = (weights) => (signal, random) => {
  const white = range(signal.length + weights.length).map(() => random.normal());
  return signal.map(
    (value, at) => value + dot(weights, white.slice(at, at + weights.length)) / norm(weights),
  );
};

export const movingMean = (readings) => filtered(range(readings).fill(1));

/** Poisson counts over a background. */
export const counted = (background) => (signal, random) =>
  signal.map((value) => {
    let [count, time] = [-1, 0];
    for (; time < value + background; count++) time -= Math.log(1 - random.uniform());
    return count;
  });
