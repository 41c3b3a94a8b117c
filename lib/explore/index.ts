export { opa, type OpaOptions, type OpaResult } from './opa.js';
export { pca, type PcaOptions, type PcaResult } from './pca.js';
export { simplisma, type SimplismaOptions, type SimplismaResult } from './simplisma.js';
