import { maxOf, minOf } from '../core/vectors.js';
import type { ProfilePositions } from './profile-positions.js';
import type { SideConstraints } from './options.js';
import type { ScaleTies } from './scale-ties.js';

export interface Trilinearity {
  components: number[];
  /** In points, either way; 0 for none. */
  maxShift: number;
}

function clashOf(options: SideConstraints, ties: ScaleTies[], components: number[]): string | undefined {
  if (ties.some(({ closed }) => closed)) return 'closure';
  if (options.localRank !== undefined) return 'localRank';
  if ((options.nonNegativeMethod ?? 'nnls') !== 'nnls') return 'this nonNegativeMethod';
  if ((options.unimodalMethod ?? 'least-squares') !== 'least-squares') return 'this unimodalMethod';
  const tied = components.find((component) => ties[component].known || ties[component].capped);
  return tied === undefined ? undefined : `the known values or upper bounds of component ${tied}`;
}

export function compileTrilinearity(
  positions: ProfilePositions,
  options: SideConstraints,
  ties: ScaleTies[],
): Trilinearity | undefined {
  const components = positions.select('trilinear', options.trilinear);
  const { trilinearShift: shift = false } = options;
  if (components.length === 0) {
    if (shift)
      throw positions.invalid(
        'trilinearShift',
        'has no trilinear profile to act on. Add trilinear: true, or drop it.',
      );
    return undefined;
  }
  const { parts, partName, pointName } = positions.spec;
  if (parts.length < 2) {
    throw positions.invalid(
      'trilinear',
      `compares ${partName}s, but there is only one. Pass them as a list, not stacked in one matrix.`,
    );
  }
  const [shortest, longest] = [minOf(parts), maxOf(parts)];
  if (!shift && shortest !== longest) {
    throw positions.conflict(
      `trilinear needs ${partName}s of one length, but they have ${shortest} to ${longest} ${pointName}s. ` +
        'Crop them alike, or add trilinearShift: true.',
    );
  }
  const clash = clashOf(options, ties, components);
  if (clash) throw positions.conflict(`trilinear cannot be combined with ${clash}. Drop one of them.`);
  return { components, maxShift: Math.min(shift === true ? longest / 4 : Number(shift), longest) };
}
