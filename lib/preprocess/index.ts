export { align, type Alignment, type AlignOptions } from './align/align.js';
export {
  separateBaseline,
  type SeparateBaselineOptions,
  type SeparatedBaseline,
} from './baseline/separate-baseline.js';
export { baseline, type BaselineOptions, type BaselineResult } from './baseline/baseline.js';
export { subtractBlank } from './baseline/blank.js';
export { crop, type CropOptions, type Interval } from './crop.js';
export { noiseLevel, type NoiseLevelOptions } from './noise-level.js';
export * from './old-spellings.js';
export { resample, type ResampleOptions } from './resample.js';
export {
  normalise,
  standardise,
  type NormaliseOptions,
  type Standardised,
  type StandardiseOptions,
} from './scaling.js';
export {
  findPeaks,
  integrate,
  type FindPeaksOptions,
  type FoundPeak,
  type IntegrateOptions,
} from './single-channel/detect.js';
export { fitPeaks, type FitPeaksOptions, type PeakFit } from './single-channel/fit.js';
export type { FittedPeak, PeakParameters } from './single-channel/fitted-peak.js';
export { savitzkyGolay, type SavitzkyGolayOptions } from './smooth.js';
