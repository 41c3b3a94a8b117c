import { rowsOf, sizeOf, type ArrayInput, type NdArray } from '../core/array.js';
import { toArray } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { reorderedLike } from '../core/pair-axes.js';
import { bestPartners } from '../core/pairing.js';
import { correlation, dissimilarity, dissimilarityOptions, type DissimilarityOptions } from './similarity.js';

export interface Matching {
  /** For each reference, the estimate paired with it, counted from 0; -1 if none was left. */
  order: number[];
  /** For each reference, its correlation with its estimate; 0 if it has none. */
  correlations: number[];
  /** For each reference, its dissimilarity from its estimate; 1 if it has none. */
  dissimilarities: number[];
}

function profilesOf({ shape, data }: NdArray): Float64Array[] {
  return shape.length === 1 ? [data] : rowsOf({ shape: [shape[0], sizeOf(shape.slice(1))], data });
}

const matchComponentsMethod = declareMethod(matchComponents, {
  name: 'matchComponents',
  summary: 'Pairs estimated profiles with reference profiles, one to one',
  input: ['pure-spectra', 'pure-spectra'],
  options: dissimilarityOptions,
  returns: 'figures',
  example: `const { data, spectra } = simulate('mixtures');
    matchComponents((await opa(data, { components: 3 })).spectra, spectra);`,
});

/**
 * The pairing has the greatest sum of absolute correlations. The first dimension of both arrays counts the
 * components, as in `spectra` and `maps`; transpose concentrations first.
 */
export function matchComponents(
  estimates: ArrayInput,
  references: ArrayInput,
  options?: DissimilarityOptions,
): Matching {
  const settings = matchComponentsMethod.check(options);
  const [first, second] = [toArray(estimates, 'estimates'), toArray(references, 'references')];
  const [found, known] = [first, reorderedLike(second, second.shape.length - 1, first.axes?.at(-1))].map(
    profilesOf,
  );
  if (found[0].length !== known[0].length) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `matchComponents: the estimates have ${found[0].length} values each and the references ${known[0].length}. ` +
        'Give both one profile to a row, on the same axis.',
    );
  }
  const table = known.map((reference) => found.map((estimate) => correlation(estimate, reference)));
  const order = bestPartners(table);
  return {
    order,
    correlations: order.map((estimate, reference) => (estimate < 0 ? 0 : table[reference][estimate])),
    dissimilarities: order.map((estimate, reference) =>
      estimate < 0 ? 1 : dissimilarity(found[estimate], known[reference], settings),
    ),
  };
}
