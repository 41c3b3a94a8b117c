import { boundAt, toProfile, type Box } from './bounds.js';
import type { ProfilePositions } from './profile-positions.js';
import type { SideConstraints } from './options.js';

export interface Closure {
  members: number[];
  /** One for each point. */
  totals: Float64Array;
}

/** Known values that add up to the total on paper may miss it by their rounding. */
const SLACK = 1e-12;

export function compileClosure(
  positions: ProfilePositions,
  { closure }: SideConstraints,
  boxes: Box[],
): Closure | undefined {
  if (closure === undefined || closure === false) return undefined;
  const { total = 1, components = true } = typeof closure === 'object' ? closure : { total: Number(closure) };
  const members = positions.select('closure.components', components);
  const totals =
    typeof total === 'number'
      ? new Float64Array(positions.length).fill(total)
      : toProfile(positions, 'closure.total', total, positions.length);
  for (const point of positions.spec.kept ?? totals.keys()) {
    if (Number.isNaN(totals[point]))
      throw positions.invalid('closure.total', `is missing at ${positions.describe(point)}.`);
    let [least, most] = [0, 0];
    for (const member of members) {
      least += boundAt(boxes[member].lower, point);
      most += boundAt(boxes[member].upper, point);
    }
    const slack = SLACK * Math.abs(totals[point]);
    if (least <= totals[point] + slack && most >= totals[point] - slack) continue;
    const reach = least > totals[point] ? `at least ${least}` : `at most ${most}`;
    throw positions.conflict(
      `closure asks for a total of ${totals[point]} at ${positions.describe(point)}, but the other constraints make it ` +
        `${reach}. Give a total for each ${positions.spec.pointName}, or change those constraints.`,
    );
  }
  return { members, totals };
}

/** Narrows each member's box by what the total and the other members' boxes leave it. */
export function impliedBox({ members, totals }: Closure, boxes: Box[], component: number): Box {
  if (!members.includes(component)) return boxes[component];
  const others = members.filter((member) => member !== component);
  const rest = (side: keyof Box, point: number) =>
    others.reduce((total, member) => total - boundAt(boxes[member][side], point), totals[point]);
  const slack = (point: number) => SLACK * Math.abs(totals[point]);
  const own = boxes[component];
  return {
    lower: totals.map((_, point) => Math.max(boundAt(own.lower, point), rest('upper', point) - slack(point))),
    upper: totals.map((_, point) => Math.min(boundAt(own.upper, point), rest('lower', point) + slack(point))),
  };
}
