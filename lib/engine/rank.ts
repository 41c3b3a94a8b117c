import type { NdArray } from '../core/array.js';
import type { StopReason } from '../core/iteration.js';
import type { Factors } from '../core/resolution.js';
import type { Handle } from './addon.js';
import { callIterative, type Execution, type Watch } from './call.js';
import type { StopRule } from './plans.js';
import type { ResidentMatrix } from './resident.js';
import type { Workspace } from './workspace.js';

/** Scores as concentrations and orthonormal loadings as spectra. */
export interface Axes extends Factors {
  /** The squared singular values, descending. Below about 1e-14 of the first they are rounding. */
  squares: Float64Array;
}

export function leadingAxes(matrix: ResidentMatrix, count: number): Promise<Axes> {
  return matrix.call('leadingAxes', { count });
}

async function derive(
  workspace: Workspace,
  matrix: ResidentMatrix,
  [operation, request]: [string, object],
  rows = matrix.rows,
): Promise<ResidentMatrix> {
  const handle = workspace.adopt(await matrix.pass<Handle>(operation, request));
  return workspace.check(handle, rows, matrix.columns, { name: 'data', describeCell: String });
}

export type LineFactors = Record<'rows' | 'columns', Float64Array>;

export function scaleLines(workspace: Workspace, matrix: ResidentMatrix, factors: LineFactors) {
  return derive(workspace, matrix, ['scaleLines', factors]);
}

/** The model minus the matrix. */
export function misfitOf(workspace: Workspace, matrix: ResidentMatrix, model: Factors) {
  return derive(workspace, matrix, [
    'compareWithModel',
    { left: model.concentrations, right: model.spectra },
  ]);
}

/** The matrix, with the model's values in the cells that have no weight. */
export function fillFromModel(workspace: Workspace, matrix: ResidentMatrix, weights: Handle, model: Factors) {
  const request = { left: model.concentrations, right: model.spectra, weights };
  return derive(workspace, matrix, ['compareWithModel', request]);
}

/** A row for each of `firsts`: the sum of `size` rows from there on. */
export function binRows(workspace: Workspace, matrix: ResidentMatrix, firsts: number[], size: number) {
  return derive(workspace, matrix, ['binRows', { firsts: Float64Array.from(firsts), size }], firsts.length);
}

/** The squared error of bi-cross-validation for the ranks 0 to `count`. Halves are 0 or 1 for each line. */
export function crossValidateRank(matrix: ResidentMatrix, halves: LineFactors, count: number) {
  const request = { rowHalves: halves.rows, columnHalves: halves.columns, count };
  return matrix.pass<Float64Array>('crossValidateRank', request);
}

/** Window w holds the rows from members[borders[w]] up to members[borders[w + 1]]. */
export interface Windows {
  members: Float64Array;
  borders: Float64Array;
}

/** Windows x count: the leading squared singular values of each window. */
export function windowEigenvalues(matrix: ResidentMatrix, windows: Windows, count: number) {
  return matrix.pass<NdArray>('windowEigenvalues', { ...windows, count });
}

/** A row for each from `start` up to `end`: the eigenvalues of all rows up to it, or from it on if `backward`. */
export function growingEigenvalues(
  matrix: ResidentMatrix,
  request: { start: number; end: number; count: number; backward: boolean; exact: boolean },
) {
  return matrix.pass<NdArray>('growingEigenvalues', request);
}

/** As native/solvers/bilinear/target_iteration.hpp. */
export function refineTargets(
  request: { basis: NdArray; noise: NdArray; targets: NdArray; unimodal: boolean; stop: StopRule },
  options: Execution & Watch,
) {
  return callIterative<{ targets: NdArray; history: Float64Array; stopReason: StopReason }>(
    'refineTargets',
    request,
    options,
  );
}
