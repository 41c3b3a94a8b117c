import { simulate, unfold, type NdArray } from 'curveres';
import { Random } from '../lib/core/random.js';
import type { Cost } from './limit.js';

/** The `image` design with `size` times its usual 2500 pixels, unfolded. */
export function imageOfSize(size: number, noise?: number) {
  const image = simulate('image', { seed: 1, side: Math.round(50 * Math.sqrt(size)), noise });
  return { ...image, data: unfold(image.data) };
}

/** Each iteration reads the data once, and forms two products with them; weights add those of the Gram matrices. */
export function alsCost(data: NdArray, components: number, iterations: number, weighted = false): Cost {
  const profiles = components + (weighted ? (components * (components + 1)) / 2 : 0);
  return {
    bytes: data.data.byteLength * (weighted ? 2 : 1),
    passes: iterations,
    operations: 4 * profiles * data.data.length * iterations,
  };
}

/** Copies of the rows, each after the first with every value changed by up to the share `jitter`. */
export function enlarged({ shape, data }: NdArray, size: number, jitter: number): NdArray {
  const random = new Random(1);
  const values = new Float64Array(size * data.length).map(
    (_, cell) => data[cell % data.length] * (cell < data.length ? 1 : random.uniform(1 - jitter, 1 + jitter)),
  );
  return { shape: [size * shape[0], shape[1]], data: values };
}
