export {
  matchLibrary,
  type LibraryMatch,
  type LibrarySpectrum,
  type MatchLibraryOptions,
} from './library.js';
export type { IntervalModel, PeaksOptions, PeaksProgress } from './options.js';
export { peaks } from './peaks.js';
export type { Compound, CompoundFlag, PeakInterval, PeaksResult, RankTrial } from './result.js';
export { formatMsp } from './msp.js';
export { readLibrary } from './read-library.js';
