export * from './additions.js';
export {
  backgroundBilinearisation,
  bilinearLeastSquares,
  gramCalibration,
  rafa,
  residualBilinearisation,
  type BilinearModel,
  type BilinearOptions,
  type GramCalibrationOptions,
  type RafaOptions,
} from './bilinear/model.js';
export { crossValidate, type CrossValidateOptions } from './cross-validate.js';
export {
  directLeastSquares,
  internalReference,
  kalmanFilter,
  kMatrix,
  type DirectOptions,
  type InternalReferenceOptions,
  type KMatrixOptions,
} from './direct/methods.js';
export type { DirectModel } from './direct/model.js';
export type { Validation } from './folds.js';
export {
  adaptiveKalman,
  backgroundProjection,
  localCurveFit,
  type AdaptiveKalmanOptions,
  type BackgroundProjectionOptions,
  type GreyModel,
  type LocalCurveFitOptions,
} from './grey/model.js';
export {
  localRegression,
  nPls,
  optimisedScaling,
  pcr,
  pls,
  pMatrix,
  principalCovariates,
  quadraticPls,
  type LatentOptions,
  type LocalRegressionOptions,
  type NPlsOptions,
  type OptimisedScalingOptions,
  type PMatrixOptions,
  type PrincipalCovariatesOptions,
  type QuadraticPlsOptions,
} from './latent/methods.js';
export type { LatentModel } from './latent/model.js';
export { calibrationLine, type AreasInput, type CalibrationLineOptions, type LineModel } from './line.js';
export type { CalibrationModel } from './model-schema.js';
export { predict, type PredictOptions } from './predict.js';
export type { FiguresOfMerit, Prediction } from './prediction.js';
export type { SamplesInput } from './samples.js';
export { loadModel, modelFromJson, modelToJson, saveModel } from './storage.js';
