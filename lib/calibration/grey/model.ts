import { z } from 'zod';
import { fromRows, rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { executionOptions } from '../../core/options.js';
import { repeatYielding } from '../../core/time-slices.js';
import { maxAbs, minOf } from '../../core/vectors.js';
import { toVerdict, type Judged } from '../../core/verdict.js';
import type { Execution } from '../../engine/call.js';
import { FAINTEST } from '../bilinear/matrices.js';
import { collinear } from '../checks.js';
import { estimatorOf, selectivityOf } from '../direct/model.js';
import type { Estimate } from '../prediction.js';
import { meanSquare, remainder } from '../row-products.js';
import {
  frameOf,
  namesOf,
  toSamples,
  type Frame,
  type ModelBase,
  type Samples,
  type SamplesInput,
} from '../samples.js';
import { searchOptions, type SearchSettings } from '../iterate.js';
import {
  atExtremeVertex,
  byAdaptiveFilter,
  byLocalCurves,
  byPerpendicular,
  type Guess,
  type Problem,
} from './estimators.js';
import { allowanceFor, mostOfEach, requireNonNegative, roomOf, sampleNoise } from './feasible.js';

/** With fewer, the noise cannot be told from the spectrum. */
const FEWEST_CHANNELS = 12;

export type GreyPlan =
  | {
      /** The projection that picks one of the feasible amounts. */
      estimator: 'perpendicular' | 'extreme-vertex';
    }
  | ({
      /** The search that picks one of the feasible amounts. */
      estimator: 'adaptive-filter' | 'local-curves';
      /** How many neighbouring channels the search takes together. */
      window: number;
    } & SearchSettings);

/** Known analytes over an unknown background that is nowhere negative. */
export interface GreyModel extends Frame, ModelBase {
  /** Marks a model of known spectra over an unknown background. */
  kind: 'grey';
  /** The spectrum of one unit of each analyte: analytes x channels. */
  spectra: NdArray;
  /** The standard deviation of a sample's noise, if it was given. */
  uncertainty?: number;
  /** How the amounts in each sample are estimated. */
  plan: GreyPlan;
}

export const noiseOption = {
  /**
   * The standard deviation of a sample's noise. Default: estimated from each sample's roughness.
   * @unit data units
   * @placeholder deviation
   */
  uncertainty: z.number().min(1e-70).max(1e70).optional(),
};
const common = { ...noiseOption, ...executionOptions };
const iterated = searchOptions({ maxIterations: 200, tolerance: 1e-6 });
const odd = (least: number) =>
  z
    .int()
    .min(least)
    .refine((window) => window % 2 === 1, { error: 'an odd number' });

const projectionOptions = z.strictObject({
  /**
   * How the amounts are picked: 'extreme-vertex' takes the feasible ones of largest area. 'perpendicular' takes
   * the proportions of the nearest mixture of analytes, which suits a background that resembles them all equally.
   */
  projection: z.enum(['perpendicular', 'extreme-vertex']).default('extreme-vertex'),
  ...common,
});
const adaptiveOptions = z.strictObject({
  /**
   * How many channels the filter's errors are averaged over: an odd number.
   * @unit channels
   */
  window: odd(1).default(7),
  ...iterated,
  ...common,
});
const curveOptions = z.strictObject({
  /**
   * How many channels are fitted around each maximum of the background: an odd number. Default: two sevenths of
   * all.
   * @unit channels
   */
  window: odd(7).optional(),
  ...iterated,
  ...common,
});
export type BackgroundProjectionOptions = z.input<typeof projectionOptions>;
export type AdaptiveKalmanOptions = z.input<typeof adaptiveOptions>;
export type LocalCurveFitOptions = z.input<typeof curveOptions>;

export function requireChannels(method: string, channels: number, window = 0): void {
  if (channels >= Math.max(FEWEST_CHANNELS, window)) return;
  throw new CurveresError(
    window > channels ? 'INVALID_OPTION' : 'INVALID_SHAPE',
    `${method}: ${channels} channels are too few${window > channels ? ` for a window of ${window}` : ''}. Pass at least ${Math.max(FEWEST_CHANNELS, window)}.`,
  );
}

async function toGreyModel(
  method: string,
  input: SamplesInput,
  settings: Execution & { uncertainty?: number },
  planFor: (channels: number) => GreyPlan,
): Promise<GreyModel & Judged> {
  const samples = toSamples(method, input, 'spectra', 1);
  const [analytes, channels] = samples.x.shape;
  const frame = frameOf(samples, namesOf(samples.sampleAxis, analytes));
  const plan = planFor(channels);
  requireChannels(method, channels, 'window' in plan ? plan.window : 0);
  requireNonNegative(method, samples.x, frame.responses);
  // Refuses spectra that depend on each other.
  const estimator = await estimatorOf(method, rowsOf(samples.x), settings);
  const { uncertainty } = settings;
  return {
    kind: 'grey',
    method,
    ...frame,
    spectra: fromRows(rowsOf(samples.x)),
    ...(uncertainty && { uncertainty }),
    plan,
    warnings: [],
    verdict: toVerdict({
      collinearity: collinear(selectivityOf(rowsOf(samples.x), estimator), frame.responses),
    }),
  };
}

const backgroundProjectionMethod = declareMethod(backgroundProjection, {
  name: 'backgroundProjection',
  summary: 'Calibrates from pure spectra over an unknown background, taken to be as small as it can be',
  input: ['pure-spectra'],
  options: projectionOptions,
  returns: 'model',
  source: 'Osten and Kowalski, Anal. Chem. 1985',
  example: `await backgroundProjection(simulate('mixtures').spectra);`,
});

/**
 * Right if the background reaches zero under each analyte. Otherwise only the `feasible` range of a prediction
 * holds.
 */
export async function backgroundProjection(
  spectra: SamplesInput,
  options?: BackgroundProjectionOptions,
): Promise<GreyModel & Judged> {
  const settings = backgroundProjectionMethod.check(options);
  return toGreyModel('backgroundProjection', spectra, settings, () => ({ estimator: settings.projection }));
}

const adaptiveKalmanMethod = declareMethod(adaptiveKalman, {
  name: 'adaptiveKalman',
  summary:
    'Calibrates from pure spectra over an unknown background, by discounting the channels that it disturbs',
  input: ['pure-spectra'],
  options: adaptiveOptions,
  returns: 'model',
  source: 'Rutan and Brown, Anal. Chim. Acta 1984',
  example: `await adaptiveKalman(simulate('mixtures').spectra);`,
});

/**
 * Right if some stretch of channels shows the analytes and no background. Otherwise only the `feasible` range of a
 * prediction holds.
 */
export async function adaptiveKalman(
  spectra: SamplesInput,
  options?: AdaptiveKalmanOptions,
): Promise<GreyModel & Judged> {
  const settings = adaptiveKalmanMethod.check(options);
  const { window, maxIterations, tolerance } = settings;
  return toGreyModel('adaptiveKalman', spectra, settings, () => ({
    estimator: 'adaptive-filter',
    window,
    maxIterations,
    tolerance,
  }));
}

const localCurveFitMethod = declareMethod(localCurveFit, {
  name: 'localCurveFit',
  summary: 'Calibrates from pure spectra over an unknown background, by fitting curves to its maxima',
  input: ['pure-spectra'],
  options: curveOptions,
  returns: 'model',
  source: 'Karstang and Kvalheim, Anal. Chem. 1991',
  example: `await localCurveFit(simulate('mixtures').spectra);`,
});

/**
 * Right if the background has symmetric maxima on the analytes' flanks; it need not reach zero anywhere. Otherwise
 * only the `feasible` range of a prediction holds.
 */
export async function localCurveFit(
  spectra: SamplesInput,
  options?: LocalCurveFitOptions,
): Promise<GreyModel & Judged> {
  const settings = localCurveFitMethod.check(options);
  const { window, maxIterations, tolerance } = settings;
  return toGreyModel('localCurveFit', spectra, settings, (channels) => ({
    estimator: 'local-curves',
    window: window ?? 2 * Math.max(3, Math.floor(channels / 7)) + 1,
    maxIterations,
    tolerance,
  }));
}

export function toProblem(
  spectra: NdArray,
  sample: Float64Array,
  noise: number,
  execution: Execution,
): Problem {
  return { spectra, sample, noise, most: mostOfEach(roomOf(spectra, sample, noise)), execution };
}

/** In standard deviations of the noise: a remainder above this is a background. */
const PLAIN_BACKGROUND = 2;

/** `residual` is the size of the background. A sample is flagged if it is negative, which voids the range. */
export function toGreyEstimate(
  { spectra, sample, noise, most }: Problem,
  { amounts, search, doubts }: Guess,
): Estimate {
  const values = amounts.map((amount, analyte) => Math.min(Math.max(amount, 0), most[analyte]));
  const residual = Math.sqrt(meanSquare(remainder(sample, values, spectra)));
  const background = residual > Math.max(PLAIN_BACKGROUND * noise, FAINTEST * maxAbs(sample));
  return {
    values,
    spread: { most },
    leverage: 0,
    highLeverage: false,
    residual,
    doubts: { 'not-unique': background, ...(background && doubts) },
    highResidual: minOf(sample) < -Math.max(allowanceFor(sample.length) * noise, 1e-9 * maxAbs(sample)),
    search,
  };
}

function guess(plan: GreyPlan, problem: Problem): Guess | Promise<Guess> {
  switch (plan.estimator) {
    case 'extreme-vertex':
      return atExtremeVertex(problem);
    case 'perpendicular':
      return byPerpendicular(problem);
    case 'adaptive-filter':
      return byAdaptiveFilter(problem, plan);
    case 'local-curves':
      return byLocalCurves(problem, plan);
  }
}

export function estimateGrey(model: GreyModel, { x }: Samples, execution: Execution): Promise<Estimate[]> {
  return repeatYielding(x.shape[0], execution, async (at) => {
    const sample = rowOf(x, at);
    const problem = toProblem(model.spectra, sample, sampleNoise(sample, model.uncertainty), execution);
    return toGreyEstimate(problem, await guess(model.plan, problem));
  });
}
