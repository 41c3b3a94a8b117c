import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { dot, norm, range, sum } from '../../lib/core/vectors.js';
import { findPeaks, noiseLevel, standardise } from '../../lib/index.js';
import { blurTrace } from '../../lib/preprocess/blur.js';
import { blurredShareOf, noiseModelOf } from '../../lib/preprocess/noise.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { counted, filtered, movingMean } from '../support/noises.js';

const CENTRES = [300, 750, 1200];
const peaks = range(1500).map((x) =>
  sum(CENTRES.map((centre, at) => (120 / (at + 1)) * gaussian(x, centre, 9))),
);
const eachPoint = (measure) => (signal, random) => signal.map((value) => measure(value, random));
const above = (value, threshold) => (value > threshold ? value : 0);

// With the standard deviation that each has on the baseline.
describe.each([
  ['white', movingMean(1), 1],
  ['averaged over 3', movingMean(3), 1],
  ['averaged over 8', movingMean(8), 1],
  ['damped', filtered(range(40).map((lag) => 0.75 ** lag)), 1],
  ['Gaussian-filtered', filtered(range(17).map((lag) => gaussian(lag, 8, 2))), 1],
  ['counted', counted(0.4), Math.sqrt(0.4)],
  ['rarely counted', counted(0.04), 0.2],
  ['thresholded', eachPoint((value, random) => above(value + random.normal(), 2)), 0.357],
  ['proportional', eachPoint((value, random) => value + (0.1 + 0.06 * value) * random.normal()), 0.1],
])('noise that is %s', (_, measure, deviation) => {
  const traces = range(4).map((seed) => measure(peaks, new Random(seed + 1)));

  it('is measured, whatever the offset', () => {
    for (const trace of traces) {
      const [level] = noiseLevel(trace).data;
      expect(Math.abs(level / deviation - 1)).toBeLessThan(0.25);
      expect(
        standardise(
          trace.map((value) => value + 1000.1),
          { scale: 'noise' },
        ).scales[0],
      ).toBeCloseTo(level, 2);
    }
  });

  it('makes no peaks, and hides none', () => {
    for (const trace of traces)
      expect(findPeaks(trace).map(({ position }) => 50 * Math.round(position / 50))).toEqual(CENTRES);
  });
});

it('knows how much filtered noise a blur lets through', () => {
  const noise = Float64Array.from(movingMean(6)(range(8000).fill(0), new Random(1)));
  const blurred = blurTrace(noise, 4);
  const share = Math.sqrt(dot(blurred, blurred)) / norm(noise);
  expect(blurredShareOf(noiseModelOf(noise), noise.length, 4) / share).toBeCloseTo(1, 0.7);
});

it.each([0, 0.3])(
  'does not take crowded peaks for noise, with %d of a step between their places',
  (jitter) => {
    const random = new Random(3);
    const bands = range(40).map((at) => [8 + 14 * (at + jitter * random.uniform()), 0.5 + random.uniform()]);
    const crowd = range(570).map(
      (x) => sum(bands.map(([centre, height]) => height * gaussian(x, centre, 3))) + 0.003 * random.normal(),
    );
    expect(noiseLevel(crowd).data[0]).toBeLessThan(0.006);
    expect(findPeaks(crowd).length).toBeGreaterThan(36);
  },
);

it('does not take lines one point wide, far above the noise, for counts', () => {
  const lines = range(600).map((x) => (x % 30 === 11 ? 100 + x : 0));
  expect(findPeaks(movingMean(1)(lines, new Random(2)))).toHaveLength(20);
});

it('finds no peak in the few points that pass a high threshold', () => {
  for (const seed of range(6)) {
    const trace = movingMean(1)(peaks, new Random(seed)).map((value) => above(value, 3));
    expect(findPeaks(trace)).toHaveLength(CENTRES.length);
  }
});

it('measures the noise between frequent gaps', () => {
  const gapped = movingMean(1)(peaks, new Random(1)).map((value, at) => (at % 4 === 0 ? NaN : value));
  expect(noiseLevel(gapped).data[0]).toBeCloseTo(1, 0.5);
});
