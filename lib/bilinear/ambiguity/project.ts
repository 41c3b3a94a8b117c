import { toFittedRows } from '../../constraints/custom.js';
import { gapsToZero, multiply, transposed } from '../../core/array.js';
import type { Factors, Resolution } from '../../core/resolution.js';
import type { Execution } from '../../engine/call.js';
import { Workspace } from '../../engine/workspace.js';
import { observe } from '../../explore/observed.js';
import type { CheckedRequest } from '../check-request.js';
import { fitSubspace } from '../subspace.js';
import { principalFactors } from '../../explore/pca.js';

export interface Projection {
  /** Over the rows that are fitted. */
  factors: Factors;
  /** The constrained fit, over the same rows. */
  constrained: Factors;
  rss: number;
  sumOfSquares: number;
}

/**
 * The factors of the best unconstrained fit that lie nearest to a constrained one. Their noise is whole, not cut
 * off at a bound, and on exact data they are exact however early the fit stopped.
 */
export function projectFit(
  { laidOut, plan, weighting }: CheckedRequest,
  execution: Execution,
  fit: Resolution,
): Promise<Projection> {
  return Workspace.use(execution, async (workspace) => {
    const { matrix, weights, coverage } = await observe(workspace, laidOut, weighting);
    const from = {
      spectra: gapsToZero(fit.spectra),
      concentrations: toFittedRows(gapsToZero(fit.concentrations), laidOut.layout.kept),
    };
    const model =
      weights && coverage
        ? await workspace.model(await fitSubspace({ matrix, weights, coverage }, plan.components, { from }))
        : matrix;
    const { spectra: basis } = await principalFactors(model, plan.components);
    const spectra = multiply(multiply(from.spectra, transposed(basis)), basis);
    const factors = await model.complete('spectra', spectra);
    const rss = weights ? fit.rss : await matrix.rss(factors);
    return { factors, constrained: from, rss, sumOfSquares: matrix.sumOfSquares };
  });
}
