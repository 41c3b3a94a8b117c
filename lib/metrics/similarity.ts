import { z } from 'zod';
import { formatShape, type ArrayInput } from '../core/array.js';
import { toArray } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { reorderedLike } from '../core/pair-axes.js';
import { addScaled, maxAbs, mean, norm, scale } from '../core/vectors.js';

/** The values of two profiles or maps at the positions where both are observed. */
function observedPairs(a: ArrayInput, b: ArrayInput): [Float64Array, Float64Array] {
  const [first, given] = [toArray(a, 'a'), toArray(b, 'b')];
  const second = reorderedLike(given, given.shape.length - 1, first.axes?.at(-1));
  if (first.data.length !== second.data.length) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `Cannot compare profiles of ${formatShape(first.shape)} and ${formatShape(second.shape)} values. ` +
        'Give both the same length.',
    );
  }
  const observed = (_: number, index: number) =>
    !Number.isNaN(first.data[index]) && !Number.isNaN(second.data[index]);
  const pair: [Float64Array, Float64Array] = [first.data.filter(observed), second.data.filter(observed)];
  if (pair[0].length === 0 || !pair.every((values) => values.every(Number.isFinite))) {
    throw new CurveresError(
      'INVALID_DATA',
      'The profiles hold an infinity, or share no observed value. Compare finite profiles that overlap.',
    );
  }
  return pair;
}

/** A spread below this share of a profile's size is the rounding of a constant. */
const FLAT = 1e-14;

/** Turns `values` into a unit vector, in place; undefined if they have no direction. */
function toUnit(values: Float64Array, centred: boolean): Float64Array | undefined {
  const size = maxAbs(values);
  if (size === 0) return undefined;
  scale(values, 1 / size);
  const centre = centred ? mean(values) : 0;
  for (let index = 0; index < values.length; index++) values[index] -= centre;
  return maxAbs(values) > FLAT * Math.sqrt(values.length) ? scale(values, 1 / norm(values)) : undefined;
}

/** From the chords, which stay exact at small angles where the cosine has rounded to 1. */
function angleBetween(a: ArrayInput, b: ArrayInput, centred: boolean): number {
  const [u, v] = observedPairs(a, b).map((values) => toUnit(values, centred));
  if (!u || !v) return Math.PI / 2;
  return 2 * Math.atan2(norm(addScaled(u.slice(), v, -1)), norm(addScaled(u, v, 1)));
}

declareMethod(correlation, {
  name: 'correlation',
  summary: "Gives Pearson's correlation of two profiles",
  input: ['trace', 'trace'],
  returns: 'figures',
  example: `const { data, spectra } = simulate('mixtures');
    correlation(rowOf(data, 0), rowOf(spectra, 0));`,
});

/** It is taken over the positions observed in both, and is 0 if either profile is constant. */
export function correlation(a: ArrayInput, b: ArrayInput): number {
  return Math.sin(Math.PI / 2 - angleBetween(a, b, true));
}

declareMethod(spectralAngle, {
  name: 'spectralAngle',
  summary: 'Gives the angle between two profiles, in radians',
  input: ['trace', 'trace'],
  returns: 'figures',
  example: `const { data, spectra } = simulate('mixtures');
    spectralAngle(rowOf(data, 0), rowOf(spectra, 0));`,
});

/** It is taken over the positions observed in both, and is a right angle if either profile is zero throughout. */
export function spectralAngle(a: ArrayInput, b: ArrayInput): number {
  return angleBetween(a, b, false);
}

export const dissimilarityOptions = z.strictObject({
  /**
   * How the dissimilarity follows from the correlation r: 'duponchel' is sqrt(1 - r²), and 'frenich' is sqrt(1 -
   * r), as that paper prints it.
   */
  formula: z.enum(['duponchel', 'frenich']).default('duponchel'),
});
export type DissimilarityOptions = z.input<typeof dissimilarityOptions>;

const dissimilarityMethod = declareMethod(dissimilarity, {
  name: 'dissimilarity',
  summary: 'Says how much two profiles differ in shape',
  input: ['trace', 'trace'],
  options: dissimilarityOptions,
  returns: 'figures',
  source: 'Duponchel et al., J. Chem. Inf. Comput. Sci. 2003',
  example: `const { data, spectra } = simulate('mixtures');
    dissimilarity(rowOf(data, 0), rowOf(spectra, 0));`,
});

/**
 * It is 0 for profiles of one shape, whatever their scale and offset, and 1 for unrelated ones. Missing values are
 * skipped.
 */
export function dissimilarity(a: ArrayInput, b: ArrayInput, options?: DissimilarityOptions): number {
  const { formula } = dissimilarityMethod.check(options);
  const angle = angleBetween(a, b, true);
  return formula === 'frenich' ? Math.SQRT2 * Math.sin(angle / 2) : Math.sin(angle);
}
