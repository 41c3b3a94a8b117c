import { z } from 'zod';
import { multiply, rowsOf, transposed, type ArrayInput, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { addScaled, argMax, norm, range } from '../../core/vectors.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import { comparable, matchLoadings } from './congruence.js';
import { executionOnly, type ExecutionOptions } from './fit-and-data.js';
import { componentSizes } from '../model/loadings.js';
import { finiteMatrix, loadingsOf, type FactorsInput } from '../model/factors.js';

// The indices of Hindmarch, Kavianpour and Brereton (Analyst 1997), with their equation numbers.

declareMethod(componentSumsOfSquares, {
  name: 'componentSumsOfSquares',
  summary: 'Measures the size of each component of a multiway fit',
  input: ['factors'],
  returns: 'figures',
  source: 'Hindmarch, Kavianpour and Brereton, Analyst 1997',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(data, { components: 3 });
    componentSumsOfSquares(fit);`,
});

/** The size is the sum of squares of the component's own contribution to the data (eq. 12). */
export function componentSumsOfSquares(fit: FactorsInput): number[] {
  return componentSizes(loadingsOf(fit, 'fit')).map((size) => size ** 2);
}

export interface ReconstructionIndices {
  /** For each true component, the fitted one paired with it, counted from 0; -1 if none was left. */
  order: number[];
  /** The sum of squares of each true component. */
  trueSumsOfSquares: number[];
  /** For each true component, the sum of squares of the fitted one paired with it, or 0. */
  sumsOfSquares: number[];
  /** For each true component, Q: the root of its fitted over its true sum of squares (eq. 13). 1 is right. */
  ratios: number[];
  /** For each mode, true x fitted components: the fitted profiles regressed on the true ones (eq. 15). */
  rotations: NdArray[];
  /** For each mode: the root mean square error of the true profiles, as rotated back from the fitted (eq. 17). */
  rmsep: number[];
}

const reconstructionIndicesMethod = declareMethod(reconstructionIndices, {
  name: 'reconstructionIndices',
  summary: 'Measures how well a multiway fit recovers known profiles',
  input: ['factors', 'factors'],
  options: executionOnly,
  returns: 'figures',
  source: 'Hindmarch, Kavianpour and Brereton, Analyst 1997',
  example: `const truth = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(truth.data, { components: 3 });
    await reconstructionIndices(fit, truth);`,
});

/** The fit may have more components than the truth, or fewer. */
export async function reconstructionIndices(
  fit: FactorsInput,
  truth: FactorsInput,
  options?: ExecutionOptions,
): Promise<ReconstructionIndices> {
  const execution = reconstructionIndicesMethod.check(options);
  const [found, known] = comparable(fit, truth);
  const { order } = matchLoadings(found, known);
  const [sizes, trueSizes] = [componentSizes(found), componentSizes(known)];
  if (trueSizes.includes(0)) {
    throw new CurveresError(
      'INVALID_DATA',
      `True component ${trueSizes.indexOf(0)} is zero throughout. Leave it out.`,
    );
  }
  const inverse = async (matrix: NdArray) => (await pseudoInverse(matrix, execution)).inverse;
  const modes = await Promise.all(
    range(known.length).map(async (mode) => {
      const [fitted, actual] = [transposed(found[mode]), transposed(known[mode])];
      const rotation = multiply(await inverse(actual), fitted);
      const errors = addScaled(multiply(fitted, await inverse(rotation)).data, actual.data, -1);
      return { rotation, rmsep: norm(errors) / Math.sqrt(errors.length) };
    }),
  );
  const paired = order.map((at) => (at < 0 ? 0 : sizes[at]));
  return {
    order,
    trueSumsOfSquares: trueSizes.map((size) => size ** 2),
    sumsOfSquares: paired.map((size) => size ** 2),
    ratios: paired.map((size, at) => size / trueSizes[at]),
    rotations: modes.map(({ rotation }) => rotation),
    rmsep: modes.map(({ rmsep }) => rmsep),
  };
}

const band = z.tuple([z.number(), z.number()]);
const peakOptions = z.strictObject({
  /**
   * The range in which to look, both ends included. Default: the whole profile.
   * @unit axis units
   */
  within: band.optional(),
});

/** The highest point of each profile. Positions are axis values, or else indices from 0. */
function summits(input: ArrayInput, within?: readonly number[]) {
  const factor = finiteMatrix(input, 'factor');
  const axis = factor.axes?.[0].values ?? range(factor.shape[0]);
  const inside = (at: number) =>
    !within || (axis[at] >= Math.min(...within) && axis[at] <= Math.max(...within));
  const points = range(axis.length).filter(inside);
  if (points.length === 0) {
    throw new CurveresError(
      'INVALID_OPTION',
      `No position lies between ${within?.join(' and ')}. The axis runs from ${axis[0]} to ${axis.at(-1)}.`,
    );
  }
  return rowsOf(transposed(factor)).map((profile) => {
    const top = points[argMax(points.map((point) => profile[point]))];
    return { position: axis[top], height: profile[top] };
  });
}

const peakPositionsMethod = declareMethod(peakPositions, {
  name: 'peakPositions',
  summary: 'Finds where each profile of a factor has its maximum',
  input: ['profiles'],
  options: peakOptions,
  returns: 'figures',
  source: 'Hindmarch, Kavianpour and Brereton, Analyst 1997',
  example: `const { factors } = await parafac(simulate('kinetics').data, { components: 3 });
    peakPositions(factors[2], { within: [600, 800] });`,
});

/** A position is an axis value or, without an axis, an index from 0. */
export function peakPositions(factor: ArrayInput, options?: z.input<typeof peakOptions>): number[] {
  return summits(factor, peakPositionsMethod.check(options).within).map(({ position }) => position);
}

const bandOptions = z.strictObject({
  /**
   * The two ranges whose maxima are compared, each as `[from, to]`.
   * @unit axis units
   */
  bands: z.tuple([band, band]),
});

const bandRatiosMethod = declareMethod(bandRatios, {
  name: 'bandRatios',
  summary: 'Compares the heights of two bands in each profile of a factor',
  input: ['profiles'],
  options: bandOptions,
  returns: 'figures',
  source: 'Hindmarch, Kavianpour and Brereton, Analyst 1997',
  example: `const { factors } = await parafac(simulate('kinetics').data, { components: 3 });
    bandRatios(factors[2], { bands: [[400, 500], [600, 700]] });`,
});

/** For each column, its maximum within the first band over that within the second: not finite if that is 0. */
export function bandRatios(factor: ArrayInput, options: z.input<typeof bandOptions>): number[] {
  const { bands } = bandRatiosMethod.check(options);
  const [first, second] = bands.map((within) => summits(factor, within));
  return first.map(({ height }, component) => height / second[component].height);
}
