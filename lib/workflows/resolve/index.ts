export type { ResolveOptions } from './options.js';
export type { Step as ResolveStep } from './steps.js';
export { resolve, type ResolveResult } from './resolve.js';
export type { RunStructure } from './runs.js';
