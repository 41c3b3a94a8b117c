// The names under which `normalise` and `standardise` were released.
import type { ArrayInput, NdArray } from '../core/array.js';
import { normalise, standardise, type NormaliseOptions, type StandardiseOptions } from './scaling.js';

export type NormalizeOptions = NormaliseOptions;
export type StandardizeOptions = StandardiseOptions;

interface Normalized {
  /** The data, with each sample divided. */
  normalized: NdArray;
  /** One for each sample. */
  divisors: number[];
}

export interface Standardized {
  /** (data - centers) / scales. */
  standardized: NdArray;
  /** What was subtracted from each channel. */
  centers: number[];
  /** What each channel was divided by. */
  scales: number[];
}

/**
 * Another spelling of `normalise`, also in its result.
 * @deprecated
 */
export function normalize(data: ArrayInput, options?: NormalizeOptions): Normalized {
  const { normalised, divisors } = normalise(data, options);
  return { normalized: normalised, divisors };
}

/**
 * Another spelling of `standardise`, also in its result.
 * @deprecated
 */
export function standardize(data: ArrayInput, options?: StandardizeOptions): Standardized {
  const { standardised, centres, scales } = standardise(data, options);
  return { standardized: standardised, centers: centres, scales };
}
