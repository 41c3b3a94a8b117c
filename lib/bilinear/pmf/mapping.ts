import { rowsOf } from '../../core/array.js';
import { assign } from '../../core/assignment.js';
import type { Factors } from '../../core/resolution.js';
import { dot, mean, norm, scale } from '../../core/vectors.js';

function standardised({ concentrations }: Factors): Float64Array[] {
  return rowsOf(concentrations).map((profile) => {
    const centre = mean(profile);
    const centred = profile.map((value) => value - centre);
    return scale(centred, 1 / (norm(centred) || 1));
  });
}

/** Returns a function that pairs the base factors with those of another fit, by their concentrations' correlation. */
export function mapperTo(base: Factors): (other: Factors) => { order: number[]; correlations: number[] } {
  const references = standardised(base);
  return (other) => {
    const profiles = standardised(other);
    const table = references.map((reference) => profiles.map((profile) => dot(reference, profile)));
    const order = assign(table.map((row) => row.map((r) => -r)));
    return { order, correlations: order.map((found, factor) => table[factor][found]) };
  };
}
