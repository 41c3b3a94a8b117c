import { multiply, transposed, type NdArray } from '../../core/array.js';
import type { Execution } from '../../engine/call.js';
import { compressChannels, compressModes } from '../../engine/multiway.js';
import type { Compressed, Loadings, Tensor } from '../../engine/multiway.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import type { Workspace } from '../../engine/workspace.js';

/** Directions kept beyond the number of components, so that noise pushes none of theirs out. */
const SPARE_DIRECTIONS = 4;

const rankFor = (components: number, size: number) => Math.min(components + SPARE_DIRECTIONS, size);

export function compressCube(data: Tensor, components: number, execution: Execution): Promise<Compressed> {
  const ranks = data.sizes.map((size) => rankFor(components, size));
  return compressModes(data, ranks, execution);
}

export function coordinatesOf(loadings: Loadings, { bases }: Compressed): Loadings {
  return loadings.map((profiles, mode) => multiply(profiles, transposed(bases[mode])));
}

/** Profiles at full length, from their coordinates in a core. */
export function expand(coordinates: Loadings, { bases }: Compressed): Loadings {
  return coordinates.map((rows, mode) => multiply(rows, bases[mode]));
}

/** Runs with each spectrum replaced by its coordinates on the rows of `basis`, strongest first. */
export interface CompressedRuns {
  matrix: ResidentMatrix;
  basis: NdArray;
  /** The sum of squares that was left out. */
  outside: number;
}

export async function compressRuns(
  workspace: Workspace,
  runs: ResidentMatrix,
  components: number,
): Promise<CompressedRuns> {
  const rank = rankFor(components, runs.columns);
  const { coordinates, basis } = await compressChannels(runs, rank);
  const source = { name: 'the compressed data', describeCell: String };
  const matrix = await workspace.check(workspace.adopt(coordinates), runs.rows, rank, source);
  return { matrix, basis, outside: Math.max(runs.sumOfSquares - matrix.sumOfSquares, 0) };
}
