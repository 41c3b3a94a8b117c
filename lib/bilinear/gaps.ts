import { boundAt } from '../constraints/bounds.js';
import type { Plan } from '../constraints/plan.js';
import { rowsOf } from '../core/array.js';
import { plural } from '../core/describe.js';
import { SIDES, type Factors, type Side } from '../core/resolution.js';
import type { Coverage } from '../engine/weights.js';

const countsOf = (coverage: Coverage, side: Side) =>
  side === 'concentrations' ? coverage.observedInRows : coverage.observedInColumns;

/** Sets the factors, in place, wherever a whole row or channel is missing and no constraint gives the value. */
export function fillGaps(factors: Factors, plan: Plan, coverage: Coverage | undefined, value: number): void {
  if (!coverage) return;
  for (const side of SIDES) {
    const profiles = rowsOf(factors[side]);
    countsOf(coverage, side).forEach((count, point) => {
      if (count > 0) return;
      plan[side].boxes.forEach(({ lower, upper }, component) => {
        if (boundAt(lower, point) !== boundAt(upper, point)) profiles[component][point] = value;
      });
    });
  }
}

export function gapWarnings(coverage: Coverage | undefined, components: number): string[] {
  if (!coverage) return [];
  return SIDES.flatMap((side) => {
    const [counts, noun] = [countsOf(coverage, side), side === 'concentrations' ? 'row' : 'channel'];
    const empty = counts.filter((count) => count === 0).length;
    const sparse = counts.filter((count) => count > 0 && count < components).length;
    const areas = side === 'concentrations' ? ', and the areas leave them out' : '';
    return [
      ...(empty > 0
        ? [`Nothing was observed in ${plural(empty, noun)}: the ${side} there are NaN${areas}.`]
        : []),
      ...(sparse > 0
        ? [
            `There are fewer values than components in ${plural(sparse, noun)}: the ${side} there are one answer of many.`,
          ]
        : []),
    ];
  });
}
