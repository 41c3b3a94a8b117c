import { assign } from './assignment.js';

/** For each row, the column that is its partner, one to one, for the greatest sum of |likeness|; -1 if none is left. */
export function bestPartners(likeness: readonly (readonly number[])[]): number[] {
  const columns = likeness[0].length;
  const spare = new Array<number>(Math.max(likeness.length - columns, 0)).fill(0);
  const costs = likeness.map((row) => [...row.map((value) => -Math.abs(value)), ...spare]);
  return assign(costs).map((column) => (column < columns ? column : -1));
}
