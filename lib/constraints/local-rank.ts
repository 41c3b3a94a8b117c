import { boundAt, toProfile, type Box } from './bounds.js';
import type { Closure } from './closure.js';
import type { ProfilePositions } from './profile-positions.js';
import type { SideConstraints } from './options.js';

/** The most components that may be present at each point. */
export function compileLocalRanks(
  frame: ProfilePositions,
  { localRank }: SideConstraints,
  boxes: Box[],
  closure?: Closure,
): Float64Array | undefined {
  if (localRank === undefined) return undefined;
  const given =
    typeof localRank === 'number'
      ? new Float64Array(frame.length).fill(localRank)
      : toProfile(frame, 'localRank', localRank, frame.length);
  return given.map((rank, point) => {
    if (Number.isNaN(rank)) return frame.components;
    if (!Number.isInteger(rank) || rank < 0) {
      throw frame.invalid('localRank', `is ${rank} at ${frame.describe(point)}. Give whole numbers from 0.`);
    }
    const known = boxes.filter(
      ({ lower, upper }) => boundAt(lower, point) > 0 || boundAt(upper, point) < 0,
    ).length;
    const needed = Math.max(known, closure?.totals[point] ? 1 : 0);
    if (rank >= needed) return Math.min(rank, frame.components);
    throw frame.conflict(
      `localRank is ${rank} at ${frame.describe(point)}, but closure or the known values need ${needed} there. Raise it.`,
    );
  });
}
