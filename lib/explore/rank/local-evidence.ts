import { bordersOf, range, sum } from '../../core/vectors.js';
import { binRows, misfitOf, windowEigenvalues } from '../../engine/rank.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import { Workspace } from '../../engine/workspace.js';
import { toWindows } from '../windows.js';
import {
  countAboveNoise,
  firstComponents,
  noiseEdge,
  ROUNDING,
  spectrumOf,
  type Spectrum,
} from './spectrum.js';

// A compound that is confined to one run or one peak competes, in the whole matrix, with the noise of all the rows
// that lack it. These searches of the residuals leave that noise out.

const BIN_SIZES = [4, 16];
const WINDOW_SIZES = [16, 48];
const FEWEST_BINS = 12;
/** Keeps slight unevenness of the noise from counting. */
const MARGIN = 1.05;

/** Where stretches of `size` rows begin, `step` apart, none crossing from one run into the next. */
function stretches(runs: readonly number[], size: number, step: number): number[] {
  const borders = bordersOf(runs);
  return runs.flatMap((rows, run) =>
    range(Math.max(Math.floor((rows - size) / step) + 1, 0)).map((index) => borders[run] + index * step),
  );
}

/** Summing neighbouring rows keeps a smooth profile and averages the noise away. */
async function foundInBins(misfit: ResidentMatrix, runs: number[], columns: number, size: number) {
  const firsts = stretches(runs, size, size);
  if (firsts.length < FEWEST_BINS) return 0;
  return Workspace.use(misfit.execution, async (workspace) => {
    const bins = await binRows(workspace, misfit, firsts, size);
    const rows = (await bins.squares('rows')).filter((square) => square > 0).length;
    return countAboveNoise(await spectrumOf(bins, 3, { rows, columns }), 3, MARGIN, 10);
  });
}

async function foundInWindows(misfit: ResidentMatrix, runs: number[], columns: number, size: number) {
  const firsts = stretches(runs, size, size / 2);
  if (firsts.length === 0) return 0;
  const windows = toWindows(firsts.length, size, (window, add) =>
    range(size).forEach((row) => add(firsts[window] + row)),
  );
  const [{ data: largest }, squares] = await Promise.all([
    windowEigenvalues(misfit, await windows, 1),
    misfit.squares('rows'),
  ]);
  const usual = misfit.sumOfSquares / (squares.filter((square) => square > 0).length * columns);
  const edge = MARGIN ** 2 * noiseEdge({ rows: size, columns }, 10 * firsts.length);
  const found = firsts.some((first, window) => {
    const own = (sum(squares.subarray(first, first + size)) - largest[window]) / ((size - 1) * (columns - 1));
    return largest[window] > edge * Math.max(own, usual);
  });
  return Number(found);
}

/** How many components beyond `rank` show in parts of the data. The noise must be even. */
export async function countHidden(
  matrix: ResidentMatrix,
  spectrum: Spectrum,
  runs: number[],
  rank: number,
): Promise<number> {
  const columns = spectrum.columns - rank;
  if (columns < 4 || spectrum.rows < 10 * rank || spectrum.squares[rank] < 4 * ROUNDING * spectrum.squares[0])
    return 0;
  return Workspace.use(matrix.execution, async (workspace) => {
    const misfit = rank > 0 ? await misfitOf(workspace, matrix, firstComponents(spectrum, rank)) : matrix;
    let found = 0;
    for (const size of BIN_SIZES) found = Math.max(found, await foundInBins(misfit, runs, columns, size));
    for (const size of WINDOW_SIZES) found ||= await foundInWindows(misfit, runs, columns, size);
    return found;
  });
}
