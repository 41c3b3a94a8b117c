import { z } from 'zod';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { yieldIfDue } from '../core/time-slices.js';
import { estimateBilinear } from './bilinear/model.js';
import { estimateDirect } from './direct/model.js';
import { estimateGrey } from './grey/model.js';
import { estimateLatent } from './latent/estimate.js';
import { estimateFromLines, type AreasInput, type LineModel } from './line.js';
import { checkModel, type CalibrationModel } from './model-schema.js';
import { intervalOptions, toPrediction, type Estimate, type Prediction } from './prediction.js';
import { toUnknowns, type Samples, type SamplesInput } from './samples.js';

const amount = z.number().positive();
const predictOptions = z.strictObject({
  ...intervalOptions,
  /**
   * How much of the internal standard the samples hold, or each of them, for a model of `internalReference`.
   * Default: as much as the standards did.
   */
  referenceAmount: z.union([amount, z.array(amount)]).optional(),
});
export type PredictOptions = z.input<typeof predictOptions>;

function estimate(
  model: Exclude<CalibrationModel, LineModel>,
  samples: Samples,
  settings: z.output<typeof predictOptions>,
): Promise<Estimate[]> {
  switch (model.kind) {
    case 'latent':
      return estimateLatent(model, samples, settings);
    case 'direct':
      return estimateDirect(model, samples, settings);
    case 'grey':
      return estimateGrey(model, samples, settings);
    case 'bilinear':
      return estimateBilinear(model, samples, settings);
  }
}

const predictMethod = declareMethod(predict, {
  name: 'predict',
  summary: 'Gives the amounts in new samples from a calibration model, with intervals and outlier flags',
  input: ['model', 'sample-spectra'],
  options: predictOptions,
  returns: 'prediction',
  example: `const { data, concentrations } = simulate('mixtures');
    const spectra = toNested(data);
    const model = await pls(spectra.slice(0, 35), toNested(concentrations).slice(0, 35));
    await predict(model, spectra.slice(35));`,
});

/** `x` must have been measured as the standards were. For a calibration line it is a fit or its areas. */
export async function predict(
  given: CalibrationModel,
  x: SamplesInput | AreasInput,
  options?: PredictOptions,
): Promise<Prediction> {
  const settings = predictMethod.check(options);
  const model = checkModel(
    given,
    (problem) =>
      new CurveresError(
        'INVALID_OPTION',
        `predict: the first argument is not a calibration model (${problem}). Pass the awaited result of a method such as pls, or of loadModel.`,
      ),
  );
  if (settings.referenceAmount !== undefined && !(model.kind === 'direct' && model.reference)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `predict: a model of ${model.method} has no internal reference. Leave out referenceAmount.`,
    );
  }
  await yieldIfDue(settings.signal);
  if (model.kind === 'line') {
    const { estimates, sampleAxis } = estimateFromLines(model, x as AreasInput);
    return toPrediction(estimates, { ...model, ...settings, sampleAxis });
  }
  const samples = toUnknowns(model, x as SamplesInput);
  return toPrediction(await estimate(model, samples, settings), {
    ...model,
    ...settings,
    sampleAxis: samples.sampleAxis,
  });
}
