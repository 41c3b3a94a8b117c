import type { NdArray } from '../core/array.js';

/** The order is that of Shape in native/solvers/constraints/shape.hpp. */
export const SHAPES = ['free', 'unimodal', 'increasing', 'decreasing'] as const;
export type Shape = (typeof SHAPES)[number];

/** The constraints on one side of a model, as native/addon/plans.cpp reads them. */
export interface NativeSidePlan {
  /** Components x points, or components x 1 where all points share their bounds. */
  lower: NdArray;
  upper: NdArray;
  /** Closure: 1 for each component in the sum, and the total of each point (1 x points). */
  members?: Float64Array;
  totals?: NdArray;
  negativeRule: 'exact' | 'clip' | 'mean-background';
  /** With a rule other than 'exact': the lower bounds without non-negativity. */
  relaxedLower?: NdArray;
  /** Each component's index in SHAPES. */
  shapes: Float64Array;
  /** 0, then the end of each run. */
  borders: Float64Array;
  unimodalRule: 'least-squares' | 'vertical' | 'horizontal';
  unimodalTolerance: number;
  /** False makes a shaped half-step cheaper and less exact. */
  repeatsSweeps?: boolean;
  /** What each row of the data was divided by. Shapes and trilinearity hold before that. */
  scales?: Float64Array;
  /** Components with one shape in all runs, and how many points it may shift. */
  trilinear?: Float64Array;
  maxShift?: number;
  /** The most components that may be other than zero, for each point. */
  localRanks?: Float64Array;
  /** Components whose scale rests on a few known values alone. */
  anchored: Float64Array;
  /** The name under which the call's `callbacks` hold the user's function. */
  callback?: string;
}

export interface StopRule {
  maxIterations: number;
  tolerance: number;
  /** A lack of fit that is good enough. */
  target?: number;
}
