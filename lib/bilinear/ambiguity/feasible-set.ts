import type { Plan } from '../../constraints/plan.js';
import { isFixed, isTied, toNativePlan } from '../../constraints/side.js';
import { rowsOf } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { reorderComponents, SIDES, type Factors, type Side } from '../../core/resolution.js';
import { maxAbs, range } from '../../core/vectors.js';
import { SCALINGS, type FeasibleSet, type NativeFittedSide } from '../../engine/ambiguity.js';
import type { Execution } from '../../engine/call.js';
import { propagateNoise, gapsToZero } from './noise.js';
import { boxesUnderLocalRank, mixingCosts } from './structure.js';

export interface FitUnderPlan {
  /** NaN marks a point where nothing was observed. */
  factors: Factors;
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

async function describeSide(
  { factors, plan, noise, slack }: FitUnderPlan,
  side: Side,
  live: number[],
  execution: Execution,
): Promise<NativeFittedSide> {
  const own = plan[side];
  const kept = reorderComponents(factors, live);
  const profiles = rowsOf(gapsToZero(factors[side]));
  const covariance = rowsOf(await propagateNoise(kept, side, noise, execution));
  const boxes = boxesUnderLocalRank(own, profiles);
  const pick = <Item>(items: Item[]) => live.map((component) => items[component]);
  const members = range(live.length).filter((index) => own.closure?.members.includes(live[index]));
  return {
    profiles: kept[side],
    plan: toNativePlan({
      ...own,
      options: {},
      boxes: pick(boxes),
      shapes: pick(own.shapes),
      closure: own.closure && members.length > 0 ? { ...own.closure, members } : undefined,
      trilinear: undefined,
      localRanks: undefined,
    }),
    slack: Float64Array.from(live, (component, index) =>
      isFixed(own.boxes[component]) && isTied(own.ties[component])
        ? 0
        : Math.min(slack * Math.sqrt(covariance[index][index]), maxAbs(profiles[component])),
    ),
    scalings: Float64Array.from(live, (component) => SCALINGS.indexOf(scalingOf(plan, side, component))),
    mixingCost: mixingCosts(own, profiles, live),
  };
}

/** The set of the live components' feasible rotations, as the native core takes it. */
export async function describeSet(fit: FitUnderPlan, execution: Execution): Promise<FeasibleSet> {
  const live = liveComponents(fit.factors);
  const concentrations = await describeSide(fit, 'concentrations', live, execution);
  return {
    components: live.length,
    concentrations,
    spectra: await describeSide(fit, 'spectra', live, execution),
  };
}
