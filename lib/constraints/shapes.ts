import type { Shape } from '../engine/plans.js';
import { boundAt, type Box } from './bounds.js';
import type { ProfilePositions } from './profile-positions.js';
import type { SideConstraints } from './options.js';

/** Each component's shape. A monotonic profile is unimodal too, so those two do not conflict. */
export function compileShapes(positions: ProfilePositions, constraints: SideConstraints): Shape[] {
  const shapes = new Array<Shape>(positions.components).fill('free');
  for (const shape of ['unimodal', 'increasing', 'decreasing'] as const) {
    for (const component of positions.select(shape, constraints[shape])) {
      if (shapes[component] === 'increasing') {
        throw positions.conflict(
          `component ${component} cannot be both increasing and decreasing. Drop one of them.`,
        );
      }
      shapes[component] = shape;
    }
  }
  const { unimodalMethod, unimodalTolerance } = constraints;
  if (unimodalMethod !== undefined && !shapes.includes('unimodal')) {
    throw positions.invalid(
      'unimodalMethod',
      'has no unimodal profile to act on. Add unimodal: true, or drop it.',
    );
  }
  if (unimodalTolerance !== undefined && (unimodalMethod ?? 'least-squares') === 'least-squares') {
    throw positions.invalid('unimodalTolerance', "needs the unimodalMethod 'vertical' or 'horizontal'.");
  }
  return shapes;
}

/** How many points, from `from` on in the given direction, a rise can pass through within the box. */
function longestRise({ lower, upper }: Box, from: number, direction: 1 | -1, length: number): number {
  let level = -Infinity;
  for (let count = 0; count < length; count++) {
    level = Math.max(level, boundAt(lower, from + direction * count));
    if (level > boundAt(upper, from + direction * count)) return count;
  }
  return length;
}

/** Refuses bounds that no profile of the shape can meet. */
export function requireShapeFits(
  positions: ProfilePositions,
  component: number,
  shape: Shape,
  box: Box,
): void {
  if (shape === 'free') return;
  positions.spec.parts.forEach((length, part) => {
    const [first, last] = [positions.borders[part], positions.borders[part + 1] - 1];
    const rise = shape === 'decreasing' ? 0 : longestRise(box, first, 1, length);
    const fall = shape === 'increasing' ? 0 : longestRise(box, last, -1, length);
    if (rise + fall >= length) return;
    throw positions.conflict(
      `component ${component} cannot be ${shape} and keep its known values, zeros and bounds near ` +
        `${positions.describe(shape === 'decreasing' ? last - fall : first + rise)}. ` +
        `Change those, or list only the other components under ${shape}.`,
    );
  });
}

/** From 0 for profiles that have the shape in every run, to 1 for those far from it. */
export function shapeMisfit(shape: Shape, profile: Float64Array, borders: readonly number[]): number {
  if (shape === 'free') return 0;
  let [wrong, travelled] = [0, 0];
  for (let part = 0; part + 1 < borders.length; part++) {
    const values = profile.subarray(borders[part], borders[part + 1]);
    const ends = { increasing: values.length, decreasing: 0 };
    const peak = shape === 'unimodal' ? values.indexOf(values.reduce((a, b) => Math.max(a, b))) : ends[shape];
    for (let point = 1; point < values.length; point++) {
      const change = values[point] - values[point - 1];
      wrong += Math.max(point <= peak ? -change : change, 0);
      travelled += Math.abs(change);
    }
  }
  return travelled > 0 ? wrong / travelled : 0;
}
