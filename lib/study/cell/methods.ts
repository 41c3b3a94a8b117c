import type { Prediction } from '../../calibration/index.js';
import { rowsOf, type ArrayInput, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { argMax, maxOf, range, sum } from '../../core/vectors.js';
import type { Verdict } from '../../core/verdict.js';
import { estimateRank } from '../../explore/rank/estimate-rank.js';
import { invalid, type MethodSpec } from '../definition.js';
import type { Data, Problem } from './problem.js';

/** What a method returns. Only the spectra are needed; metrics of what is absent are left empty. */
export interface StudyFit {
  /** Components x channels. */
  spectra: ArrayInput;
  /** Rows x components, with the runs stacked. */
  concentrations?: ArrayInput;
  /** Runs x components. Default: the sums of the concentrations. */
  areas?: ArrayInput;
  /** Of a multiway model: a matrix for each mode. */
  factors?: ArrayInput[];
  /** As a fraction. Default: worked out from the spectra and the concentrations. */
  lackOfFit?: number;
  /** How many the method took. */
  iterations?: number;
  /** Whether the method trusts its own answer. */
  verdict?: Verdict;
  /** In place of all the rest, for a method of the library that finds no spectra: what it returned. */
  result?: unknown;
}

/** A calibration is scored by its prediction of the true amounts, samples x scored components. */
export type Scorable = Partial<StudyFit> & {
  prediction?: Prediction;
  amounts?: NdArray;
  bootstrap?: { lower: NdArray; upper: NdArray };
};

export type Options = Record<string, unknown>;

export interface Defaults {
  /** How many compounds to find. */
  components: number;
  /** The seed of this cell. */
  seed: number;
}

/** Gets its options from the definition, with `components` and `seed` filled in. */
export type StudyMethod = (data: Data, options: Options & Defaults) => StudyFit | Promise<StudyFit>;

/** One call, of a method of the library's or of yours. */
export type CellMethod = (call: {
  problem: Problem;
  defaults: Defaults;
  options: Options;
  /** The result of the method under `startFrom`. */
  lead?: Scorable;
}) => Promise<Scorable>;

export function ownMethod(method: StudyMethod): CellMethod {
  return async ({ problem, defaults, options, lead }) => {
    const fit = await method(problem.data, {
      ...defaults,
      ...options,
      ...(lead && { start: { spectra: lead.spectra } }),
    });
    if (fit?.spectra) return fit;
    throw new CurveresError(
      'INVALID_SHAPE',
      'The method returned no spectra. Return { spectra, concentrations }.',
    );
  };
}

/** A row is selective where one component has this share of its maximum, and the others this share of that value. */
const [VISIBLE, NEGLIGIBLE] = [0.05, 0.01];

/** The stretches in which one component alone is present, as the constraint `selective` takes them. */
export function selectiveStretches(concentrations: NdArray) {
  const rows = rowsOf(concentrations);
  const tops = range(concentrations.shape[1]).map((component) => maxOf(rows.map((row) => row[component])));
  const stretches: { component: number; start: number; end: number }[] = [];
  rows.forEach((row, at) => {
    const component = argMax(row);
    if (row[component] <= VISIBLE * tops[component] || sum(row) > (1 + NEGLIGIBLE) * row[component]) return;
    const last = stretches.at(-1);
    if (last?.component === component && last.end === at) last.end++;
    else stretches.push({ component, start: at, end: at + 1 });
  });
  return stretches;
}

function withSelectivity(constraints: { concentrations?: object } | undefined, { concentrations }: Problem) {
  if (!concentrations)
    throw invalid(
      "selectivity is read from the true concentrations. Add them, or drop it from the method's given.",
    );
  const selective = selectiveStretches(concentrations);
  return { ...constraints, concentrations: { selective, ...constraints?.concentrations } };
}

/** The options of one call: what the method is told of the truth, under those of the definition. */
export async function optionsFor({ options = {}, given = [] }: MethodSpec, problem: Problem, seed: number) {
  const { presence, uncertainty, spectra, data } = problem;
  const { components: asked = spectra.shape[0] } = options;
  const components = asked === 'auto' ? (await estimateRank(data, { seed })).rank : (asked as number);
  const told: Options = {
    ...(given.includes('presence') && presence && { presence }),
    ...(given.includes('uncertainty') && uncertainty && { uncertainty }),
    ...options,
    ...(given.includes('selectivity') && {
      constraints: withSelectivity(options.constraints as object | undefined, problem),
    }),
    ...('components' in options && { components }),
  };
  return { defaults: { components, seed: (options.seed as number | undefined) ?? seed }, options: told };
}
