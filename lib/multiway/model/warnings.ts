import { range } from '../../core/vectors.js';
import type { Loadings } from '../../engine/multiway.js';
import { componentSizes, cosines } from './loadings.js';

/** Two components whose cosines over all modes multiply to less than this mostly cancel each other. */
const DEGENERATE = -0.85;
/** Profiles with a cosine beyond this are proportional, for all that noisy data can tell. */
const PROPORTIONAL = 0.99999;
/** Of the largest component's size: less is rounding. */
const NEGLIGIBLE = 1e-7;
/** Components whose sums of squares add up to this many times their sum's cancel each other as a group. */
const CANCELLING = 10;

function pairsOf(count: number): [number, number][] {
  return range(count).flatMap((second) => range(second).map((first): [number, number] => [first, second]));
}

export function negligibleWarnings(sizes: number[]): string[] {
  return range(sizes.length)
    .filter((component) => sizes[component] <= NEGLIGIBLE * Math.max(...sizes))
    .map((component) => `Component ${component + 1} adds nothing to the fit. Ask for fewer components.`);
}

/** Warnings about components that cancel each other; none for a sound model. */
export function degeneracyWarnings(
  loadings: Loadings,
  advice = 'Try fewer components or non-negativity or, if peaks shift between runs, parafac2.',
): string[] {
  const sizes = componentSizes(loadings);
  const tables = loadings.map((profiles) => cosines(profiles, profiles));
  const overall = ([a, b]: [number, number]) => tables.reduce((product, table) => product * table[a][b], 1);
  const pairs = pairsOf(sizes.length);
  const remedy = `Do not interpret them. ${advice}`;
  const warnings = pairs
    .filter((pair) => overall(pair) < DEGENERATE)
    .map(
      ([a, b]) =>
        `Components ${a + 1} and ${b + 1} are degenerate: they mostly cancel each other (congruence ` +
        `${overall([a, b]).toFixed(3)}). ${remedy}`,
    );
  const apart = sizes.reduce((total, size) => total + size ** 2, 0);
  const together = pairs.reduce((total, [a, b]) => total + 2 * sizes[a] * sizes[b] * overall([a, b]), apart);
  if (warnings.length > 0 || apart <= CANCELLING * together) return warnings;
  return [`The components are degenerate: they are far larger than the model that they add up to. ${remedy}`];
}

/** With one shape in a mode, two components are only bilinear, and can be mixed without changing the fit. */
function ambiguityWarnings(loadings: Loadings): string[] {
  const tables = loadings.map((profiles) => cosines(profiles, profiles));
  return pairsOf(loadings[0].shape[0]).flatMap(([a, b]) => {
    const alike = range(tables.length).filter((mode) => Math.abs(tables[mode][a][b]) > PROPORTIONAL);
    if (tables.length - alike.length >= 3) return [];
    return (
      `Components ${a + 1} and ${b + 1} have the same profile in mode ${alike[0]} (counted from 0), so the data alone ` +
      'do not fix their other profiles. Add samples in which they differ, or constraints, or ask for fewer components.'
    );
  });
}

export function componentWarnings(loadings: Loadings): string[] {
  const degenerate = degeneracyWarnings(loadings);
  return [
    ...negligibleWarnings(componentSizes(loadings)),
    ...(degenerate.length > 0 ? degenerate : ambiguityWarnings(loadings)),
  ];
}
