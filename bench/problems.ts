import { simulate, unfold, type NdArray } from 'curveres';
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
