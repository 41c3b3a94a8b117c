import { boundAt, type Box } from '../constraints/bounds.js';
import type { Plan } from '../constraints/plan.js';
import { rowsOf, type NdArray } from '../core/array.js';
import { plural } from '../core/describe.js';
import { SIDES, type Factors, type Side } from '../core/resolution.js';
import type { Coverage } from '../engine/weights.js';

const countsOf = (coverage: Coverage, side: Side) =>
  side === 'concentrations' ? coverage.observedInRows : coverage.observedInColumns;

/** Sets profiles, in place, at the points where nothing was observed and no box gives the value. */
export function fillUnobserved(profiles: NdArray, counts: Float64Array, value: number, boxes?: Box[]): void {
  rowsOf(profiles).forEach((profile, component) => {
    const box = boxes?.[component];
    const isKnown = (point: number) => box && boundAt(box.lower, point) === boundAt(box.upper, point);
    counts.forEach((count, point) => {
      if (count === 0 && !isKnown(point)) profile[point] = value;
    });
  });
}

/** The same for both factors, wherever a whole row or channel is missing. */
export function fillGaps(factors: Factors, coverage: Coverage | undefined, value: number, plan?: Plan): void {
  if (!coverage) return;
  for (const side of SIDES)
    fillUnobserved(factors[side], countsOf(coverage, side), value, plan?.[side].boxes);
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
