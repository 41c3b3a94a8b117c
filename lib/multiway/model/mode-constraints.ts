import { z } from 'zod';
import { sideConstraints, type SideConstraints } from '../../constraints/options.js';
import { isTied } from '../../constraints/scale-ties.js';
import { compileSide, type SidePlan } from '../../constraints/side.js';
import { CurveresError } from '../../core/errors.js';
import { index } from '../../core/options.js';

/** True for every mode, or a list of them, counted from 0. */
export const modeSelection = z.union([z.boolean(), z.array(index)], {
  error: 'true, false or a list of modes',
});
type ModeSelection = z.output<typeof modeSelection>;

/** An entry for each mode, with the constraints that one side of `mcrAls` takes; null for none. */
export const modeConstraints = z.array(
  sideConstraints.omit({ trilinear: true, trilinearShift: true }).nullish(),
);

export function selectModes(method: string, selection: ModeSelection, order: number): boolean[] {
  const beyond = Array.isArray(selection) ? selection.find((mode) => mode >= order) : undefined;
  if (beyond !== undefined) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: nonNegative names mode ${beyond}, but they are counted from 0 to ${order - 1}.`,
    );
  }
  return Array.from({ length: order }, (_, mode) =>
    Array.isArray(selection) ? selection.includes(mode) : selection,
  );
}

export function compileMode(
  path: string,
  components: number,
  parts: number[],
  options: SideConstraints,
): SidePlan {
  return compileSide({ path, components, parts, partName: 'run', pointName: 'position' }, options);
}

export function compileModes(
  sizes: number[],
  components: number,
  options: { nonNegative?: ModeSelection; constraints?: z.output<typeof modeConstraints> },
): SidePlan[] {
  const { nonNegative = false, constraints = [] } = options;
  if (constraints.length > sizes.length) {
    throw new CurveresError(
      'INVALID_OPTION',
      `parafac: constraints has ${constraints.length} entries, but the data have ${sizes.length} modes. Give one for each.`,
    );
  }
  const plans = selectModes('parafac', nonNegative, sizes.length).map((selected, mode) =>
    compileMode(`constraints[${mode}]`, components, [sizes[mode]], {
      ...constraints[mode],
      // Left open, it is on, yet yields to a fixed profile that dips below zero.
      nonNegative: constraints[mode]?.nonNegative ?? (selected ? undefined : false),
    }),
  );
  for (const plan of plans.filter(({ options }) => options.normalise)) {
    const stuck = plan.ties.findIndex(
      (ties, component) =>
        isTied(ties) || !plans.some((other) => !other.options.normalise && isScalable(other, component)),
    );
    if (stuck < 0) continue;
    throw plan.positions.conflict(
      `normalise needs component ${stuck} to have a free scale here and in one more mode, which then carries its ` +
        'amount. Drop normalise.',
    );
  }
  return plans;
}

export function isScalable({ ties, options }: SidePlan, component: number): boolean {
  return !isTied(ties[component]) && options.custom === undefined;
}

/** Whether the profile meets its constraints just as well upside down. */
export function isReversible(plan: SidePlan, component: number): boolean {
  const { lower, upper } = plan.boxes[component];
  return (
    isScalable(plan, component) &&
    plan.shapes[component] === 'free' &&
    lower.every((bound, point) => bound === -upper[point])
  );
}

export function isUnconstrained(plan: SidePlan): boolean {
  return (
    plan.localRanks === undefined &&
    plan.boxes.every((box, component) => isReversible(plan, component) && !box.upper.includes(0))
  );
}
