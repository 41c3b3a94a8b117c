export {
  feasibleBands,
  type Band,
  type BandMethod,
  type BandOptions,
  type BandResult,
  type BorgenPlot,
} from './bands.js';
export {
  ambiguityOf,
  type AmbiguityOptions,
  type ComponentAmbiguity,
  type FittedProfiles,
} from './figures.js';
export {
  chooseRotation,
  type RotationCriterion,
  type RotationOptions,
  type RotationResult,
} from './rotate.js';
