export { opa, type OpaOptions, type OpaResult } from './opa.js';
export { pca, type PcaOptions, type PcaResult } from './pca.js';
export { simplisma, type SimplismaOptions, type SimplismaResult } from './simplisma.js';
export type { RankBasis } from './rank/assess.js';
export { estimateRank, type EstimateRankOptions, type RankEstimate } from './rank/estimate-rank.js';
