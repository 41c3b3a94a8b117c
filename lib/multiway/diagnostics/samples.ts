import { rowsOf, transposed, zeros, type NdArray } from '../../core/array.js';
import type { DataInput } from '../../core/layout.js';
import { checkOptions } from '../../core/options.js';
import type { Factors } from '../../core/resolution.js';
import { bordersOf, dot, norm, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { rowMisfits } from '../../engine/multiway.js';
import { Workspace } from '../../engine/workspace.js';
import { observe, type Observed } from '../../explore/observed.js';
import { executionOnly, pairWithData, type ExecutionOptions, type MultiwayFit } from './fit-and-data.js';
import { pseudoInverseOf, lengthsInRuns } from '../model/loadings.js';
import { loadingsOf, type FactorsInput } from '../model/factors.js';

/** One entry for each sample. */
export interface SampleFigures {
  /** The unweighted sum of squared residuals, over the observed cells. */
  residuals: number[];
  /** The root of that over the sample's own sum of squares. */
  lacksOfFit: number[];
  /** How far the sample's amounts lie from those of the fitted samples: at most 1 for one of those. */
  leverages: number[];
}

/** a'(A'A)^-1 a for each column a of `scores`, where A' holds the fitted ones. */
export async function leveragesAmong(
  fitted: NdArray,
  scores: NdArray,
  execution: Execution,
): Promise<number[]> {
  const dual = rowsOf(await pseudoInverseOf(fitted, execution));
  const inverse = dual.map((first) => dual.map((second) => dot(first, second)));
  const lengths = rowsOf(fitted).map((profile) => norm(profile) || 1);
  return rowsOf(transposed(scores)).map((sample) => {
    const scaled = sample.map((value, component) => value / lengths[component]);
    return dot(
      scaled,
      inverse.map((row) => dot(row, scaled)),
    );
  });
}

export async function residualsOfRuns({ matrix, weights }: Observed, model: Factors, runs: number[]) {
  const borders = bordersOf(runs);
  const [misfits, squares] = await Promise.all(
    [model, { ...model, spectra: zeros(...model.spectra.shape) }].map(async (factors) => {
      const rows = await rowMisfits(
        { x: matrix.handle, weights: weights?.handle },
        factors,
        matrix.execution,
      );
      return runs.map((_, run) => sum(rows.subarray(borders[run], borders[run + 1])));
    }),
  );
  const lacksOfFit = misfits.map((misfit, run) => (squares[run] > 0 ? Math.sqrt(misfit / squares[run]) : 0));
  return { residuals: misfits, lacksOfFit, sumOfSquares: sum(squares) };
}

/** Each sample's residuals and leverage in a PARAFAC or PARAFAC2 fit. An outlier is high in either. */
export async function diagnoseSamples(
  data: DataInput,
  fit: MultiwayFit,
  options?: ExecutionOptions,
): Promise<SampleFigures> {
  const execution = checkOptions('diagnoseSamples', executionOnly, options);
  const { laidOut, model, loadings } = pairWithData('diagnoseSamples', data, fit);
  const { runs } = laidOut.layout;
  const scores = loadings?.[0] ?? lengthsInRuns(model.concentrations, runs);
  return Workspace.use(execution, async (workspace) => {
    const { residuals, lacksOfFit } = await residualsOfRuns(
      await observe(workspace, laidOut, undefined),
      model,
      runs,
    );
    return { residuals, lacksOfFit, leverages: await leveragesAmong(scores, scores, execution) };
  });
}

/** The leverage of every position of every mode. Those of one mode add up to the rank of its factor. */
export async function leverages(fit: FactorsInput, options?: ExecutionOptions): Promise<number[][]> {
  const execution = checkOptions('leverages', executionOnly, options);
  return Promise.all(loadingsOf(fit, 'fit').map((profiles) => leveragesAmong(profiles, profiles, execution)));
}
