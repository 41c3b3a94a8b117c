import { z } from 'zod';
import { formatShape, sizeOf, transposed, withAxes, type NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { toIterationReport, type IterationReport } from '../core/iteration.js';
import type { DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { count, iterationOptions } from '../core/options.js';
import { fitFigures } from '../core/resolution.js';
import { verdictSwitch, type Judged } from '../core/verdict.js';
import { Workspace } from '../engine/workspace.js';
import { convergenceReasons } from '../verdict/iteration.js';
import { judge } from '../verdict/judge.js';
import { layOutCube, tensorOf } from './model/cube.js';
import { searchTucker } from './model/tucker-search.js';

const tucker3Options = z.strictObject({
  /** How many directions to keep: one number for all modes, or one for each. */
  components: z.union([count, z.array(count)], { error: 'a whole number, or a list with one for each mode' }),
  ...verdictSwitch,
  /** How many starts to try: the leading singular vectors of each mode, and then random ones. */
  starts: count.default(32),
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-8 }),
});
export type Tucker3Options = z.input<typeof tucker3Options>;

export interface Tucker3Result extends IterationReport, Judged {
  /** A matrix for each mode, size x components, with orthonormal columns in order of their weight in the core. */
  factors: NdArray[];
  /**
   * The weight of each combination of one column from every factor. Its shape is the number of components in each
   * mode.
   */
  core: NdArray;
  /** The residual sum of squares. */
  rss: number;
  /** The lack of fit: sqrt(rss / sum of squared data), a fraction. */
  lackOfFit: number;
  /** The explained variance: 1 - rss / sum of squared data, a fraction. */
  explainedVariance: number;
}

function checkRanks(components: number | number[], sizes: number[]): number[] {
  const ranks = typeof components === 'number' ? sizes.map(() => components) : components;
  if (ranks.length !== sizes.length) {
    throw new CurveresError(
      'INVALID_OPTION',
      `tucker3: components has ${ranks.length} entries. Give one for each of the ${sizes.length} modes.`,
    );
  }
  const most = ranks.map((rank, mode) => Math.min(sizes[mode], sizeOf(ranks) / rank));
  const mode = ranks.findIndex((rank, at) => rank > most[at]);
  if (mode < 0) return ranks;
  throw new CurveresError(
    'RANK_DEFICIENT',
    `tucker3: a core of ${formatShape(ranks)} does not suit data of ${formatShape(sizes)}. Ask for at most ${most[mode]} ` +
      `in mode ${mode}: no mode can have more components than positions, or than the product of the others'.`,
  );
}

const tucker3Method = declareMethod(tucker3, {
  name: 'tucker3',
  summary: 'Compresses an array of three or more modes into a small core and a basis for each mode',
  input: ['cube'],
  options: tucker3Options,
  returns: 'figures',
  source: 'Kroonenberg and de Leeuw, Psychometrika 1980',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    await tucker3(data, { components: 3 });`,
});

/**
 * Finds the least-squares product of a core with an orthonormal basis in every mode, by alternating SVDs. The factors
 * are not the profiles of compounds. No value may be missing.
 */
export async function tucker3(input: DataInput, options: Tucker3Options): Promise<Tucker3Result> {
  const settings = tucker3Method.check(options);
  const cube = layOutCube('tucker3', input);
  const ranks = checkRanks(settings.components, cube.sizes);
  return Workspace.use(settings, async (workspace) => {
    const matrix = await workspace.data(cube);
    const outcome = await searchTucker(tensorOf({ matrix }, cube.sizes), ranks, settings);
    const bestIteration = outcome.history.length;
    const rss = outcome.history[bestIteration - 1] ** 2 * matrix.sumOfSquares;
    const result = {
      factors: outcome.bases.map((basis, mode) => withAxes(transposed(basis), [cube.axes[mode], {}])),
      core: { shape: [...ranks], data: outcome.core.x.data },
      ...fitFigures(rss, matrix.sumOfSquares),
      ...toIterationReport({ ...outcome, bestIteration }, settings),
    };
    // The last basis stands for the spectra, and the data's own scores on it fit at least as well as the core does.
    return judge(result, settings, async () => ({
      data: { matrix },
      layout: cube.layout,
      factors: await matrix.complete('spectra', outcome.bases[ranks.length - 1]),
      rotation: 'nothing',
      own: { convergence: convergenceReasons(result, settings) },
    }));
  });
}
