export { explainedVariance, lackOfFit, reconstruct, rss, type ModelInput } from './fit.js';
export { matchComponents, type Matching } from './matching.js';
export { correlation, dissimilarity, spectralAngle, type DissimilarityOptions } from './similarity.js';
