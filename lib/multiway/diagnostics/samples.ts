import { rowsOf, transposed, zeros, type NdArray } from '../../core/array.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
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
  /** Each sample's sum of squared residuals: unweighted, over the observed cells. */
  residuals: number[];
  /** Each sample's lack of fit: the root of its squared residuals over its own sum of squares. */
  lacksOfFit: number[];
  /** How far each sample's amounts lie from those of the fitted samples: at most 1 for one of those. */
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

const diagnoseSamplesMethod = declareMethod(diagnoseSamples, {
  name: 'diagnoseSamples',
  summary: 'Looks for outliers among the samples of a PARAFAC or PARAFAC2 fit',
  input: ['runs', 'factors'],
  options: executionOnly,
  returns: 'figures',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(data, { components: 3 });
    await diagnoseSamples(data, fit);`,
});

/** An outlier is high in its residuals or in its leverage. */
export async function diagnoseSamples(
  data: DataInput,
  fit: MultiwayFit,
  options?: ExecutionOptions,
): Promise<SampleFigures> {
  const execution = diagnoseSamplesMethod.check(options);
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

const leveragesMethod = declareMethod(leverages, {
  name: 'leverages',
  summary: 'Measures how strongly each sample, time and channel pulls on a multiway fit',
  input: ['factors'],
  options: executionOnly,
  returns: 'figures',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(data, { components: 3 });
    await leverages(fit);`,
});

/**
 * Gives a list for each mode, with a leverage for each position. Those of one mode add up to the rank of its factor.
 */
export async function leverages(fit: FactorsInput, options?: ExecutionOptions): Promise<number[][]> {
  const execution = leveragesMethod.check(options);
  return Promise.all(loadingsOf(fit, 'fit').map((profiles) => leveragesAmong(profiles, profiles, execution)));
}
