import type { Factors } from '../core/resolution.js';
import { requireAlsMemory } from '../engine/als.js';
import type { ResidentMatrix } from '../engine/resident.js';
import type { Workspace } from '../engine/workspace.js';
import { fitFreely } from '../explore/free-fit.js';
import type { Observed, WeightedData } from '../explore/observed.js';
import { principalFactors } from '../explore/pca.js';

/** Few, since a free fit run to its end can swing wildly where nothing was observed. */
const ITERATIONS = 12;

/** A rough weighted fit without constraints, from the given factors or else from the principal components. */
export async function fitSubspace(
  { matrix, weights }: WeightedData,
  components: number,
  { from, robust }: { from?: Factors; robust?: boolean },
): Promise<Factors> {
  requireAlsMemory(matrix, components, true);
  const { spectra } = from ?? (await principalFactors(matrix, components));
  return fitFreely({ matrix, weights }, spectra, { maxIterations: ITERATIONS, robust });
}

/**
 * The matrix in which to look for a start. The methods that do so read every cell alike, and would pick missing,
 * uncertain and outlying values as the purest; so weighted data are replaced by their rough fit.
 */
export async function matrixForStarts(
  workspace: Workspace,
  data: Observed,
  components: number,
  robust = false,
): Promise<ResidentMatrix> {
  const { matrix, weights, coverage } = data;
  if (!weights || !coverage) return matrix;
  return workspace.model(await fitSubspace({ matrix, weights, coverage }, components, { robust }));
}
