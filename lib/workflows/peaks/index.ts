export {
  matchLibrary,
  type LibraryMatch,
  type LibrarySpectrum,
  type MatchLibraryOptions,
} from './library/match-library.js';
export type { IntervalModel, PeaksOptions, PeaksProgress } from './options.js';
export { applyPeaks, type ApplyPeaksOptions } from './apply.js';
export { peaks } from './peaks.js';
export type {
  BackgroundSignal,
  Compound,
  CompoundFlag,
  Omission,
  PeakInterval,
  PeaksResult,
  RankTrial,
} from './result.js';
export type { Profile } from './table/profiles.js';
export { formatMsp } from './library/msp.js';
export { readLibrary } from './library/read-library.js';
