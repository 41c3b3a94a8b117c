export type { Dataset, Format } from './dataset.js';
export { readLimits } from './limits.js';
export type { ReadOptions } from './read-options.js';
export { read } from './read.js';
