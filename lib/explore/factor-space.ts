import { z } from 'zod';
import { transposed } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { layoutOptions, type DataInput, type Layout } from '../core/layout.js';
import { count, executionOptions } from '../core/options.js';
import type { Axes } from '../engine/rank.js';
import type { ResidentMatrix } from '../engine/resident.js';
import type { Workspace } from '../engine/workspace.js';
import { withData } from './with-data.js';
import { countComponents, DEFAULT_MOST } from './rank/count-components.js';
import { firstComponents, noiseEdge, noiseVariance, ROUNDING, spectrumOf } from './rank/spectrum.js';
import { fittedRuns } from './windows.js';

/** Taken by every method that works in the space of the leading factors. */
export const spaceOptions = {
  /** How many compounds there are. Default: as `estimateRank` recommends. */
  components: count.optional(),
  /**
   * The standard deviation of the noise. Default: from what the components leave unexplained.
   * @unit data units
   * @placeholder deviation
   */
  noise: z.number().gt(0).optional(),
  ...layoutOptions,
  ...executionOptions,
};
type SpaceSettings = z.output<z.ZodObject<typeof spaceOptions>>;

/** The leading factors of the data, and the noise against which they are judged. */
export interface FactorSpace {
  matrix: ResidentMatrix;
  workspace: Workspace;
  components: number;
  axes: Axes;
  /** Rows x components. */
  scores: ResidentMatrix;
  variance: number;
  /** The largest eigenvalue that is left over, if it is more than white noise would give; else rounding. */
  artefact: number;
  /** Whether what is left over is more than white noise. */
  structured: boolean;
  warnings: string[];
}

export async function toFactorSpace(
  workspace: Workspace,
  matrix: ResidentMatrix,
  components: number,
  noise?: number,
): Promise<FactorSpace> {
  const spectrum = await spectrumOf(matrix, components + 1, { rows: matrix.rows, columns: matrix.columns });
  const { squares } = spectrum;
  const rounding = ROUNDING * squares[0];
  const held = squares.filter((square) => square > rounding).length;
  if (held < components) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `The data hold only ${held} independent components, not ${components}. Ask for ${held}.`,
    );
  }
  const variance = noise
    ? noise ** 2
    : Math.max(noiseVariance(spectrum, components), rounding / noiseEdge(matrix));
  const edge = variance * noiseEdge({ rows: matrix.rows - components, columns: matrix.columns - components });
  const next = squares[components] ?? 0;
  const structured = !noise && next > Math.max(1.2 * edge, rounding);
  const axes = { ...firstComponents(spectrum, components), squares: squares.slice(0, components) };
  const drowned = axes.squares.filter((square) => square < 1.1 * edge).length;
  return {
    matrix,
    workspace,
    components,
    axes,
    scores: await workspace.matrix(transposed(axes.concentrations), 'the scores'),
    variance,
    artefact: structured ? next : rounding,
    structured,
    warnings:
      drowned > 0
        ? [`Only ${components - drowned} of the ${components} components stand above the noise.`]
        : [],
  };
}

/** The set-up that these methods share. Data that are noise alone count as one component, with a warning. */
export function withFactorSpace<Result>(
  data: DataInput,
  settings: SpaceSettings,
  work: (space: FactorSpace, layout: Layout) => Promise<Result>,
): Promise<Result> {
  return withData(data, settings, async (matrix, layout, workspace) => {
    const components =
      settings.components ?? (await countComponents(matrix, DEFAULT_MOST, fittedRuns(layout))).rank;
    return work(await toFactorSpace(workspace, matrix, Math.max(components, 1), settings.noise), layout);
  });
}
