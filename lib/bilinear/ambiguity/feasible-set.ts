import { boundAt, type Box } from '../../constraints/bounds.js';
import type { Plan } from '../../constraints/plan.js';
import { isTied } from '../../constraints/scale-ties.js';
import { isFixed, toNativePlan, type SidePlan } from '../../constraints/side.js';
import { gapsToZero, rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { reorderComponents, SIDES, type Factors, type Side } from '../../core/resolution.js';
import { range } from '../../core/vectors.js';
import { SCALINGS, type FeasibleSet, type NativeFittedSide } from '../../engine/ambiguity.js';
import type { Execution } from '../../engine/call.js';
import { modelErrorOf, tracesOf, unitCovarianceOf } from './noise.js';

/** A search among rotations has an unknown for each pair of components, and beyond this takes minutes. */
export const MOST_SEARCHED = 12;

export interface FitUnderPlan {
  /** NaN marks a point where nothing was observed. */
  factors: Factors;
  /** If `factors` were moved off the constraints: the fit as it was, with its exact zeros. */
  constrained?: Factors;
  plan: Plan;
  /** The standard deviation of the data's noise. */
  noise: number;
  /** How many of its own standard deviations a profile may miss a constraint by. */
  slack: number;
}

/** The components that did not collapse to zero. */
export function liveComponents(factors: Factors): number[] {
  const sides = SIDES.map((side) => rowsOf(factors[side]));
  return range(sides[0].length).filter((component) =>
    sides.every((profiles) => profiles[component].some((value) => Math.abs(value) > 0)),
  );
}

export function requireAllLive(method: string, factors: Factors): void {
  const live = liveComponents(factors).length;
  if (live === factors.spectra.shape[0]) return;
  throw new CurveresError(
    'RANK_DEFICIENT',
    `${method}: only ${live} of the ${factors.spectra.shape[0]} components did not collapse to zero. Ask for fewer.`,
  );
}

function scalingOf(plan: Plan, side: Side, component: number): (typeof SCALINGS)[number] {
  if (SIDES.some((each) => plan[each].ties[component].known || plan[each].ties[component].closed))
    return 'none';
  return plan[side].nonNegative.includes(component) ? 'area' : 'length';
}

/** Local rank is not convex. Near a fit it means that where the rank is used up, what the fit leaves out stays out. */
function boxesUnderLocalRank({ boxes, localRanks }: SidePlan, fitted: NdArray): Box[] {
  if (!localRanks) return boxes;
  const profiles = rowsOf(gapsToZero(fitted));
  const full = localRanks.map((rank, point) =>
    Number(profiles.filter((profile) => profile[point] !== 0).length >= rank),
  );
  return boxes.map((box, component) => {
    const held = (bounds: Float64Array) =>
      profiles[component].map((value, point) => (full[point] && value === 0 ? 0 : boundAt(bounds, point)));
    return { lower: held(box.lower), upper: held(box.upper) };
  });
}

/** The components that did not collapse: as they are, and with zeros in their gaps. */
interface LivePart {
  live: number[];
  kept: Factors;
  filled: Factors;
  modelError: number;
}

async function describeSide(
  { factors, constrained = factors, plan, noise, slack }: FitUnderPlan,
  side: Side,
  { live, kept, filled, modelError }: LivePart,
  execution: Execution,
): Promise<NativeFittedSide> {
  await yieldIfDue(execution.signal);
  const own = plan[side];
  const unitCovariance = await unitCovarianceOf(filled, side, execution);
  const pick = <Item>(items: Item[]) => live.map((component) => items[component]);
  const renumbered = (components: number[] = []) =>
    range(live.length).filter((index) => components.includes(live[index]));
  const members = renumbered(own.closure?.members);
  return {
    profiles: kept[side],
    plan: toNativePlan({
      ...own,
      options: {},
      boxes: pick(boxesUnderLocalRank(own, constrained[side])),
      shapes: pick(own.shapes),
      closure: own.closure && members.length > 0 ? { ...own.closure, members } : undefined,
      trilinear: own.trilinear && { ...own.trilinear, components: renumbered(own.trilinear.components) },
      localRanks: undefined,
    }),
    unitCovariance,
    slack: Float64Array.from(live, (component, index) =>
      isFixed(own.boxes[component]) && isTied(own.ties[component])
        ? 0
        : slack * noise * Math.sqrt(rowOf(unitCovariance, index)[index]),
    ),
    traces: tracesOf(filled, side, own.borders, modelError),
    scalings: Float64Array.from(live, (component) => SCALINGS.indexOf(scalingOf(plan, side, component))),
  };
}

/** The set of the live components' feasible rotations, as the native core takes it. */
export async function describeSet(fit: FitUnderPlan, execution: Execution): Promise<FeasibleSet> {
  await yieldIfDue(execution.signal);
  const live = liveComponents(fit.factors);
  const kept = reorderComponents(fit.factors, live);
  const filled = { concentrations: gapsToZero(kept.concentrations), spectra: gapsToZero(kept.spectra) };
  const modelError = modelErrorOf(filled, fit.noise);
  const part = { live, kept, filled, modelError };
  return {
    components: live.length,
    noise: fit.noise,
    modelError,
    concentrations: await describeSide(fit, 'concentrations', part, execution),
    spectra: await describeSide(fit, 'spectra', part, execution),
  };
}
