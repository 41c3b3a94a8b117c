import { rowsOf, sizeOf, type ArrayInput } from '../core/array.js';
import { toArray } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { bestPartners } from '../core/pairing.js';
import { correlation, dissimilarity, type DissimilarityOptions } from './similarity.js';

/** One entry per reference. A reference left without an estimate has -1, a correlation of 0 and a dissimilarity of 1. */
export interface Matching {
  /** The estimate paired with each reference. */
  order: number[];
  correlations: number[];
  dissimilarities: number[];
}

function profilesOf(input: ArrayInput, name: string): Float64Array[] {
  const { shape, data } = toArray(input, name);
  return shape.length === 1 ? [data] : rowsOf({ shape: [shape[0], sizeOf(shape.slice(1))], data });
}

/**
 * Pairs estimates with references one to one, for the greatest sum of |r|. The first dimension of both counts
 * the components, as in `spectra` and `maps`; transpose concentrations first.
 */
export function matchComponents(
  estimates: ArrayInput,
  references: ArrayInput,
  options?: DissimilarityOptions,
): Matching {
  const [found, known] = [profilesOf(estimates, 'estimates'), profilesOf(references, 'references')];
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
      estimate < 0 ? 1 : dissimilarity(found[estimate], known[reference], options),
    ),
  };
}
