import type { Box } from './bounds.js';

/** What, if anything, ties a profile to a scale. */
export interface ScaleTies {
  /** Some known value is not zero. */
  known: boolean;
  /** Some point that is not known has an upper bound other than zero. */
  capped: boolean;
  closed: boolean;
}

export function isTied({ known, capped, closed }: ScaleTies): boolean {
  return known || capped || closed;
}

export function tiesOf({ lower, upper }: Box, closed: boolean): ScaleTies {
  return {
    known: lower.some((bound, point) => bound === upper[point] && bound !== 0),
    capped: upper.some((bound, point) => bound !== lower[point] && bound !== 0 && bound !== Infinity),
    closed,
  };
}
