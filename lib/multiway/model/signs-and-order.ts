import { boundAt } from '../../constraints/bounds.js';
import { moveScale, normalise } from '../../constraints/normalise.js';
import { shapeMisfit } from '../../constraints/shapes.js';
import { treatsAllAlike, type SidePlan } from '../../constraints/side.js';
import {
  atKnownPoints,
  bestOrder,
  factorsToClosure,
  pointsDown,
  TIE_BREAK,
} from '../../constraints/start-adaptation.js';
import { pickRows, rowOf, type NdArray } from '../../core/array.js';
import { addScaled, dot, maxOf, norm, range, scale } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { leastSquares } from '../../engine/linalg.js';
import type { Loadings } from '../../engine/multiway.js';
import { componentSizes, descendingOrder } from './loadings.js';
import { isReversible, isScalable } from './mode-constraints.js';

// The signs, scales and order of a multilinear model are arbitrary. These functions choose them, in place.

/** Multiplies one of a component's profiles, and divides another. */
function shift(loadings: Loadings, component: number, [mode, carrier]: number[], factor: number): void {
  moveScale({ spectra: loadings[mode], concentrations: loadings[carrier] }, 'spectra', component, factor);
}

/** Turns the profiles of some modes upwards, at the expense of the first of them. */
function turnUp(loadings: Loadings, component: number, [carrier, ...modes]: number[]): void {
  for (const mode of modes) {
    if (pointsDown(rowOf(loadings[mode], component))) shift(loadings, component, [mode, carrier], -1);
  }
}

/** The conventions of a result: profiles point up and have unit length, and the largest component comes first. */
export function normaliseAndOrder(loadings: Loadings, plans: SidePlan[], keepOrder = false): Loadings {
  const modes = range(plans.length);
  for (const component of range(loadings[0].shape[0])) {
    const reversible = modes.filter((mode) => isReversible(plans[mode], component));
    turnUp(loadings, component, reversible);
    const scalable = modes.filter((mode) => isScalable(plans[mode], component));
    const carrier = scalable.find((mode) => !plans[mode].options.normalise) ?? 0;
    for (const mode of scalable) {
      const measure = plans[mode].options.normalise ?? 'length';
      if (mode === carrier || !measure) continue;
      const pair = { concentrations: loadings[carrier], spectra: loadings[mode] };
      normalise(pair, { side: 'spectra', measure, components: [component] });
    }
  }
  if (keepOrder || !plans.every(treatsAllAlike)) return loadings;
  const order = descendingOrder(componentSizes(loadings));
  return loadings.map((profiles) => pickRows(profiles, order));
}

/** The factor that takes a profile to its known values or, without any, below its upper bounds. */
function factorToBounds(profile: Float64Array, plan: SidePlan, slot: number): number {
  const box = plan.boxes[slot];
  if (!plan.ties[slot].known) {
    const excess = (value: number, point: number) =>
      boundAt(box.upper, point) > 0 ? value / boundAt(box.upper, point) : 0;
    return 1 / Math.max(maxOf(profile.map(excess)), 1);
  }
  const { own, known } = atKnownPoints(profile, box);
  return ((Math.sign(dot(own, known)) || 1) * norm(known)) / (norm(own) || norm(profile) || 1);
}

/** How badly an estimate suits the constraints on one component: near 0 if it meets them. */
function unsuitability(estimate: Float64Array, plan: SidePlan, slot: number): number {
  const box = plan.boxes[slot];
  const profile = scale(estimate.slice(), factorToBounds(estimate, plan, slot));
  const allowed = profile.map((value, at) =>
    Math.min(Math.max(value, boundAt(box.lower, at)), boundAt(box.upper, at)),
  );
  const size = Math.max(norm(profile), norm(allowed)) || 1;
  const distance = norm(addScaled(profile.slice(), allowed, -1)) / size;
  const misfit = distance ** 2 + shapeMisfit(plan.shapes[slot], allowed, plan.borders);
  if (!plan.ties[slot].known) return misfit;
  // Against the whole profile, an estimate that is nearly absent at the known points would always suit them.
  const { own, known } = atKnownPoints(profile, box);
  const mismatch = norm(addScaled(own, known, -1)) / norm(known);
  // Any estimate can be scaled to a single known value, so the one that is strongest there wins the tie.
  return misfit + mismatch ** 2 + TIE_BREAK * (1 - norm(known) / size);
}

/** Gives a start that knows nothing of the constraints the signs, order and scales that they call for. */
export async function adaptStart(
  start: Loadings,
  plans: SidePlan[],
  keepOrder: boolean,
  execution: Execution,
): Promise<Loadings> {
  const [modes, components] = [range(plans.length), range(start[0].shape[0])];
  const freestFirst = (able: (plan: SidePlan) => boolean) =>
    modes.toSorted((a, b) => Number(able(plans[b])) - Number(able(plans[a])));
  for (const component of components) {
    turnUp(
      start,
      component,
      freestFirst((plan) => isReversible(plan, component)),
    );
  }
  let loadings = start;
  if (!keepOrder && !plans.every(treatsAllAlike)) {
    const cost = (slot: number, estimate: number) =>
      plans.reduce((total, plan, mode) => total + unsuitability(rowOf(start[mode], estimate), plan, slot), 0);
    const order = bestOrder(components.length, cost);
    loadings = start.map((profiles) => pickRows(profiles, order));
  }
  const carriers = components.map((component) => freestFirst((plan) => isScalable(plan, component))[0]);
  const solve = (members: NdArray, totals: Float64Array) => leastSquares(members, totals, execution);
  for (const [mode, plan] of plans.entries()) {
    for (const { member, factor } of await factorsToClosure(loadings[mode], plan.closure, solve)) {
      shift(loadings, member, [mode, carriers[member]], factor);
    }
    for (const component of components) {
      const factor = factorToBounds(rowOf(loadings[mode], component), plan, component);
      shift(loadings, component, [mode, carriers[component]], factor);
    }
  }
  return loadings;
}
