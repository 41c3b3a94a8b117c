import { quantile, range } from '../../core/vectors.js';
import { nearest, PPM } from './centroids.js';

export interface Weighed {
  mass: number;
  /** The summed intensity. */
  weight: number;
}

const IONS_JUDGED = 200;
const FEWEST_MATCHES = 5;
/** How far the calibrations of two runs may differ, in tolerances. */
const GREATEST_DRIFT = 4;

const middleOf = (values: number[]) => quantile(new Float64Array(values).sort(), 0.5);

/** Each ion, from the strongest down, takes in those within the tolerance. The result rises. */
export function mergeMasses(given: readonly Weighed[], tolerance: number): Weighed[] {
  const ions = given.toSorted((a, b) => a.mass - b.mass);
  const taken = new Uint8Array(ions.length);
  const merged: Weighed[] = [];
  for (const centre of range(ions.length).sort((a, b) => ions[b].weight - ions[a].weight)) {
    if (taken[centre]) continue;
    const { mass } = ions[centre];
    const joins = (at: number) => taken[at] === 0 && Math.abs(ions[at].mass - mass) <= tolerance * PPM * mass;
    let [at, moment, weight] = [centre, 0, 0];
    while (joins(at - 1)) at--;
    for (; joins(at); at++) {
      taken[at] = 1;
      moment += ions[at].mass * ions[at].weight;
      weight += ions[at].weight;
    }
    merged.push({ mass: weight > 0 ? moment / weight : mass, weight });
  }
  return merged.sort((a, b) => a.mass - b.mass);
}

/** By what share a run's strong ions are heavier than the reference's; 0 unless most of them agree on it. */
function driftOf(ions: readonly Weighed[], reference: number[], tolerance: number): number {
  const strongest = ions.toSorted((a, b) => b.weight - a.weight).slice(0, IONS_JUDGED);
  const drifts = strongest.flatMap(({ mass }) => {
    const place = nearest(reference, mass, GREATEST_DRIFT * tolerance * PPM * mass);
    return place < 0 ? [] : mass / reference[place] - 1;
  });
  const drift = middleOf(drifts);
  const agreeing = drifts.filter((each) => Math.abs(each - drift) < (tolerance * PPM) / 2).length;
  return agreeing >= Math.max(FEWEST_MATCHES, drifts.length / 2) ? drift : 0;
}

/** One list of masses for several runs, and for each run the factor that brings its own to their calibration. */
export function commonMasses(
  runs: readonly Weighed[][],
  tolerance: number,
): { masses: number[]; factors: number[] } {
  const reference = runs
    .reduce((most, ions) => (ions.length > most.length ? ions : most))
    .map(({ mass }) => mass);
  reference.sort((a, b) => a - b);
  const drifts = runs.map((ions) => driftOf(ions, reference, tolerance));
  const usual = middleOf(drifts);
  const factors = drifts.map((drift) => (1 + usual) / (1 + drift));
  const all = runs.flatMap((ions, run) =>
    ions.map(({ mass, weight }) => ({ mass: mass * factors[run], weight })),
  );
  return { masses: mergeMasses(all, tolerance).map(({ mass }) => Number(mass.toPrecision(9))), factors };
}

/** Counted ions end short of the scanned range, by as much as they leave empty elsewhere, and at least by a few masses. */
export function emptyStretch(occupied: readonly number[]): number {
  return occupied.reduce(
    (longest, mass, at) => Math.max(longest, Math.abs(mass - (occupied[at - 1] ?? mass))),
    10,
  );
}
