export type { Dataset, Format } from './dataset.js';
export { readLimits } from './reading/limits.js';
export type { ReadOptions } from './reading/options.js';
export { read, readRuns } from './read.js';
export { write, type WriteOptions, type Written } from './writing/write.js';
