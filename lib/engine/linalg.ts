import { z } from 'zod';
import { formatShape, withAxes, type ArrayInput, type NdArray } from '../core/array.js';
import { requireFinite, toArray, toMatrix } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { arrayOption, count, executionOptions } from '../core/options.js';
import { reorderedLike } from '../core/pair-axes.js';
import { callNative, type Execution } from './call.js';
import type { ResidentMatrix } from './resident.js';
import { requireMemory } from './memory.js';
import { Workspace } from './workspace.js';

const svdOptions = z.strictObject({
  /**
   * How many leading singular values and vectors to find, without decomposing the whole of a large matrix. Default:
   * all.
   */
  components: count.optional(),
  ...executionOptions,
});
export type SvdOptions = z.input<typeof svdOptions>;

/** matrix = u diag(s) vt. */
export interface Svd {
  /** Rows x components: the left singular vectors. */
  u: NdArray;
  /** The singular values, descending. */
  s: Float64Array;
  /** Components x columns: the right singular vectors. The largest entry of each is positive. */
  vt: NdArray;
}

export function residentSvd(matrix: ResidentMatrix, rank?: number): Promise<Svd> {
  if (rank === undefined) requireMemory(6 * 8 * matrix.rows * matrix.columns, 'The full SVD');
  return matrix.call<Svd>('svd', { rank });
}

const svdMethod = declareMethod(svd, {
  name: 'svd',
  summary: 'Finds the singular value decomposition of a matrix, whole or truncated',
  input: ['matrix'],
  options: svdOptions,
  returns: 'figures',
  example: `await svd(simulate('mixtures').data, { components: 3 });`,
});

/**
 * The decomposition is thin. A long matrix is first reduced by Cholesky QR, or by blocked Householder QR if it is
 * ill-conditioned. With `components`, block Lanczos finds only the leading ones of a large matrix.
 */
export async function svd(data: ArrayInput, options?: SvdOptions): Promise<Svd> {
  const { components, ...execution } = svdMethod.check(options);
  const matrix = toMatrix(data);
  const most = Math.min(...matrix.shape);
  if (components !== undefined && components > most) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `svd: a ${formatShape(matrix.shape)} matrix has no ${components} components. Ask for at most ${most}.`,
    );
  }
  const { u, s, vt } = await Workspace.use(execution, async (workspace) =>
    residentSvd(await workspace.matrix(matrix, 'data'), components),
  );
  return { u: withAxes(u, [matrix.axes?.[0], {}]), s, vt: withAxes(vt, [{}, matrix.axes?.[1]]) };
}

interface Solved {
  /** Unknowns x right-hand sides: the best x. It is a vector if `b` is one. */
  solution: NdArray;
  /** The residual sum of squares of each right-hand side. */
  rss: Float64Array;
}

async function solveSystem<Result extends Solved>(
  method: string,
  [aInput, bInput]: [ArrayInput, ArrayInput],
  execution: Execution,
  extras: (solutionShape: number[]) => object,
): Promise<Result> {
  const a = toMatrix(aInput, 'a');
  const b = reorderedLike(toArray(bInput, 'b'), 0, a.axes?.[0]);
  if (b.shape.length > 2 || b.shape[0] !== a.shape[0]) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: a is ${formatShape(a.shape)} and b is ${formatShape(b.shape)}. ` +
        `Give b ${a.shape[0]} rows, with a column for each right-hand side.`,
    );
  }
  const shape = [a.shape[1], ...b.shape.slice(1)];
  const request = extras(shape);
  const result = await Workspace.use(execution, async (workspace) => {
    const [left, right] = await Promise.all([
      workspace.matrix(a, 'a'),
      workspace.matrix({ shape: [b.shape[0], b.shape[1] ?? 1], data: b.data }, 'b'),
    ]);
    return callNative<Result>(method, { a: left.handle, b: right.handle, ...request }, execution);
  });
  const axes = [a.axes?.[1], b.axes?.[1]].slice(0, shape.length);
  return { ...result, solution: withAxes({ shape, data: result.solution.data }, axes) };
}

const leastSquaresOptions = z.strictObject({
  /** The share of the largest singular value up to which others count as zero. Default: the level of rounding. */
  rcond: z.number().min(0).lt(1).optional(),
  ...executionOptions,
});
export type LeastSquaresOptions = z.input<typeof leastSquaresOptions>;

export interface LeastSquaresResult extends Solved {
  /** How many singular values of `a` counted as above zero. */
  rank: number;
  /** The singular values of `a`, descending. */
  singularValues: Float64Array;
}

const leastSquaresMethod = declareMethod(leastSquares, {
  name: 'leastSquares',
  summary: 'Solves a linear system by least squares',
  input: ['matrix', 'matrix'],
  options: leastSquaresOptions,
  returns: 'figures',
  example: `const { data, concentrations } = simulate('mixtures');
    await leastSquares(concentrations, data);`,
});

/**
 * Minimises |a x - b|, where `b` is a vector or has a column for each right-hand side. If `a` lacks full rank, x is
 * the shortest such solution.
 */
export async function leastSquares(
  a: ArrayInput,
  b: ArrayInput,
  options?: LeastSquaresOptions,
): Promise<LeastSquaresResult> {
  const { rcond, ...execution } = leastSquaresMethod.check(options);
  return solveSystem('leastSquares', [a, b], execution, () => ({ rcond }));
}

const nnlsOptions = z.strictObject({
  /** A warm start: the solution of a similar problem, whose zeros are tried first. */
  start: arrayOption.optional(),
  ...executionOptions,
});
export type NnlsOptions = z.input<typeof nnlsOptions>;

export type NnlsResult = Solved;

const nnlsMethod = declareMethod(nnls, {
  name: 'nnls',
  summary: 'Solves a linear system by non-negative least squares',
  input: ['matrix', 'matrix'],
  options: nnlsOptions,
  returns: 'figures',
  example: `const { data, concentrations } = simulate('mixtures');
    await nnls(concentrations, data);`,
});

/** Minimises |a x - b| with x >= 0, exactly. `b` is a vector, or has a column for each right-hand side. */
export async function nnls(a: ArrayInput, b: ArrayInput, options?: NnlsOptions): Promise<NnlsResult> {
  const { start, ...execution } = nnlsMethod.check(options);
  const warmStart = (shape: number[]) => {
    requireMemory(4 * 8 * shape[0] ** 2, `NNLS with ${shape[0]} unknowns`);
    if (!start) return {};
    const given = requireFinite(toArray(start, 'start'), 'start');
    if (formatShape(given.shape) !== formatShape(shape)) {
      throw new CurveresError(
        'INVALID_SHAPE',
        `nnls: start is ${formatShape(given.shape)}. Give it the shape of the solution, ${formatShape(shape)}.`,
      );
    }
    return { start: { shape: [shape[0], shape[1] ?? 1], data: given.data } };
  };
  const { unproven, ...result } = await solveSystem<Solved & { unproven: number }>(
    'nnls',
    [a, b],
    execution,
    warmStart,
  );
  if (unproven > 0) {
    throw new CurveresError(
      'NUMERICAL_FAILURE',
      `nnls: ${unproven} right-hand sides did not settle. Remove columns of a that depend on the others.`,
    );
  }
  return result;
}
