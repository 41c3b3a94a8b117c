// The statistics of a peak table: how its groups differ, and its principal components.
import { columnOf, fromRows, rowsOf, transposed } from '../../core/array.js';
import { fTail } from '../../core/distributions.js';
import { maxAbs, mean, range, sum } from '../../core/vectors.js';
import { svd } from '../../engine/linalg.js';
import type { GroupComparison, GroupTest, Sample, TableComponents } from './result.js';
import { finiteFields } from './table.js';

/** A compound's figure in each run; NaN where it was not measured. */
export interface Variable extends Pick<GroupTest, 'compound' | 'of'> {
  values: number[];
}

const MOST_COMPONENTS = 5;
/** Differences below this share of the values are rounding. */
const ROUNDING = 1e-14;

function squaresAbout(centre: number, values: number[]): number {
  const squares = sum(values.map((value) => (value - centre) ** 2));
  return squares > values.length * (ROUNDING * maxAbs(values)) ** 2 ? squares : 0;
}

function analyseVariance({ compound, of, values }: Variable, members: number[][]): GroupTest {
  const groups = members.map((runs) => runs.map((run) => values[run]).filter(Number.isFinite));
  const [filled, all] = [groups.filter((group) => group.length > 0), groups.flat()];
  const degrees: [number, number] = [Math.max(filled.length - 1, 0), all.length - filled.length];
  const within = sum(filled.map((group) => squaresAbout(mean(group), group)));
  const between = squaresAbout(
    mean(all),
    filled.flatMap((group) => new Array<number>(group.length).fill(mean(group))),
  );
  const [error, total] = [within / degrees[1], between + within];
  const F = between / degrees[0] / error;
  return {
    compound,
    of,
    degrees,
    ...(!Number.isNaN(F) &&
      finiteFields({
        F,
        p: F === 0 ? 1 : F === Infinity ? 0 : fTail(F, ...degrees),
        etaSquared: between / total,
        omegaSquared: Math.max((between - degrees[0] * error) / (total + error), 0),
      })),
    groups: groups.map((group) => ({
      count: group.length,
      ...(group.length > 0 && { mean: mean(group) }),
      ...(group.length > 1 && {
        deviation: Math.sqrt(squaresAbout(mean(group), group) / (group.length - 1)),
      }),
    })),
  };
}

/** Benjamini and Hochberg's step-up procedure, in place. */
function adjust(tests: GroupTest[]): void {
  const ranked = tests.filter(({ p }) => p !== undefined).sort((a, b) => Number(b.p) - Number(a.p));
  let least = 1;
  ranked.forEach((test, at) => {
    test.adjustedP = least = Math.min(least, (Number(test.p) * ranked.length) / (ranked.length - at));
  });
}

const sampleRuns = (samples: Sample[]) =>
  range(samples.length).filter((run) => samples[run].role === 'sample');

export function compareGroups(variables: Variable[], samples: Sample[]): GroupComparison | undefined {
  const runs = sampleRuns(samples);
  const names = [...new Set(runs.flatMap((run) => samples[run].group ?? []))];
  if (names.length < 2) return undefined;
  const members = names.map((name) => runs.filter((run) => samples[run].group === name));
  const tests = variables.map((variable) => analyseVariance(variable, members));
  adjust(tests);
  return { names, tests };
}

/** A run that lacks half of the compounds is left out, and then any compound that a run lacks. */
export async function tableComponents(
  variables: Variable[],
  samples: Sample[],
): Promise<TableComponents | undefined> {
  const runs = sampleRuns(samples).filter(
    (run) => variables.filter(({ values }) => Number.isFinite(values[run])).length > variables.length / 2,
  );
  const scaled = variables.flatMap(({ compound, values }) => {
    const own = runs.map((run) => values[run]);
    const [centre, deviation] = [mean(own), Math.sqrt(squaresAbout(mean(own), own) / (runs.length - 1))];
    return deviation > 0 ? { compound, values: own.map((value) => (value - centre) / deviation) } : [];
  });
  if (runs.length < 3 || scaled.length < 2) return undefined;
  const components = Math.min(MOST_COMPONENTS, runs.length - 1, scaled.length);
  const { u, s, vt } = await svd(transposed(fromRows(scaled.map(({ values }) => values))), { components });
  return {
    runs,
    compounds: scaled.map(({ compound }) => compound),
    scores: rowsOf(u).map((row) => Array.from(row, (value, at) => value * s[at])),
    loadings: range(scaled.length).map((at) => Array.from(columnOf(vt, at))),
    explained: Array.from(s, (value) => value ** 2 / (scaled.length * (runs.length - 1))),
  };
}
