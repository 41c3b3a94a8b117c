import { z } from 'zod';
import { fillUnobserved } from '../../bilinear/gaps.js';
import { isCorrective } from '../../constraints/side.js';
import { formatShape } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { toIterationReport, type IterationReport } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import { arrayOption, checkOptions, count, iterationOptions } from '../../core/options.js';
import { fitFigures } from '../../core/resolution.js';
import { range, sum } from '../../core/vectors.js';
import type { Loadings } from '../../engine/multiway.js';
import { Workspace } from '../../engine/workspace.js';
import { observe, type Observed } from '../../explore/observed.js';
import { weightingOptions } from '../../preprocess/uncertainty.js';
import { normaliseAndOrder } from '../model/signs-and-order.js';
import { checkCubeWeighting, layOutCube, mostComponents, observedCounts } from '../model/cube.js';
import { allowsDirect } from '../direct.js';
import { unfolded } from '../model/loadings.js';
import { loadingsOf, requireSizes, toFactors, type MultilinearFit } from '../model/factors.js';
import { compileModes, modeConstraints, modeSelection } from '../model/mode-constraints.js';
import { searchParafac, type StartKind } from './search.js';
import { MOST_STARTS, type StartReport } from '../model/starts.js';
import { componentWarnings } from '../model/warnings.js';

/** Above this share of the data's sum of squares, the solver's own loss has some ten digits. */
const PRECISE_LOSS = 1e-5;

const parafacOptions = z.strictObject({
  /** How many compounds to find. A given start implies it. */
  components: count.max(200).optional(),
  /** Default: no mode. */
  nonNegative: modeSelection.optional(),
  constraints: modeConstraints.optional(),
  /** The first start; any others are random. Default: 'dtld' where the sizes allow it. An earlier fit is one too. */
  start: z
    .union([z.enum(['dtld', 'svd', 'random']), z.object({ factors: z.array(arrayOption) })], {
      error: "'dtld', 'svd', 'random' or { factors }",
    })
    .optional(),
  /** Default: four at a time, up to 12, until two agree on the best fit; 1 if `start` is set. */
  starts: count.max(10_000).optional(),
  /** Tries the starts on a small core of the data. Default: on, unless the start is given as factors. */
  compression: z.boolean().optional(),
  /** Gauss-Newton steps and extrapolation. Default: on, unless a constraint corrects its step afterwards. */
  acceleration: z.boolean().optional(),
  ...weightingOptions,
  /** Residuals beyond four uncertainties lose weight. */
  robust: z.boolean().default(false),
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-8 }),
});
export type ParafacOptions = z.input<typeof parafacOptions>;
type Settings = z.output<typeof parafacOptions>;

export interface ParafacResult extends MultilinearFit, IterationReport, StartReport {
  /** With uncertainties or weights: the weighted sum of squared residuals, and its degrees of freedom. */
  qTrue?: number;
  qExpected?: number;
  /** The defaults as they were filled in. With the options given, they repeat the fit if a default changes. */
  settings: Pick<Settings, 'maxIterations' | 'tolerance' | 'seed'> & {
    components: number;
    nonNegative: boolean | number[];
    starts: number;
    compression: boolean;
    acceleration: boolean;
  };
  /** The components whose amounts were kept from going below zero; new samples are scored alike. */
  nonNegativeScores: number[];
}

function invalid(problem: string): CurveresError {
  return new CurveresError('INVALID_OPTION', `parafac: ${problem}`);
}

function checkStart({ start, starts, components: asked }: Settings, sizes: number[]) {
  const given = typeof start === 'object' ? loadingsOf(start, 'start') : undefined;
  const components = asked ?? given?.[0].shape[0];
  if (components === undefined)
    throw invalid('option components is missing. Say how many compounds to find.');
  if (given) requireSizes(given, sizes, 'start');
  if (given && given[0].shape[0] !== components) {
    throw invalid(`start has ${plural(given[0].shape[0], 'component')}, not ${components}. Drop components.`);
  }
  if (components > mostComponents(sizes)) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `${components} components cannot be found in ${formatShape(sizes)} values. Ask for at most ${mostComponents(sizes)}.`,
    );
  }
  const direct = allowsDirect(sizes, components);
  if (start === 'dtld' && !direct) {
    throw invalid(
      `the start 'dtld' needs two modes of at least ${components} positions. Choose 'svd' or 'random'.`,
    );
  }
  const first = typeof start === 'object' ? 'given' : (start ?? (direct ? 'dtld' : 'svd'));
  const kinds = range(starts ?? (start ? 1 : MOST_STARTS)).map((at): StartKind =>
    at > 0 ? 'random' : first,
  );
  return { components, given, starts: kinds };
}

function gapWarnings(counts: Float64Array[]): string[] {
  return counts.flatMap((observed, mode) => {
    const empty = observed.filter((values) => values === 0).length;
    if (empty === 0) return [];
    return `Nothing was observed at ${plural(empty, 'position')} of mode ${mode} (counted from 0): the factors there are NaN.`;
  });
}

async function measureFit({ matrix, weights }: Observed, loadings: Loadings, loss: number) {
  if (!weights) {
    const rss = loss > PRECISE_LOSS * matrix.sumOfSquares ? loss : await matrix.rss(unfolded(loadings));
    return { figures: fitFigures(rss, matrix.sumOfSquares), q: NaN };
  }
  const { squaresOfColumns, dataSquaresOfColumns, qOfColumns } = await weights.residuals(unfolded(loadings));
  return { figures: fitFigures(sum(squaresOfColumns), sum(dataSquaresOfColumns)), q: sum(qOfColumns) };
}

/**
 * Parallel factor analysis (Harshman, UCLA Working Papers in Phonetics 1970) of three or more modes: minimises the
 * weighted sum of squares of the data minus a sum of outer products, under the constraints.
 */
export async function parafac(input: DataInput, options: ParafacOptions): Promise<ParafacResult> {
  const settings = checkOptions('parafac', parafacOptions, options);
  const { maxIterations, tolerance, seed, robust, nonNegative = false } = settings;
  const cube = layOutCube('parafac', input);
  const { sizes } = cube;
  const { components, given, starts } = checkStart(settings, sizes);
  const plans = compileModes(sizes, components, settings);
  const weighting = checkCubeWeighting(settings, cube.layout);
  if (robust && !weighting)
    throw invalid('robust judges residuals by their uncertainty. Give one, or drop robust.');
  const { compression = !given, acceleration = !plans.some(isCorrective) } = settings;
  const search = { sizes, components, plans, starts, given, compression, acceleration, robust, seed };

  return Workspace.use(settings, async (workspace) => {
    const data = await observe(workspace, cube, weighting);
    const untilConfirmed = settings.starts === undefined;
    const problem = { untilConfirmed, ...search, data, stop: { maxIterations, tolerance } };
    const { outcome, report } = await searchParafac(workspace, problem, settings.onProgress);
    const counts = observedCounts(data, sizes) ?? [];
    const fillGaps = (profiles: Loadings, value: number) =>
      counts.forEach((observed, mode) => fillUnobserved(profiles[mode], observed, value, plans[mode].boxes));
    fillGaps(outcome.loadings, 0);
    const loadings = normaliseAndOrder(outcome.loadings, plans, given !== undefined);
    const { figures, q } = await measureFit(data, loadings, outcome.loss);
    const iterations = toIterationReport(outcome, settings);
    const warnings = [
      ...plans.flatMap((plan) => plan.warnings),
      ...gapWarnings(counts),
      ...iterations.warnings,
      ...componentWarnings(loadings),
    ];
    fillGaps(loadings, NaN);
    const parameters = components * (sum(sizes) - sizes.length + 1);
    return {
      factors: toFactors(loadings, cube.axes),
      ...figures,
      ...(weighting && { qTrue: q, qExpected: sum(counts[0]) - parameters }),
      ...iterations,
      ...report,
      warnings,
      nonNegativeScores: plans[0].nonNegative,
      settings: {
        components,
        nonNegative,
        starts: report.starts.length,
        compression,
        acceleration,
        maxIterations,
        tolerance,
        seed,
      },
    };
  });
}
