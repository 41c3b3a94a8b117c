import { declareMethod } from '../../core/method.js';
import { bestPartners } from '../../core/pairing.js';
import type { Loadings } from '../../engine/multiway.js';
import { cosines, sizesOf } from '../model/loadings.js';
import { loadingsOf, requireSizes, type FactorsInput } from '../model/factors.js';

export interface Congruence {
  /** For each of the reference's components, the fitted one paired with it, counted from 0; -1 if none was left. */
  order: number[];
  /**
   * For each of the reference's components, the product over the modes of its cosines with its partner: 1 for the
   * same component, whatever its signs and scales, and 0 without a partner.
   */
  congruences: number[];
  /** Modes x the reference's components: the absolute cosine between each profile and its partner's. */
  modes: number[][];
}

export function matchLoadings(found: Loadings, reference: Loadings): Congruence {
  const tables = reference.map((profiles, mode) => cosines(profiles, found[mode]));
  const overall = tables[0].map((row, known) =>
    row.map((_, at) => tables.reduce((product, table) => product * table[known][at], 1)),
  );
  const order = bestPartners(overall);
  return {
    order,
    congruences: order.map((at, row) => (at < 0 ? 0 : overall[row][at])),
    modes: tables.map((table) => order.map((at, row) => (at < 0 ? 0 : Math.abs(table[row][at])))),
  };
}

/** Both models as checked loadings of the same sizes. */
export function comparable(fit: FactorsInput, reference: FactorsInput): [Loadings, Loadings] {
  const [found, known] = [loadingsOf(fit, 'fit'), loadingsOf(reference, 'reference')];
  requireSizes(found, sizesOf(known), 'fit');
  return [found, known];
}

declareMethod(congruence, {
  name: 'congruence',
  summary: 'Pairs the components of two multiway fits, and measures how alike they are',
  input: ['factors', 'factors'],
  returns: 'figures',
  example: `const truth = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(truth.data, { components: 3 });
    congruence(fit, truth);`,
});

/** The pairing is one to one, by Tucker's congruence over all modes. */
export function congruence(fit: FactorsInput, reference: FactorsInput): Congruence {
  return matchLoadings(...comparable(fit, reference));
}
