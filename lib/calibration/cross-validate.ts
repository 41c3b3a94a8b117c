import { z } from 'zod';
import { rowOf, zeros, type ArrayInput } from '../core/array.js';
import { checkOptions } from '../core/options.js';
import { backgroundOptions } from './bilinear/background.js';
import { fitKMatrix, kMatrixOptions, type KMatrixOptions } from './direct/methods.js';
import { estimateDirect } from './direct/model.js';
import { foldOptions, makeFolds, toValidation, type FoldSettings, type Validation } from './folds.js';
import { validateLatent } from './latent/choose.js';
import {
  LATENT_REQUESTS,
  type LocalRegressionOptions,
  type PrincipalCovariatesOptions,
  type QuadraticPlsOptions,
} from './latent/methods.js';
import { intervalOptions } from './prediction.js';
import { pickSamples, toTraining, type SamplesInput } from './samples.js';

const METHODS = [...(Object.keys(LATENT_REQUESTS) as (keyof typeof LATENT_REQUESTS)[]), 'kMatrix'] as const;

const methodOption = { method: z.literal(METHODS).default('pls') };
/** A method's options that act only once it is fitted, and `validation`, for which the folds' options stand. */
const IDLE = ['validation', 'referenceError', ...Object.keys(backgroundOptions)];

export type CrossValidateOptions = z.input<z.ZodObject<typeof methodOption & typeof foldOptions>> &
  Omit<PrincipalCovariatesOptions, 'validation' | 'referenceError'> &
  Pick<LocalRegressionOptions, 'neighbours' | 'scores'> &
  Pick<QuadraticPlsOptions, 'interactions'> &
  Pick<KMatrixOptions, 'intercept' | 'weighted'>;

/** The options of the folds, and those of the chosen method. */
function checkValidationOptions(options: unknown) {
  const { method } = checkOptions('crossValidate', z.looseObject(methodOption), options);
  const { shape } = method === 'kMatrix' ? kMatrixOptions : LATENT_REQUESTS[method].schema;
  const own: object = Object.fromEntries(Object.entries(shape).filter(([name]) => !IDLE.includes(name)));
  return checkOptions(
    `crossValidate with ${method}`,
    z.strictObject({ ...methodOption, ...foldOptions, ...own }),
    options,
  );
}

async function validateKMatrix(
  x: SamplesInput,
  y: ArrayInput,
  foldSettings: FoldSettings,
  options: object,
): Promise<Validation> {
  const settings = checkOptions('kMatrix', kMatrixOptions, options);
  const set = toTraining('kMatrix', x, y);
  const folds = makeFolds('kMatrix', set.x.shape[0], foldSettings);
  const predicted = zeros(...set.y.shape);
  for (const { training, held } of folds) {
    const model = await fitKMatrix('kMatrix, with a fold left out', pickSamples(set, training), settings);
    const estimates = await estimateDirect(
      model,
      pickSamples(set, held),
      z.object(intervalOptions).parse(settings),
    );
    estimates.forEach(({ values }, place) => rowOf(predicted, held[place]).set(values));
  }
  return toValidation(set, folds, predicted);
}

/** Predicts each sample from a model, and a preprocessing, that were fitted without it. */
export async function crossValidate(
  x: SamplesInput,
  y: ArrayInput,
  options?: CrossValidateOptions,
): Promise<Validation> {
  const { method, folds, groups, split, seed, ...own } = checkValidationOptions(options);
  const validation = { folds, groups, split, seed };
  if (method === 'kMatrix') return validateKMatrix(x, y, validation, own);
  const { set, recipe, settings } = LATENT_REQUESTS[method].check(method, x, y, own);
  return (await validateLatent(method, set, recipe, { ...settings, validation })).validation;
}
