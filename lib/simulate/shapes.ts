import { fromRows, type NdArray } from '../core/array.js';
import type { Random } from '../core/random.js';
import { maxOf, minOf, range, scale } from '../core/vectors.js';

export function gaussian(x: number, centre: number, width: number): number {
  return Math.exp(-0.5 * ((x - centre) / width) ** 2);
}

/** A Gaussian whose trailing half is wider by the share `tail`. */
export function tailingPeak(points: number, centre: number, width: number, tail = 0.25): Float64Array {
  return Float64Array.from(range(points), (time) =>
    gaussian(time, centre, time > centre ? width * (1 + tail) : width),
  );
}

/** Broad, strongly overlapping spectra with a maximum of 1: a falling edge and two bands. Components x channels. */
export function uvSpectra(random: Random, channels: number, components: number): NdArray {
  return fromRows(
    range(components).map(() => {
      const decay = random.uniform(0.1, 0.3);
      const bands = range(2).map(() => [
        random.uniform(0.2, 0.8),
        random.uniform(0.1, 0.9),
        random.uniform(0.05, 0.14),
      ]);
      const spectrum = Float64Array.from(range(channels), (channel) => {
        const x = channel / (channels - 1);
        return bands.reduce(
          (y, [height, centre, width]) => y + height * gaussian(x, centre, width),
          Math.exp(-x / decay),
        );
      });
      return scale(spectrum, 1 / maxOf(spectrum));
    }),
  );
}

/** Stretches values to run from 0 to `top`. */
export function stretched(values: Float64Array, top = 1): Float64Array {
  const [least, most] = [minOf(values), maxOf(values)];
  return values.map((value) => (top * (value - least)) / (most - least));
}

/** In place. */
export function addNoise({ data }: NdArray, random: Random, deviation: number): void {
  if (deviation > 0) for (let cell = 0; cell < data.length; cell++) data[cell] += random.normal(0, deviation);
}
