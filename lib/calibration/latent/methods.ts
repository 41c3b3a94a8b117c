import { z } from 'zod';
import type { ArrayInput } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod, type Method } from '../../core/method.js';
import { count, executionOptions } from '../../core/options.js';
import { centerAlias } from '../../core/spellings.js';
import type { Judged } from '../../core/verdict.js';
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
  /** How many latent variables the model has. Default: chosen by cross-validation. */
  components: count.optional(),
  /** The most latent variables that cross-validation tries. Default: `components`, or else up to 20. */
  maxComponents: count.optional(),
  /**
   * How the number of latent variables is chosen: the fewest whose validation error is not above the least by an
   * F-test at 25 %, or by one standard error, or the minimum itself. Default: 'f-test'.
   */
  rule: ruleOption.unwrap().optional(),
};
const common = {
  /**
   * How the model is cross-validated, which also sizes its intervals and its residual limit. `false` needs
   * `components` and uses the training errors, which are too small for an overfitted model.
   */
  validation: z.union([z.literal(false), z.strictObject(foldOptions)]).prefault({}),
  /**
   * The standard deviation of the known values: one number, or one for each response. With it, intervals are for
   * the true value and not for a new reference measurement.
   */
  referenceError: z.union([deviation, z.array(deviation)]).optional(),
  ...executionOptions,
};
const preprocessing = {
  /**
   * The steps applied to each spectrum, in order and before centring. 'snv' is the standard normal variate, and
   * 'msc' multiplicative scatter correction.
   * @placeholder steps
   */
  preprocess: z.array(stepOption).default([]),
};
const centring = {
  /** Subtracts the mean of each channel and response. */
  centre: z.boolean().default(true),
  ...centerAlias,
};

const latentOptions = z.strictObject({
  ...choice,
  ...preprocessing,
  ...centring,
  /** Divides each channel and response by its standard deviation. */
  scale: z.boolean().default(false),
  ...common,
});
const covariatesOptions = latentOptions.extend({
  /**
   * The weight of the spectra against the responses in the scores: 1 gives principal component regression, and
   * towards 0 it gives least squares.
   */
  alpha: z.number().gt(0).max(1).default(0.5),
});
const quadraticOptions = latentOptions.omit({ centre: true, center: true }).extend({
  /** Gives the polynomial the products of different scores, as well as their squares. */
  interactions: z.boolean().default(true),
});
const localOptions = latentOptions.omit({ centre: true, center: true }).extend({
  /** How many standards shape each local line. Default: five for each coefficient, and at least 20. */
  neighbours: z.int().min(4).optional(),
  /** The scores in which distances are taken and local lines are fitted: principal components, or those of PLS. */
  scores: z.enum(['pcr', 'pls']).default('pcr'),
});
const scalingOptions = z.strictObject({ ...choice, ...preprocessing, ...common });
const pMatrixOptions = z.strictObject({ ...preprocessing, ...centring, ...common });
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

/** `describe` says which model the method's settings ask for. */
function latentMethod<Schema extends z.ZodObject>(
  method: Method<Schema, LatentModel & Judged>,
  describe: (settings: z.output<Schema>, set: Training) => Omit<LatentRequest, 'set'>,
) {
  const order = method.input[0] === 'sample-matrices' ? 2 : undefined;
  const request = (x: SamplesInput, y: ArrayInput, options: unknown): LatentRequest => {
    const settings = method.check(options);
    const set = toTraining(method.name, x, y, { order });
    return { set, ...describe(settings, set) };
  };
  return { ...method, request };
}
type LatentMethod = ReturnType<typeof latentMethod<z.ZodObject>>;

function collinear(cause: string): CurveresError {
  return new CurveresError(
    'RANK_DEFICIENT',
    `pMatrix: ${cause}. Choose a few with preprocess: [{ channels }], or use pls or pcr.`,
  );
}

async function fit({ name, request }: LatentMethod, x: SamplesInput, y: ArrayInput, options: unknown) {
  const { set, recipe, settings } = request(x, y, options);
  return fitLatent(name, set, recipe, settings);
}

const plsMethod = latentMethod(
  declareMethod(pls, {
    name: 'pls',
    summary: 'Calibrates spectra against known amounts by partial least squares',
    input: ['sample-spectra', 'amounts'],
    options: latentOptions,
    returns: 'model',
    source: 'Wold, Sjöström and Eriksson, Chemom. Intell. Lab. Syst. 2001',
    example: `const { data, concentrations } = simulate('mixtures');
    await pls(data, concentrations);`,
  }),
  (settings) => ({ settings, recipe: recipeOf('pls', settings) }),
);

/**
 * NIPALS with exact weights: PLS1 if y is a vector, PLS2 if it is a matrix. The standards must vary in everything
 * that the samples hold, but only the amounts of the analytes need be known.
 */
export function pls(x: SamplesInput, y: ArrayInput, options?: LatentOptions): Promise<LatentModel & Judged> {
  return fit(plsMethod, x, y, options);
}

const pcrMethod = latentMethod(
  declareMethod(pcr, {
    name: 'pcr',
    summary: 'Calibrates by regression on the leading principal components of the spectra',
    input: ['sample-spectra', 'amounts'],
    options: latentOptions,
    returns: 'model',
    source: 'Martens and Næs, Multivariate Calibration, 1989',
    example: `const { data, concentrations } = simulate('mixtures');
    await pcr(data, concentrations);`,
  }),
  (settings) => ({ settings, recipe: recipeOf('pcr', settings) }),
);

/** The components explain the spectra alone, whatever the amounts, so it may need more of them than `pls`. */
export function pcr(x: SamplesInput, y: ArrayInput, options?: LatentOptions): Promise<LatentModel & Judged> {
  return fit(pcrMethod, x, y, options);
}

const principalCovariatesMethod = latentMethod(
  declareMethod(principalCovariates, {
    name: 'principalCovariates',
    summary: 'Calibrates by regression on scores that explain both the spectra and the amounts',
    input: ['sample-spectra', 'amounts'],
    options: covariatesOptions,
    returns: 'model',
    source: 'de Jong and Kiers, Chemom. Intell. Lab. Syst. 1992',
    example: `const { data, concentrations } = simulate('mixtures');
    await principalCovariates(data, concentrations, { components: 3 });`,
  }),
  (settings) => ({ settings, recipe: recipeOf('pcovr', settings) }),
);

/**
 * The scores explain the most of alpha times x's variance plus 1 - alpha times y's. With many channels it inherits
 * the noise of least squares.
 */
export function principalCovariates(
  x: SamplesInput,
  y: ArrayInput,
  options?: PrincipalCovariatesOptions,
): Promise<LatentModel & Judged> {
  return fit(principalCovariatesMethod, x, y, options);
}

const quadraticPlsMethod = latentMethod(
  declareMethod(quadraticPls, {
    name: 'quadraticPls',
    summary:
      'Calibrates a curved response by a second-degree polynomial in the scores of partial least squares',
    input: ['sample-spectra', 'amounts'],
    options: quadraticOptions,
    returns: 'model',
    example: `const { data, concentrations } = simulate('mixtures');
    await quadraticPls(data, concentrations, { components: 3 });`,
  }),
  (settings) => ({
    settings,
    recipe: recipeOf('pls', settings, { form: 'quadratic', interactions: settings.interactions }),
  }),
);

/** The scores are those of linear PLS. */
export function quadraticPls(
  x: SamplesInput,
  y: ArrayInput,
  options?: QuadraticPlsOptions,
): Promise<LatentModel & Judged> {
  return fit(quadraticPlsMethod, x, y, options);
}

const localRegressionMethod = latentMethod(
  declareMethod(localRegression, {
    name: 'localRegression',
    summary: 'Calibrates a curved response by a line through the standards nearest to each sample',
    input: ['sample-spectra', 'amounts'],
    options: localOptions,
    returns: 'model',
    source: 'Næs, Isaksson and Kowalski, Anal. Chem. 1990',
    example: `const { data, concentrations } = simulate('mixtures');
    await localRegression(data, concentrations, { components: 3 });`,
  }),
  (settings) => ({
    settings,
    recipe: recipeOf(settings.scores, settings, { form: 'local', neighbours: settings.neighbours }),
  }),
);

/**
 * Locally weighted regression: the standards are weighted by the tricube of their Mahalanobis distance from the
 * sample.
 */
export function localRegression(
  x: SamplesInput,
  y: ArrayInput,
  options?: LocalRegressionOptions,
): Promise<LatentModel & Judged> {
  return fit(localRegressionMethod, x, y, options);
}

const optimisedScalingMethod = latentMethod(
  declareMethod(optimisedScaling, {
    name: 'optimisedScaling',
    summary: 'Calibrates spectra that were normalised, or have no common scale',
    input: ['sample-spectra', 'amounts'],
    options: scalingOptions,
    returns: 'model',
    source: 'Karstang and Manne, Chemom. Intell. Lab. Syst. 1992',
    example: `const { data, concentrations } = simulate('mixtures');
    const fractions = toNested(concentrations).map(([a, b, c]) => a / (a + b + c));
    await optimisedScaling(data, fractions, { components: 3, preprocess: ['unit-sum'] });`,
  }),
  (settings) => ({ settings, recipe: recipeOf('pcr', { ...settings, centre: false }, { form: 'ratio' }) }),
);

/**
 * It finds each spectrum's scale along with the regression: y = (t b) / (t a) in uncentred principal scores t. The
 * shape of a spectrum must fix y, as when y is a fraction or one compound is constant.
 */
export function optimisedScaling(
  x: SamplesInput,
  y: ArrayInput,
  options?: OptimisedScalingOptions,
): Promise<LatentModel & Judged> {
  return fit(optimisedScalingMethod, x, y, options);
}

const pMatrixMethod = latentMethod(
  declareMethod(pMatrix, {
    name: 'pMatrix',
    summary: 'Calibrates by inverse least squares: a regression of the amounts on a few channels',
    input: ['sample-spectra', 'amounts'],
    options: pMatrixOptions,
    returns: 'model',
    source: 'Kisner, Brown and Kavarnos, Anal. Chem. 1983',
    example: `const { data, concentrations } = simulate('mixtures');
    await pMatrix(data, concentrations, { preprocess: [{ channels: [5, 20, 35, 50] }] });`,
  }),
  (settings, { x }) => {
    const components = widthAfter(settings.preprocess, x.shape[1]);
    if (components + Number(settings.centre) > x.shape[0])
      throw collinear(`${x.shape[0]} samples are too few for ${components} channels`);
    return {
      settings: { ...settings, components, rule: settings.validation ? 'minimum' : undefined },
      recipe: recipeOf('pcr', settings),
    };
  },
);

/** It needs more standards than channels, so choose a few with `preprocess: [{ channels }]`. */
export async function pMatrix(
  x: SamplesInput,
  y: ArrayInput,
  options?: PMatrixOptions,
): Promise<LatentModel & Judged> {
  const model = await fit(pMatrixMethod, x, y, options);
  if (model.components < model.mean.length) throw collinear('some channels depend on the others');
  return model;
}

const nPlsMethod = latentMethod(
  declareMethod(nPls, {
    name: 'nPls',
    summary: 'Calibrates matrices against known amounts by multiway partial least squares',
    input: ['sample-matrices', 'amounts'],
    options: nPlsOptions,
    returns: 'model',
    source: 'Bro, J. Chemometrics 1996',
    example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    await nPls(data, amounts, { components: 2 });`,
  }),
  (settings, { sampleShape }) => ({
    settings,
    recipe: recipeOf('pls', { ...settings, sampleRows: sampleShape[0] }),
  }),
);

/**
 * The weights have rank one, and the standards may hold unmeasured compounds. `predict` removes unknown
 * interferents by residual bilinearisation.
 */
export async function nPls(
  x: SamplesInput,
  y: ArrayInput,
  options?: NPlsOptions,
): Promise<LatentModel & Judged> {
  const model = await fit(nPlsMethod, x, y, options);
  if (model.components === 0) return model;
  return { ...model, background: await backgroundOfLatent(model, nPlsMethod.check(options)) };
}

export const LATENT_METHODS = {
  pls: plsMethod,
  pcr: pcrMethod,
  principalCovariates: principalCovariatesMethod,
  quadraticPls: quadraticPlsMethod,
  localRegression: localRegressionMethod,
  optimisedScaling: optimisedScalingMethod,
  pMatrix: pMatrixMethod,
  nPls: nPlsMethod,
} satisfies Record<string, LatentMethod>;
