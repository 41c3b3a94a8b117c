export { columnOf, rowOf, transposed } from './core/array.js';
export type { ArrayInput, Axis, MatrixObject, NdArray } from './core/array.js';
export { toArray, toNested } from './core/convert.js';
export { CurveresError, type ErrorCode } from './core/errors.js';
export { fold, unfold, type FoldOptions, type MaskInput } from './core/image.js';
export type { IterationReport, StopReason } from './core/iteration.js';
export type { DataInput, RunsInput } from './core/layout.js';
export type { Progress } from './core/options.js';
export { splitDetectors, splitRuns, type Resolution } from './core/resolution.js';
export type { Reason, Verdict, VerdictLevel } from './core/verdict.js';
export { version } from './core/version.js';
export { engineInfo, type EngineInfo } from './engine/addon.js';
export type { ConstraintFunction, SideConstraints } from './constraints/options.js';

export * from './methods.js';
export * from './io/index.js';
export * from './simulate/index.js';
export * from './workflows/index.js';
export * from './study/index.js';
