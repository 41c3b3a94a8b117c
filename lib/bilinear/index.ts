export { mcrAls, type McrAlsOptions, type McrAlsResult } from './mcr-als.js';
export type { StartName } from './start.js';
