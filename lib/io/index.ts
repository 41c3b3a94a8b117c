export type { Dataset, Format } from './dataset.js';
export { readLimits } from './limits.js';
export type { ReadOptions } from './read-options.js';
export { read, readRuns } from './read.js';
export { write, type WriteOptions, type Written } from './write.js';
