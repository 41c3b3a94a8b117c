import { boundAt } from '../constraints/bounds.js';
import { moveScale } from '../constraints/normalise.js';
import { interchangeable, type Plan } from '../constraints/plan.js';
import { shapeMisfit } from '../constraints/shapes.js';
import { isTied } from '../constraints/scale-ties.js';
import {
  atKnownPoints,
  bestOrder,
  factorsToClosure,
  positivity,
  TIE_BREAK,
} from '../constraints/start-adaptation.js';
import { rowOf, rowsOf, type NdArray } from '../core/array.js';
import { reorderComponents, SIDES, type Factors, type Side } from '../core/resolution.js';
import { dot, maxAbs, minOf, norm, range } from '../core/vectors.js';
import { nnls } from '../engine/linalg.js';
import type { ResidentMatrix } from '../engine/resident.js';
import type { Start } from './start.js';

// A start knows nothing of the constraints. Its signs, order and scale are arbitrary, and ALS would take long to
// mend any of them, or never.

function fixSigns(factors: Factors, plan: Plan): void {
  for (const component of range(plan.components)) {
    const votes = SIDES.filter((side) => plan[side].nonNegative.includes(component)).map((side) =>
      positivity(rowOf(factors[side], component)),
    );
    if (votes.reduce((total, vote) => total + vote, 0) < 0) moveScale(factors, 'spectra', component, -1);
  }
}

/** The share of a profile that no scaling could bring to the known values, or that breaks the shape. */
function misfit(profile: Float64Array, plan: Plan, side: Side, component: number): number {
  const { boxes, shapes, borders, nonNegative } = plan[side];
  const allowed = nonNegative.includes(component) ? profile.map((value) => Math.max(value, 0)) : profile;
  const total = dot(profile, profile);
  if (total === 0) return 1;
  const { own, known } = atKnownPoints(allowed, boxes[component]);
  const [squares, product, knownSquares] = [dot(own, own), dot(own, known), dot(known, known)];
  const explained = knownSquares > 0 ? Math.max(product, 0) ** 2 / knownSquares : 0;
  // Where a component is known to be, an estimate that is absent there is a poor match too.
  const unseen = knownSquares > 0 && squares < 1e-4 * maxAbs(profile) ** 2 ? 1 : 0;
  const lost = total - dot(allowed, allowed);
  // Any estimate can be scaled to a single known value, so the one that is strongest there wins the tie.
  const faint = knownSquares > 0 ? TIE_BREAK * (1 - explained / total) : 0;
  return (
    (squares - explained + lost) / total + unseen + faint + shapeMisfit(shapes[component], allowed, borders)
  );
}

function fixOrder(factors: Factors, plan: Plan): Factors {
  const cost = (slot: number, estimate: number) =>
    SIDES.reduce((total, side) => total + misfit(rowOf(factors[side], estimate), plan, side, slot), 0);
  return reorderComponents(factors, bestOrder(plan.components, cost));
}

function scaleToBounds(factors: Factors, plan: Plan, side: Side, component: number): void {
  const profile = rowOf(factors[side], component);
  const box = plan[side].boxes[component];
  const { known, capped } = plan[side].ties[component];
  if (known) {
    const values = atKnownPoints(profile, box);
    moveScale(factors, side, component, norm(values.known) / norm(values.own));
  } else if (
    capped &&
    !SIDES.some((each) => plan[each].ties[component].known || plan[each].ties[component].closed)
  ) {
    const room = profile.map((value, point) => {
      const cap = boundAt(box.upper, point);
      return cap > 0 && value > cap ? cap / value : 1;
    });
    moveScale(factors, side, component, minOf(room));
  }
}

function pinKnownValues(factors: Factors, plan: Plan, side: Side): void {
  rowsOf(factors[side]).forEach((profile, component) => {
    const { lower, upper } = plan[side].boxes[component];
    for (let point = 0; point < profile.length; point++) {
      if (boundAt(lower, point) === boundAt(upper, point)) profile[point] = boundAt(lower, point);
    }
  });
}

/** The start's side, with the signs, order and scale that the constraints call for. */
export async function adaptStart(
  start: Start,
  plan: Plan,
  matrix: ResidentMatrix,
): Promise<Partial<Factors>> {
  const { side, profiles, given } = start;
  const plain =
    interchangeable(plan) &&
    SIDES.every((each) => !plan[each].ties.some(isTied)) &&
    plan[side].nonNegative.length === plan.components &&
    rowsOf(profiles).every((profile) => positivity(profile) > 0.5);
  if (plain) return { [side]: profiles };

  let factors = await matrix.complete(side, profiles);
  fixSigns(factors, plan);
  if (!given && !interchangeable(plan)) factors = fixOrder(factors, plan);
  const solve = (members: NdArray, totals: Float64Array) => nnls(members, totals, matrix.execution);
  for (const each of SIDES) {
    for (const { member, factor } of await factorsToClosure(factors[each], plan[each].closure, solve))
      moveScale(factors, each, member, factor);
    for (const component of range(plan.components)) scaleToBounds(factors, plan, each, component);
  }
  pinKnownValues(factors, plan, side);
  return { [side]: factors[side] };
}
