// What a study passes to a method of the library, by the kinds of its inputs.
import { columnOf, fromRows, pickRows, rowsOf, transposed, type NdArray } from '../../core/array.js';
import type { InputKind } from '../../core/method-kinds.js';
import { minOf, range, sum } from '../../core/vectors.js';
import { invalid } from '../definition.js';
import { runsOf, type Problem } from './problem.js';

/** Samples are counted from 0. A calibration is fitted to the even ones, and judged on the odd ones. */
export type Part = 'even' | 'odd' | 'all';

export interface Supply {
  problem: Problem;
  /** The result of the method under `startFrom`. */
  lead?: unknown;
  /** All the inputs of the method. */
  kinds: readonly InputKind[];
  part: Part;
}

function needed<Value>(value: Value | undefined, what: string): Value {
  if (value !== undefined) return value;
  throw invalid(`this method needs ${what}. Add that, or run the method on another data set.`);
}

const inPart = (count: number, part: Part) =>
  range(count).filter((at) => part === 'all' || at % 2 === Number(part === 'odd'));
const rowsIn = (matrix: NdArray, part: Part) => pickRows(matrix, inPart(matrix.shape[0], part));

export function allRows({ data, spectra }: Problem): NdArray {
  return { ...fromRows(runsOf(data).flatMap(rowsOf)), axes: [{}, spectra.axes?.[1] ?? {}] };
}

/** Samples x the components that are scored. */
export function trueAmounts({ problem, kinds, part }: Supply): NdArray {
  const all =
    kinds.includes('sample-matrices') || kinds.includes('areas')
      ? needed(problem.areas, 'the true areas')
      : needed(problem.concentrations, 'the true concentrations');
  return rowsIn(transposed(pickRows(transposed(all), problem.scored)), part);
}

/** A series of additions starts from the least amount of each analyte. */
export function amountsBeforeAdding(supply: Supply): number[] {
  const amounts = trueAmounts(supply);
  return range(amounts.shape[1]).map((analyte) => minOf(columnOf(amounts, analyte)));
}

const truth = ({ spectra, concentrations }: Problem) => ({
  spectra,
  concentrations: needed(concentrations, 'the true concentrations'),
});

/** Where a method takes two of a kind, the first is the estimate and the second (`again`) is the truth. */
export const SUPPLIERS: Partial<Record<InputKind, (supply: Supply, again: boolean) => unknown>> = {
  runs: ({ problem }) => problem.data,
  cube: ({ problem }) => problem.data,
  signals: ({ problem: { data } }) => (Array.isArray(data) ? data[0] : data),
  trace: ({ problem }) => rowsOf(runsOf(problem.data)[0]).map(sum),
  // Two matrices are a system of equations: the true spectra, and the data to be explained by them.
  matrix: ({ problem, kinds }, again) =>
    kinds.length === 1 ? allRows(problem) : transposed(again ? allRows(problem) : problem.spectra),
  profiles: ({ problem, lead }, again) =>
    transposed(((again ? undefined : (lead as Problem | undefined)) ?? problem).spectra),
  'sample-spectra': ({ problem, part }) => rowsIn(allRows(problem), part),
  'sample-matrices': ({ problem, part }) => {
    const runs = runsOf(problem.data);
    return inPart(runs.length, part).map((at) => runs[at]);
  },
  'pure-spectra': ({ problem, lead }, again) =>
    lead && !again ? (lead as Problem).spectra : pickRows(problem.spectra, problem.scored),
  amounts: trueAmounts,
  'added-amounts': (supply) => {
    const least = amountsBeforeAdding(supply);
    return rowsOf(trueAmounts(supply)).map((row) => row.map((amount, analyte) => amount - least[analyte]));
  },
  areas: ({ problem, lead, part }) =>
    rowsIn(needed(((lead as Problem | undefined) ?? problem).areas, 'areas'), part),
  library: ({ problem: { spectra, labels } }) =>
    rowsOf(spectra).map((y, at) => ({ name: labels[at], x: spectra.axes?.[1].values, y })),
  resolution: ({ problem, lead }, again) => (again ? undefined : lead) ?? truth(problem),
  factors: ({ problem, lead }, again) =>
    (again ? undefined : lead) ??
    needed(problem.factors, 'true factors, or a multiway method under startFrom'),
};
