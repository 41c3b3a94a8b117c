import { z } from 'zod';
import { rowOf, zeros, type ArrayInput } from '../core/array.js';
import { declareMethod } from '../core/method.js';
import { checkOptions } from '../core/options.js';
import { backgroundOptions } from './bilinear/background.js';
import { fitKMatrix, kMatrixMethod, type KMatrixOptions } from './direct/methods.js';
import { estimateDirect } from './direct/model.js';
import { foldOptions, makeFolds, toValidation, type FoldSettings, type Validation } from './folds.js';
import { validateLatent } from './latent/choose.js';
import {
  LATENT_METHODS,
  type LocalRegressionOptions,
  type PrincipalCovariatesOptions,
  type QuadraticPlsOptions,
} from './latent/methods.js';
import { intervalOptions } from './prediction.js';
import { pickSamples, toTraining, type SamplesInput } from './samples.js';

const METHODS = { ...LATENT_METHODS, kMatrix: kMatrixMethod };
type MethodName = keyof typeof METHODS;
const NAMES = Object.keys(METHODS) as MethodName[];

const methodOption = {
  /** The method to validate. Each takes only those of the other options that it has itself. */
  method: z.literal(NAMES).default('pls'),
};
/** A method's options that act only once it is fitted, and `validation`, for which the folds' options stand. */
const IDLE = ['validation', 'referenceError', ...Object.keys(backgroundOptions)];

export type CrossValidateOptions = z.input<z.ZodObject<typeof methodOption & typeof foldOptions>> &
  Omit<PrincipalCovariatesOptions, 'validation' | 'referenceError'> &
  Pick<LocalRegressionOptions, 'neighbours' | 'scores'> &
  Pick<QuadraticPlsOptions, 'interactions'> &
  Pick<KMatrixOptions, 'intercept' | 'weighted'>;

/** The options of the folds, and those of one method. */
function optionsWith(method: MethodName) {
  const shape = Object.entries(METHODS[method].options?.shape ?? {});
  const own: object = Object.fromEntries(shape.filter(([name]) => !IDLE.includes(name)));
  return z.strictObject({ ...methodOption, ...foldOptions, ...own });
}

async function validateKMatrix(
  x: SamplesInput,
  y: ArrayInput,
  foldSettings: FoldSettings,
  options: object,
): Promise<Validation> {
  const settings = kMatrixMethod.check(options);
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

declareMethod(crossValidate, {
  name: 'crossValidate',
  summary: 'Measures how well a calibration method predicts standards that are left out of its fit',
  input: ['sample-spectra', 'amounts'],
  options: z.union(NAMES.map(optionsWith)),
  returns: 'figures',
  example: `const { data, concentrations } = simulate('mixtures');
    await crossValidate(data, concentrations, { method: 'pcr', maxComponents: 6 });`,
});

/**
 * Each sample is predicted by a model, and a preprocessing, that were fitted without it. For `nPls`, x holds a
 * matrix for each sample.
 */
export async function crossValidate(
  x: SamplesInput,
  y: ArrayInput,
  options?: CrossValidateOptions,
): Promise<Validation> {
  // The method is checked first, so that an error lists the options of that method alone.
  const chosen = checkOptions('crossValidate', z.looseObject(methodOption), options).method;
  const { method, folds, groups, split, seed, ...own } = checkOptions(
    `crossValidate with ${chosen}`,
    optionsWith(chosen),
    options,
  );
  const validation = { folds, groups, split, seed };
  if (method === 'kMatrix') return validateKMatrix(x, y, validation, own);
  const { set, recipe, settings } = METHODS[method].request(x, y, own);
  return (await validateLatent(method, set, recipe, { ...settings, validation })).validation;
}
