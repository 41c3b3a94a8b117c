import { pickRows, type NdArray } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { maxOf, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { medianOf } from '../../preprocess/traces.js';
import {
  chooseLatentCount,
  makeFolds,
  ruleOption,
  toValidation,
  type FoldSettings,
  type Rule,
} from '../folds.js';
import type { Training } from '../samples.js';
import { termCount } from './heads.js';
import { widthAfter } from './preprocessing.js';
import { leaveOut, type HeldOut, type Recipe } from './validate.js';

const DEFAULT_MOST = 20;

export interface LatentSettings extends Execution {
  components?: number;
  maxComponents?: number;
  rule?: Rule;
  validation: FoldSettings | false;
  referenceError?: number | number[];
}

/** The most latent variables that this many samples determine, with `spare` samples for each coefficient. */
function capacity({ plan, head }: Recipe, samples: number, channels: number, spare = 1): number {
  const room = samples - (plan.centre ? 1 : 0);
  const neighbours = head.form === 'local' && head.neighbours ? head.neighbours - 3 : Infinity;
  let most = 0;
  while (most < Math.min(channels, neighbours) && termCount(head, most + 1) * spare <= room) most++;
  return most;
}

export function requireCapacity(method: string, { x }: Training, recipe: Recipe, asked: number): void {
  const channels = widthAfter(recipe.preprocess, x.shape[1]);
  const most = capacity(recipe, x.shape[0], channels);
  if (asked <= most) return;
  const near = recipe.head.form === 'local' && recipe.head.neighbours;
  throw new CurveresError(
    'RANK_DEFICIENT',
    `${method}: ${plural(x.shape[0], 'sample')} of ${plural(channels, 'channel')}${near ? `, ${near} at a time,` : ''} ` +
      `cannot determine ${plural(asked, 'latent variable')}. ${most > 0 ? `Ask for at most ${most}.` : 'Add samples.'}`,
  );
}

export const withComponents = (recipe: Recipe, components: number) => ({
  ...recipe,
  plan: { ...recipe.plan, components },
});

/** Cross-validates each number of latent variables, and chooses one unless it was given. */
export async function validateLatent(
  method: string,
  set: Training,
  recipe: Recipe,
  settings: LatentSettings & { validation: FoldSettings },
) {
  const [samples, channels] = [set.x.shape[0], widthAfter(recipe.preprocess, set.x.shape[1])];
  requireCapacity(method, set, recipe, settings.components ?? settings.maxComponents ?? 1);
  const folds = makeFolds(method, samples, settings.validation);
  const fewest = samples - folds.reduce((most, { held }) => Math.max(most, held.length), 0);
  const comfortable = capacity(recipe, fewest - 1, channels, recipe.head.form === 'quadratic' ? 2 : 1);
  const most = Math.max(
    settings.components ?? 1,
    settings.maxComponents ?? settings.components ?? Math.min(DEFAULT_MOST, comfortable),
  );
  requireCapacity(method, set, recipe, most);
  const series = await leaveOut(set, withComponents(recipe, most), folds, settings);
  const predictions = series.map(({ predicted }) => predicted);
  const outlying = outlyingStandards(series[most - 1], series[0]);
  const ordinary = range(samples).filter((sample) => !outlying.includes(sample));
  const judges = (matrix: NdArray) => (settings.rule === 'minimum' ? matrix : pickRows(matrix, ordinary));
  const best = chooseLatentCount(predictions.map(judges), judges(set.y), ruleOption.parse(settings.rule));
  const components = settings.components ?? best;
  const heldOut = series[components - 1];
  const validation = toValidation(set, folds, heldOut.predicted, { predictions, best, outlying });
  return { validation, components, heldOut, ordinary };
}

/** Against the median, in squares. */
const OUTLYING = 100;
const MOST_OUTLYING = 0.05;

/** Standards that leave, or extrapolate, over ten times the usual. One such can make every larger model look bad. */
function outlyingStandards({ residuals, variances }: HeldOut, simplest: HeldOut): number[] {
  const [usualResidual, usualVariance] = [medianOf(residuals), Math.max(medianOf(variances), 0.05)];
  // Rounding is no measure of anything.
  const counted = usualResidual > 1e-20 * maxOf(simplest.residuals);
  const excess = residuals.map((residual, at) =>
    Math.max(counted ? residual / usualResidual : 0, variances[at] / usualVariance),
  );
  return range(excess.length)
    .filter((sample) => excess[sample] > OUTLYING)
    .sort((a, b) => excess[b] - excess[a])
    .slice(0, Math.floor(MOST_OUTLYING * excess.length))
    .sort((a, b) => a - b);
}
