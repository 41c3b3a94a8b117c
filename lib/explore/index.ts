export { opa, type OpaOptions, type OpaResult } from './opa.js';
export { pca, type PcaOptions, type PcaResult } from './pca.js';
export { simplisma, type SimplismaOptions, type SimplismaResult } from './simplisma.js';
export type { RankBasis } from './rank/count-components.js';
export { estimateRank, type EstimateRankOptions, type RankEstimate } from './rank/estimate-rank.js';
export { efa, type ConcentrationWindow, type EfaOptions, type EfaResult } from './local/efa.js';
export {
  eigenstructureTracking,
  localRank,
  movingWindowEfa,
  type EigenstructureOptions,
  type EigenstructureResult,
  type LocalRankOptions,
  type LocalRankResult,
  type MovingWindowResult,
} from './local/local-rank.js';
export { peakPurity, type PeakPurity, type PeakPurityOptions } from './local/peak-purity.js';
export type { RowStretch } from './local/rows.js';
