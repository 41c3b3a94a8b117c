import { boundAt, toProfile, type Box } from './bounds.js';
import type { Closure } from './closure.js';
import type { ProfilePositions } from './profile-positions.js';
import type { SideConstraints } from './options.js';

/** The most components that may be present at each point. */
export function compileLocalRanks(
  positions: ProfilePositions,
  { localRank }: SideConstraints,
  boxes: Box[],
  closure?: Closure,
): Float64Array | undefined {
  if (localRank === undefined) return undefined;
  const given =
    typeof localRank === 'number'
      ? new Float64Array(positions.length).fill(localRank)
      : toProfile(positions, 'localRank', localRank, positions.length);
  return given.map((rank, point) => {
    if (Number.isNaN(rank)) return positions.components;
    if (!Number.isInteger(rank) || rank < 0) {
      throw positions.invalid(
        'localRank',
        `is ${rank} at ${positions.describe(point)}. Give whole numbers from 0.`,
      );
    }
    const known = boxes.filter(
      ({ lower, upper }) => boundAt(lower, point) > 0 || boundAt(upper, point) < 0,
    ).length;
    const needed = Math.max(known, closure?.totals[point] ? 1 : 0);
    if (rank >= needed) return Math.min(rank, positions.components);
    throw positions.conflict(
      `localRank is ${rank} at ${positions.describe(point)}, but closure or the known values need ${needed} there. Raise it.`,
    );
  });
}
