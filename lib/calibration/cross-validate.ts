import { z } from 'zod';
import { rowOf, zeros, type ArrayInput } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { checkOptions } from '../core/options.js';
import { fitKMatrix, kMatrixOptions, type KMatrixOptions } from './direct/methods.js';
import { estimateDirect } from './direct/model.js';
import { foldOptions, makeFolds, toValidation, type FoldSettings, type Validation } from './folds.js';
import {
  LATENT_REQUESTS,
  type LocalRegressionOptions,
  type PrincipalCovariatesOptions,
  type QuadraticPlsOptions,
} from './latent/methods.js';
import { validateLatent } from './latent/model.js';
import { intervalOptions } from './prediction.js';
import { pickSamples, toTraining, type SamplesInput } from './samples.js';

const METHODS = [...(Object.keys(LATENT_REQUESTS) as (keyof typeof LATENT_REQUESTS)[]), 'kMatrix'] as const;

/** The rest are the method's own, and are checked by it. */
const crossValidateOptions = z.looseObject({ method: z.literal(METHODS).default('pls'), ...foldOptions });

export type CrossValidateOptions = z.input<z.ZodObject<typeof crossValidateOptions.shape>> &
  Omit<
    LocalRegressionOptions & PrincipalCovariatesOptions & QuadraticPlsOptions & KMatrixOptions,
    'validation' | 'referenceError'
  >;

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
  const { method, folds, groups, split, seed, ...own } = checkOptions(
    'crossValidate',
    crossValidateOptions,
    options,
  );
  const idle = ['validation', 'referenceError', 'interferents'].find((name) => own[name] !== undefined);
  if (idle) {
    throw new CurveresError(
      'INVALID_OPTION',
      `crossValidate: there is no option ${idle}. Set the folds with folds, groups and split.`,
    );
  }
  const validation = { folds, groups, split, seed };
  if (method === 'kMatrix') return validateKMatrix(x, y, validation, own);
  const { set, recipe, settings } = LATENT_REQUESTS[method](method, x, y, own);
  return (await validateLatent(method, set, recipe, { ...settings, validation })).validation;
}
