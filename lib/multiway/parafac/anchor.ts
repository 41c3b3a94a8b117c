import { zeros } from '../../core/array.js';
import { sum } from '../../core/vectors.js';
import type { Loadings, MultiwayOutcome } from '../../engine/multiway.js';
import { Weights } from '../../engine/weights.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Observed, WeightedData } from '../../explore/observed.js';
import { cosines, sizesOf, unfolded } from '../model/loadings.js';

// Where a whole region is missing, as below the Rayleigh line, a position may be observed only where a component is
// absent. Least squares then gives its loading any size, to fit the noise.

/** A profile whose cosine with its anchored form is below this was not fixed by the data. */
const UNMOVED = 0.999;
/** A fit that was stopped sooner than this moves because it is unfinished. */
const FEWEST_ITERATIONS = 100;

export const ANCHORED_WARNING =
  'So many values are missing that the data do not fix some loadings, and those were held near zero. Do not ' +
  'interpret a profile where its component was hardly observed.';

/** The data with a zero in each missing cell, as uncertain as the observed values are large. */
async function withAnchors(workspace: Workspace, { matrix, weights, coverage }: WeightedData, loss: number) {
  const { rows, columns } = matrix;
  const against = (level: number) => {
    const [concentrations, spectra] = [zeros(1, rows), zeros(1, columns)];
    concentrations.data.fill(1);
    spectra.data.fill(level);
    return weights.residuals({ concentrations, spectra }, { keepScaled: true });
  };
  // The scaled residuals of two flat models give back each cell's value and weight.
  const { scaled: values, dataSquaresOfColumns } = await against(0);
  const squares = sum(dataSquaresOfColumns);
  const level = Math.sqrt(squares / sum(coverage.observedInRows));
  const { scaled: table } = await against(level);
  for (let cell = 0; cell < values.data.length; cell++) {
    const root = (values.data[cell] - table.data[cell]) / level;
    values.data[cell] = root > 0 ? values.data[cell] / root : 0;
    table.data[cell] = root > 0 ? root ** 2 : loss / squares;
  }
  const [x, cellWeights] = await Promise.all([
    workspace.matrix(values, 'data'),
    workspace.matrix(table, 'weights'),
  ]);
  return { matrix: x, weights: new Weights(x.handle, cellWeights.handle, columns, workspace.execution) };
}

const hasMoved = (before: Loadings, after: Loadings) =>
  before.some((profiles, mode) =>
    cosines(profiles, after[mode]).some((row, at) => row[at] !== 0 && Math.abs(row[at]) < UNMOVED),
  );

/** A refit that holds the loadings which the data leave open near zero. Undefined if there are none. */
export async function anchorOpenLoadings(
  workspace: Workspace,
  { matrix, weights, coverage }: Observed,
  { loadings, loss, stopReason, history }: MultiwayOutcome,
  refit: (data: Observed) => Promise<MultiwayOutcome>,
): Promise<MultiwayOutcome | undefined> {
  if (!weights || !coverage || !(loss > 0)) return undefined;
  if (stopReason === 'max-iterations' && history.length < FEWEST_ITERATIONS) return undefined;
  const observed = sum(coverage.observedInRows);
  if (observed === matrix.rows * matrix.columns) return undefined;
  const anchored = await refit(await withAnchors(workspace, { matrix, weights, coverage }, loss));
  if (!hasMoved(loadings, anchored.loadings)) return undefined;
  // Each parameter can fit about one variance of noise. A greater rise means that the data object to the anchors.
  const parameters = loadings[0].shape[0] * sum(sizesOf(loadings));
  const qOf = async (profiles: Loadings) => sum((await weights.residuals(unfolded(profiles))).qOfColumns);
  const [free, held] = await Promise.all([loadings, anchored.loadings].map(qOf));
  return held <= free * (1 + parameters / Math.max(observed - parameters, 1)) ? anchored : undefined;
}
