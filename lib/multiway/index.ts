export {
  dtld,
  gram,
  projectiveRotation,
  type DirectTrilinearOptions,
  type DtldOptions,
  type GramResult,
} from './direct.js';
export { parafacToResolution, type FactorsInput, type MultilinearFit } from './model/factors.js';
export { parafac, type ParafacOptions, type ParafacResult } from './parafac/parafac.js';
export { parafac2, type Parafac2Options, type Parafac2Result } from './parafac2/parafac2.js';
export { tucker3, type Tucker3Options, type Tucker3Result } from './tucker3.js';
export { chooseComponents } from './diagnostics/choose-components.js';
export type {
  ChooseComponentsOptions,
  ComponentChoice,
  ComponentEvidence,
} from './diagnostics/choose-components.js';
export { congruence, type Congruence } from './diagnostics/congruence.js';
export { coreConsistency } from './diagnostics/core-consistency.js';
export type { MultiwayFit } from './diagnostics/fit-and-data.js';
export {
  bandRatios,
  componentSumsOfSquares,
  peakPositions,
  reconstructionIndices,
  type ReconstructionIndices,
} from './diagnostics/profile-figures.js';
export { diagnoseSamples, leverages, type SampleFigures } from './diagnostics/samples.js';
export { scoreSamples, type ScoredSamples, type ScoreSamplesOptions } from './diagnostics/score-samples.js';
export { splitHalf, type SplitHalf, type SplitHalfOptions } from './diagnostics/split-half.js';
