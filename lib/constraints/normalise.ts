import { rowOf } from '../core/array.js';
import { otherSide, SIDES, type Factors, type Side } from '../core/resolution.js';
import { maxAbs, norm, range, scale } from '../core/vectors.js';
import { isTied } from './scale-ties.js';
import type { SidePlan } from './side.js';

const area = (values: Float64Array) => values.reduce((total, value) => total + Math.abs(value), 0);

const MEASURES = {
  length: norm,
  area,
  max: maxAbs,
  mean: (values: Float64Array) => area(values) / values.length,
};

export interface Normalisation {
  side: Side;
  measure: keyof typeof MEASURES;
  components: number[];
}

/** Only one thing can set a component's scale. Unasked, spectra get unit length wherever nothing else does. */
export function chooseNormalisation(sides: Record<Side, SidePlan>): Normalisation | undefined {
  const free = range(sides.spectra.boxes.length).filter((component) =>
    SIDES.every((side) => !isTied(sides[side].ties[component])),
  );
  const [side, second] = SIDES.filter((candidate) => sides[candidate].options.normalise);
  if (second) {
    throw sides[second].positions.conflict(
      'only one side can be normalised, since the other carries the amounts. Drop one.',
    );
  }
  const measure = side && sides[side].options.normalise;
  if (measure) {
    const tied = range(sides[side].boxes.length).find((component) => !free.includes(component));
    if (tied === undefined) return { side, measure, components: free };
    throw sides[side].positions.conflict(
      `normalise would undo the closure, known values or upper bounds that set the scale of component ${tied}. ` +
        'Drop normalise.',
    );
  }
  const declined = SIDES.some(
    (each) => sides[each].options.normalise === false || sides[each].options.custom,
  );
  return declined ? undefined : { side: 'spectra', measure: 'length', components: free };
}

/** Multiplies one profile and divides its partner, in place, which leaves the fit as it is. */
export function moveScale(factors: Factors, side: Side, component: number, factor: number): void {
  if (factor === 0 || !Number.isFinite(factor)) return;
  scale(rowOf(factors[side], component), factor);
  scale(rowOf(factors[otherSide(side)], component), 1 / factor);
}

export function normalise(factors: Factors, { side, measure, components }: Normalisation): void {
  for (const component of components) {
    moveScale(factors, side, component, 1 / MEASURES[measure](rowOf(factors[side], component)));
  }
}
