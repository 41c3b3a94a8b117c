// Every family of methods. A method is registered by one line in its family's index.ts, which exports it.
export { leastSquares, nnls, svd } from './engine/linalg.js';
export type {
  LeastSquaresOptions,
  LeastSquaresResult,
  NnlsOptions,
  NnlsResult,
  Svd,
  SvdOptions,
} from './engine/linalg.js';
export * from './metrics/index.js';
export * from './preprocess/index.js';
export * from './explore/index.js';
export * from './bilinear/index.js';
export * from './bilinear/evolving/index.js';
export * from './bilinear/ambiguity/index.js';
export * from './multiway/index.js';
export * from './calibration/index.js';
export * from './workflows/peaks/index.js';
export * from './workflows/quantify/index.js';
export * from './workflows/resolve/index.js';
export * from './report/index.js';
