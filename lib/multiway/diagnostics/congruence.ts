import { bestPartners } from '../../core/pairing.js';
import type { Loadings } from '../../engine/multiway.js';
import { cosines, sizesOf } from '../model/loadings.js';
import { loadingsOf, requireSizes, type FactorsInput } from '../model/factors.js';

/** One entry for each component of the reference. One left without a partner has -1 and congruences of 0. */
export interface Congruence {
  /** The component paired with each. */
  order: number[];
  /** The product of the cosines over the modes: 1 for the same component, whatever its signs and scales. */
  congruences: number[];
  /** For each mode, the size of each pair's cosine. */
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

/** Pairs the components of two multilinear models one to one, by Tucker's congruence over all modes. */
export function congruence(fit: FactorsInput, reference: FactorsInput): Congruence {
  return matchLoadings(...comparable(fit, reference));
}
