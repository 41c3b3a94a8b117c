import { alternatingRegression, help, iksfa, ittfa, wfa } from '../../bilinear/evolving/index.js';
import { mcrAls } from '../../bilinear/mcr-als.js';
import { pmf } from '../../bilinear/pmf/pmf.js';
import { rowsOf, type ArrayInput, type NdArray } from '../../core/array.js';
import { argMax, maxOf, range, sum } from '../../core/vectors.js';
import { opa } from '../../explore/opa.js';
import { pca } from '../../explore/pca.js';
import { estimateRank } from '../../explore/rank/estimate-rank.js';
import { simplisma } from '../../explore/simplisma.js';
import { dtld } from '../../multiway/direct.js';
import { parafacToResolution, type MultilinearFit } from '../../multiway/model/factors.js';
import { parafac } from '../../multiway/parafac/parafac.js';
import { parafac2 } from '../../multiway/parafac2/parafac2.js';
import { resolve } from '../../workflows/resolve/resolve.js';
import { invalid, type MethodSpec } from '../definition.js';
import type { Data, Problem } from './problem.js';

/** What a method returns. Only the spectra are needed; metrics of what is absent are left empty. */
export interface StudyFit {
  spectra: ArrayInput;
  concentrations?: ArrayInput;
  areas?: ArrayInput;
  factors?: ArrayInput[];
  lackOfFit?: number;
  iterations?: number;
}

type Options = Record<string, unknown>;

/** Gets its options from the definition, with `components` and `seed` filled in. */
export type StudyMethod = (
  data: Data,
  options: Options & { components: number; seed: number },
) => StudyFit | Promise<StudyFit>;

/** The library's methods check their own options. */
type Checking<Result> = (data: Data, options: never) => Promise<Result>;

const seeded = (method: Checking<StudyFit>) => method as StudyMethod;

function direct(method: Checking<StudyFit>): StudyMethod {
  return (data, options) =>
    method(data, Object.fromEntries(Object.entries(options).filter(([name]) => name !== 'seed')) as never);
}

function unfolding(method: Checking<MultilinearFit>): Checking<StudyFit> {
  return async (data, options) => parafacToResolution(await method(data, options));
}

export const METHODS: Record<string, StudyMethod> = {
  resolve: seeded(resolve),
  mcrAls: seeded(mcrAls),
  pmf: seeded(pmf),
  pca: direct(pca),
  opa: direct(opa),
  simplisma: direct(simplisma),
  alternatingRegression: seeded(alternatingRegression),
  help: direct(help),
  iksfa: seeded(iksfa),
  ittfa: seeded(ittfa),
  wfa: direct(wfa),
  parafac: seeded(unfolding(parafac)),
  parafac2: seeded(parafac2),
  dtld: direct(unfolding(dtld)),
};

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
  const { components = spectra.shape[0] } = options;
  return {
    seed,
    ...(given.includes('presence') && presence && { presence }),
    ...(given.includes('uncertainty') && uncertainty && { uncertainty }),
    ...options,
    ...(given.includes('selectivity') && {
      constraints: withSelectivity(options.constraints as object | undefined, problem),
    }),
    components: components === 'auto' ? (await estimateRank(data, { seed })).rank : (components as number),
  };
}
