import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { reorderedLike } from '../../core/pair-axes.js';
import { bestPartners } from '../../core/pairing.js';
import type { Loadings } from '../../engine/multiway.js';
import { cosines, sizesOf } from '../model/loadings.js';
import { factorsOf, loadingsOf, requireSizes, type FactorsInput } from '../model/factors.js';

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

function refuseBilinear(input: unknown, name: string): void {
  const { spectra, factors } = (input ?? {}) as { spectra?: unknown; factors?: unknown };
  if (!spectra || factors) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    `${name} has no factors: in a result such as that of parafac2 or mcrAls, each run has profiles of its own. ` +
      'Compare the spectra with matchComponents (curveres run match-components FIRST SECOND), or fit with parafac.',
  );
}

/** Both models as checked loadings of the same sizes, with the positions of each mode in the reference's order. */
export function comparable(fit: FactorsInput, reference: FactorsInput): [Loadings, Loadings] {
  refuseBilinear(fit, 'fit');
  refuseBilinear(reference, 'reference');
  const [own, model] = [factorsOf(fit, 'fit'), factorsOf(reference, 'reference')];
  const paired = own.map((factor, mode) => reorderedLike(factor, 0, model.at(mode)?.axes?.[0]));
  const [found, known] = [loadingsOf(paired, 'fit'), loadingsOf(model, 'reference')];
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
