import { pickRows, rowOf, zeros, type NdArray } from '../../core/array.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot } from '../../core/vectors.js';
import type { Handle } from '../../engine/addon.js';
import type { Execution } from '../../engine/call.js';
import { latentFolds, rowCoordinates, type Fold, type LatentPlan } from '../../engine/latent.js';
import { Workspace } from '../../engine/workspace.js';
import type { Training } from '../samples.js';
import { applyHead, fitHead, type HeadPlan } from './heads.js';
import { fitSteps, learnsFromSamples, type Step } from './preprocessing.js';

/** Bounds the memory that one native call's results take. */
const FOLDS_PER_CALL = 16;

export interface Recipe {
  plan: LatentPlan;
  head: HeadPlan;
  preprocess: Step[];
}

/** What became of each sample while it was left out, at one number of latent variables. */
export interface HeldOut {
  predicted: NdArray;
  variances: number[];
  /** The sum of squares left of x, over 1 + leverage: the loadings' own noise grows with the scores. */
  residuals: number[];
}

/** Every sample, preprocessed by what the given ones teach, in native memory. */
export async function prepare(workspace: Workspace, set: Training, steps: Step[], teachers?: number[]) {
  const { x, fitted } = await fitSteps(steps, set.x, teachers, workspace.execution);
  return { matrix: await workspace.matrix(x, 'x'), fitted };
}

async function collect(
  workspace: Workspace,
  x: Handle,
  { y }: Training,
  { plan, head: headPlan }: Recipe,
  folds: Fold[],
  series: HeldOut[],
): Promise<void> {
  const { execution } = workspace;
  const withScores = headPlan.form !== 'linear';
  const fits = await latentFolds({ x, y, plan, folds, withScores }, execution);
  await repeatYielding(folds.length, execution, async (fold) => {
    const [{ training, held }, fit] = [folds[fold], fits[fold]];
    const known = pickRows(y, training);
    for (const [index, { predicted, variances, residuals }] of series.entries()) {
      // A fold may run out of latent variables before the whole set does.
      const components = Math.min(index + 1, fit.heldScores.shape[1]);
      const head = await fitHead(headPlan, { ...fit, y: known, components, centred: plan.centre }, execution);
      await repeatYielding(held.length, execution, (place) => {
        const scores = rowOf(fit.heldScores, place).subarray(0, components);
        const { values, variance } = applyHead(head, scores);
        const leverage = (plan.centre ? 1 / training.length : 0) + dot(scores, scores);
        rowOf(predicted, held[place]).set(values);
        variances[held[place]] = variance;
        residuals[held[place]] = rowOf(fit.residuals, place)[components] / (1 + leverage);
      });
    }
  });
}

/** Cross-validates 1 to `plan.components` latent variables, with one fit for each fold. */
export async function leaveOut(
  set: Training,
  recipe: Recipe,
  folds: Fold[],
  execution: Execution,
): Promise<HeldOut[]> {
  const { plan, preprocess } = recipe;
  const series = Array.from({ length: plan.components }, () => ({
    predicted: zeros(...set.y.shape),
    variances: new Array<number>(set.y.shape[0]),
    residuals: new Array<number>(set.y.shape[0]),
  }));
  if (learnsFromSamples(preprocess)) {
    for (const fold of folds) {
      await Workspace.use(execution, async (workspace) => {
        const { matrix } = await prepare(workspace, set, preprocess, fold.training);
        await collect(workspace, matrix.handle, set, recipe, [fold], series);
      });
    }
    return series;
  }
  await Workspace.use(execution, async (workspace) => {
    const { matrix } = await prepare(workspace, set, preprocess);
    // Centring and these models do not mind a rotation of the channels, so a wide matrix can shrink first.
    const shrink = !plan.scale && plan.sampleRows === 0 && matrix.columns > 2 * matrix.rows;
    const worthwhile = matrix.rows < 4 * folds.length * plan.components || plan.extraction !== 'pls';
    const x =
      shrink && worthwhile ? workspace.adopt(await rowCoordinates(matrix.handle, execution)) : matrix.handle;
    for (let first = 0; first < folds.length; first += FOLDS_PER_CALL) {
      await collect(workspace, x, set, recipe, folds.slice(first, first + FOLDS_PER_CALL), series);
    }
  });
  return series;
}
