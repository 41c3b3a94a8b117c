import type { Axis } from '../../core/array.js';
import { axisTitle } from './axis-names.js';

/** An axis's labels or values; the given positions where it has neither. */
export function axisColumn(
  axis: Axis | undefined,
  fallback: string,
  positions: number[],
): { title: string; cells: (string | number)[] } {
  return {
    title: axisTitle({ name: axis?.name || fallback, unit: axis?.unit }),
    cells: axis?.labels ?? axis?.values ?? positions,
  };
}
