export {
  dtld,
  gram,
  projectiveRotation,
  type DirectTrilinearOptions,
  type DtldOptions,
  type GramResult,
} from './direct.js';
export { parafacToResolution, type FactorsInput, type MultilinearFit } from './model.js';
export { parafac, type ParafacOptions, type ParafacResult } from './parafac.js';
export { parafac2, type Parafac2Options, type Parafac2Result } from './parafac2.js';
export { tucker3, type Tucker3Options, type Tucker3Result } from './tucker3.js';
export { chooseComponents } from './choose-components.js';
export type { ChooseComponentsOptions, ComponentChoice, ComponentEvidence } from './choose-components.js';
export { congruence, type Congruence } from './congruence.js';
export { coreConsistency } from './core-consistency.js';
export type { MultiwayFit } from './fitted.js';
export {
  bandRatios,
  componentSumsOfSquares,
  peakPositions,
  reconstructionIndices,
  type ReconstructionIndices,
} from './indices.js';
export { diagnoseSamples, leverages, type SampleFigures } from './samples.js';
export { scoreSamples, type ScoredSamples, type ScoreSamplesOptions } from './score-samples.js';
export { splitHalf, type SplitHalf, type SplitHalfOptions } from './split-half.js';
