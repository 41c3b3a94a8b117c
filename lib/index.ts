export { columnOf, rowOf, transposed } from './core/array.js';
export type { ArrayInput, Axis, MatrixObject, NdArray } from './core/array.js';
export { toArray, toNested } from './core/convert.js';
export { CurveresError, type ErrorCode } from './core/errors.js';
export { fold, unfold, type FoldOptions, type MaskInput } from './core/image.js';
export type { IterationReport, StopReason } from './core/iteration.js';
export type { DataInput, RunsInput } from './core/layout.js';
export type { Progress } from './core/options.js';
export { splitDetectors, splitRuns, type Resolution } from './core/resolution.js';
export { version } from './core/version.js';
export { engineInfo, type EngineInfo } from './engine/addon.js';
export { leastSquares, nnls, svd } from './engine/linalg.js';
export type {
  LeastSquaresOptions,
  LeastSquaresResult,
  NnlsOptions,
  NnlsResult,
  Svd,
  SvdOptions,
} from './engine/linalg.js';
export type { ConstraintFunction, SideConstraints } from './constraints/options.js';

export * from './bilinear/index.js';
export * from './explore/index.js';
export * from './metrics/index.js';
export * from './preprocess/index.js';
export * from './simulate/index.js';
export * from './io/index.js';
export * from './workflows/index.js';
export * from './multiway/index.js';
export * from './calibration/index.js';
export * from './report/index.js';
export * from './workflows/peaks/index.js';
export * from './workflows/resolve/index.js';
export * from './bilinear/evolving/index.js';
export * from './bilinear/ambiguity/index.js';
export * from './study/index.js';
