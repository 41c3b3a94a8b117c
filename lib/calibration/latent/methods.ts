import { z } from 'zod';
import type { ArrayInput } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { checkOptions, count, executionOptions } from '../../core/options.js';
import { centerAlias } from '../../core/spellings.js';
import type { LatentPlan } from '../../engine/latent.js';
import { backgroundOfLatent, backgroundOptions } from '../bilinear/background.js';
import { foldOptions, ruleOption } from '../folds.js';
import { toTraining, type SamplesInput, type Training } from '../samples.js';
import type { LatentSettings } from './choose.js';
import type { HeadPlan } from './heads.js';
import { fitLatent, type LatentModel } from './model.js';
import { stepOption, widthAfter, type Step } from './preprocessing.js';
import type { Recipe } from './validate.js';

const deviation = z.number().min(0);

const choice = {
  /** How many latent variables. Default: chosen by cross-validation. */
  components: count.optional(),
  /** The most that cross-validation tries. Default: `components`, or else up to 20. */
  maxComponents: count.optional(),
  /** How the number is chosen from the validation curve. Default: 'f-test'. */
  rule: ruleOption.unwrap().optional(),
};
const common = {
  /** Cross-validation also sizes the intervals and the residual limit. `false` uses the training errors. */
  validation: z.union([z.literal(false), z.strictObject(foldOptions)]).prefault({}),
  /** The standard deviation of the known values. With it, intervals are for the true value. */
  referenceError: z.union([deviation, z.array(deviation)]).optional(),
  ...executionOptions,
};
/** Applied in order, before centring. */
const preprocess = z.array(stepOption).default([]);
const centring = {
  /** Subtracts the mean of each channel and response. */
  centre: z.boolean().default(true),
  ...centerAlias,
};
/** Divides each channel and response by its standard deviation. */
const scale = z.boolean().default(false);

const latentOptions = z.strictObject({ ...choice, preprocess, ...centring, scale, ...common });
const covariatesOptions = latentOptions.extend({
  /** The weight of x against y: 1 is PCR, and towards 0 it is least squares. */
  alpha: z.number().gt(0).max(1).default(0.5),
});
const quadraticOptions = latentOptions.omit({ centre: true, center: true }).extend({
  /** The products of different scores, as well as their squares. */
  interactions: z.boolean().default(true),
});
const localOptions = latentOptions.omit({ centre: true, center: true }).extend({
  /** How many standards shape each local line. Default: five for each coefficient, and at least 20. */
  neighbours: z.int().min(4).optional(),
  /** The space in which distances are taken and lines are fitted. */
  scores: z.enum(['pcr', 'pls']).default('pcr'),
});
const scalingOptions = z.strictObject({ ...choice, preprocess, ...common });
const pMatrixOptions = z.strictObject({ preprocess, ...centring, ...common });
const nPlsOptions = z.strictObject({ ...choice, ...centring, ...backgroundOptions, ...common });

export type LatentOptions = z.input<typeof latentOptions>;
export type PrincipalCovariatesOptions = z.input<typeof covariatesOptions>;
export type QuadraticPlsOptions = z.input<typeof quadraticOptions>;
export type LocalRegressionOptions = z.input<typeof localOptions>;
export type OptimisedScalingOptions = z.input<typeof scalingOptions>;
export type PMatrixOptions = z.input<typeof pMatrixOptions>;
export type NPlsOptions = z.input<typeof nPlsOptions>;

type Given = Partial<Pick<LatentPlan, 'centre' | 'scale' | 'alpha' | 'sampleRows'>> & { preprocess?: Step[] };

function recipeOf(
  extraction: LatentPlan['extraction'],
  given: Given,
  head: HeadPlan = { form: 'linear' },
): Recipe {
  const { centre = true, scale = false, alpha = 1, sampleRows = 0, preprocess = [] } = given;
  return { plan: { extraction, components: 1, centre, scale, alpha, sampleRows }, head, preprocess };
}

/** A checked request, ready to be fitted or only validated. */
interface LatentRequest {
  set: Training;
  recipe: Recipe;
  settings: LatentSettings;
}

function defineRequest<Schema extends z.ZodType>(
  schema: Schema,
  describe: (settings: z.output<Schema>, set: Training) => Omit<LatentRequest, 'set'>,
  order?: 1 | 2,
) {
  const check = (method: string, x: SamplesInput, y: ArrayInput, options: unknown): LatentRequest => {
    const settings = checkOptions(method, schema, options);
    const set = toTraining(method, x, y, { order });
    return { set, ...describe(settings, set) };
  };
  return { schema, check };
}

export const LATENT_REQUESTS = {
  pls: defineRequest(latentOptions, (settings) => ({ settings, recipe: recipeOf('pls', settings) })),
  pcr: defineRequest(latentOptions, (settings) => ({ settings, recipe: recipeOf('pcr', settings) })),
  principalCovariates: defineRequest(covariatesOptions, (settings) => ({
    settings,
    recipe: recipeOf('pcovr', settings),
  })),
  quadraticPls: defineRequest(quadraticOptions, (settings) => ({
    settings,
    recipe: recipeOf('pls', settings, { form: 'quadratic', interactions: settings.interactions }),
  })),
  localRegression: defineRequest(localOptions, (settings) => ({
    settings,
    recipe: recipeOf(settings.scores, settings, { form: 'local', neighbours: settings.neighbours }),
  })),
  optimisedScaling: defineRequest(scalingOptions, (settings) => ({
    settings,
    recipe: recipeOf('pcr', { ...settings, centre: false }, { form: 'ratio' }),
  })),
  pMatrix: defineRequest(pMatrixOptions, (settings, { x }) => {
    const components = widthAfter(settings.preprocess, x.shape[1]);
    if (components + Number(settings.centre) > x.shape[0])
      throw collinear(`${x.shape[0]} samples are too few for ${components} channels`);
    return {
      settings: { ...settings, components, rule: settings.validation ? 'minimum' : undefined },
      recipe: recipeOf('pcr', settings),
    };
  }),
  nPls: defineRequest(
    nPlsOptions,
    (settings, { sampleShape }) => ({
      settings,
      recipe: recipeOf('pls', { ...settings, sampleRows: sampleShape[0] }),
    }),
    2,
  ),
};

function collinear(cause: string): CurveresError {
  return new CurveresError(
    'RANK_DEFICIENT',
    `pMatrix: ${cause}. Choose a few with preprocess: [{ channels }], or use pls or pcr.`,
  );
}

async function fit(method: keyof typeof LATENT_REQUESTS, x: SamplesInput, y: ArrayInput, options: unknown) {
  const { set, recipe, settings } = LATENT_REQUESTS[method].check(method, x, y, options);
  return fitLatent(method, set, recipe, settings);
}

/** Partial least squares: PLS1 if y is a vector, PLS2 if it is a matrix (Wold, Sjöström and Eriksson, 2001). */
export function pls(x: SamplesInput, y: ArrayInput, options?: LatentOptions): Promise<LatentModel> {
  return fit('pls', x, y, options);
}

/** Regression on the leading principal components. */
export function pcr(x: SamplesInput, y: ArrayInput, options?: LatentOptions): Promise<LatentModel> {
  return fit('pcr', x, y, options);
}

/** Regression on the scores that explain the most of a weighted sum of x's and y's variance. */
export function principalCovariates(
  x: SamplesInput,
  y: ArrayInput,
  options?: PrincipalCovariatesOptions,
): Promise<LatentModel> {
  return fit('principalCovariates', x, y, options);
}

/** A second-degree polynomial in the PLS scores. */
export function quadraticPls(
  x: SamplesInput,
  y: ArrayInput,
  options?: QuadraticPlsOptions,
): Promise<LatentModel> {
  return fit('quadraticPls', x, y, options);
}

/** Locally weighted regression: each sample gets a line of its own, through the standards nearest to it. */
export function localRegression(
  x: SamplesInput,
  y: ArrayInput,
  options?: LocalRegressionOptions,
): Promise<LatentModel> {
  return fit('localRegression', x, y, options);
}

/** For spectra that were normalised, or have no common scale: finds each one's scale along with the regression. */
export function optimisedScaling(
  x: SamplesInput,
  y: ArrayInput,
  options?: OptimisedScalingOptions,
): Promise<LatentModel> {
  return fit('optimisedScaling', x, y, options);
}

/** Inverse least squares on a few channels. */
export async function pMatrix(
  x: SamplesInput,
  y: ArrayInput,
  options?: PMatrixOptions,
): Promise<LatentModel> {
  const model = await fit('pMatrix', x, y, options);
  if (model.components < model.mean.length) throw collinear('some channels depend on the others');
  return model;
}

/** Multiway PLS (Bro, J. Chemometrics 1996). `predict` removes unknown interferents by residual bilinearisation. */
export async function nPls(x: SamplesInput, y: ArrayInput, options?: NPlsOptions): Promise<LatentModel> {
  const model = await fit('nPls', x, y, options);
  if (model.components === 0) return model;
  return {
    ...model,
    background: await backgroundOfLatent(model, checkOptions('nPls', nPlsOptions, options)),
  };
}
