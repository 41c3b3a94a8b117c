import { compileSide, toNativePlan } from '../constraints/side.js';
import type { Factors } from '../core/resolution.js';
import { runAls } from '../engine/als.js';
import { unobservedCells, type Observed, type WeightedData } from '../explore/observed.js';
import { principalFactors } from '../explore/pca.js';

/** Few, since a free fit run to its end can swing wildly where nothing was observed. */
const ITERATIONS = 12;

/** A rough weighted fit without constraints, from the given factors or else from the principal components. */
export async function fitSubspace(
  { matrix, weights }: WeightedData,
  components: number,
  from?: Factors,
): Promise<Factors> {
  const free = (length: number) =>
    toNativePlan(
      compileSide(
        { path: '', components, parts: [length], partName: 'run', pointName: '' },
        { nonNegative: false },
      ),
    );
  const request = {
    spectra: (from ?? (await principalFactors(matrix, components))).spectra,
    components,
    concentrationPlan: free(matrix.rows),
    spectraPlan: free(matrix.columns),
    stop: { maxIterations: ITERATIONS, tolerance: 1e-4 },
    accelerate: false,
    weights: weights.handle,
  };
  return runAls(matrix, request, { ...matrix.execution, maxIterations: ITERATIONS });
}

/** The methods that find a start read every cell, so the missing ones first get a low-rank model's values. */
export async function fillForStart(data: Observed, components: number): Promise<void> {
  const { weights, coverage } = data;
  if (!weights || !coverage || unobservedCells(data) === 0) return;
  await weights.fillUnobserved(await fitSubspace({ ...data, weights, coverage }, components));
}
