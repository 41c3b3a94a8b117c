export { simulate, type DesignName } from './designs.js';
export type { DadRuns } from './dad-runs.js';
export type { GcmsBatch } from './gcms-batch.js';
export type { SimulatedImage } from './image.js';
export type { SimulatedMixtures } from './mixtures.js';
export type { SimulatedRuns, SimulatedTrilinear } from './multiway.js';
