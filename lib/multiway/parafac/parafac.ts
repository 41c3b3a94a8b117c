import { z } from 'zod';
import { fillUnobserved } from '../../bilinear/gaps.js';
import { isCorrective } from '../../constraints/side.js';
import { transposed, formatShape } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { toIterationReport, type IterationReport } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { arrayOption, count, iterationOptions } from '../../core/options.js';
import { fitFigures } from '../../core/resolution.js';
import { range, sum } from '../../core/vectors.js';
import { verdictOption } from '../../core/verdict.js';
import type { Loadings } from '../../engine/multiway.js';
import { Workspace } from '../../engine/workspace.js';
import { observe, type Observed } from '../../explore/observed.js';
import { weightingOptions } from '../../preprocess/uncertainty.js';
import { convergenceReasons } from '../../verdict/iteration.js';
import { judge, NOT_TRILINEAR } from '../../verdict/judge.js';
import { degeneracyReasons, halvesReasons, twinModeReasons } from '../model/judge-multiway.js';
import { normaliseAndOrder } from '../model/signs-and-order.js';
import { checkCubeWeighting, layOutCube, mostComponents, observedCounts } from '../model/cube.js';
import { allowsDirect } from '../direct.js';
import { unfolded } from '../model/loadings.js';
import { loadingsOf, requireSizes, toFactors, type JudgedMultilinearFit } from '../model/factors.js';
import { compileModes, modeConstraints, modeSelection } from '../model/mode-constraints.js';
import { searchParafac, type StartKind } from './search.js';
import { startReasonsOf, MOST_STARTS, startOutputs, type StartReport } from '../model/starts.js';
import { componentWarnings } from '../model/warnings.js';

/** Above this share of the data's sum of squares, the solver's own loss has some ten digits. */
const PRECISE_LOSS = 1e-5;

const givenStart = z.object({
  /** A matrix for each mode, size x components. */
  factors: z.array(arrayOption),
});

const parafacOptions = z.strictObject({
  /** How many compounds to find. A given start implies it. */
  components: count.max(200).optional(),
  /** Allows no negative value: in every mode if true, or in the listed modes, counted from 0. Default: in none. */
  nonNegative: modeSelection.optional(),
  /** The constraints of each mode, or null for none: any that one side of `mcrAls` takes, except trilinearity. */
  constraints: modeConstraints.optional(),
  /**
   * The first start: a way to make one, or `{ factors }`, such as an earlier fit. Any further starts are random.
   * Default: 'dtld' where the sizes allow it, else 'svd'.
   * @placeholder name
   */
  start: z
    .union([z.enum(['dtld', 'svd', 'random']), givenStart], {
      error: "'dtld', 'svd', 'random' or { factors }",
    })
    .optional(),
  /**
   * How many starts to try; the best is kept. Default: four at a time, up to 12, until the best fit is exact or was
   * found twice; 1 if `start` is set.
   */
  starts: count.max(10_000).optional(),
  /**
   * Tries the starts on a core of the data, with four directions more than there are components. Default: on, unless
   * the start is given as factors.
   */
  compression: z.boolean().optional(),
  /**
   * Speeds the fit up: by damped Gauss-Newton steps if there is no constraint (up to 20 components in three modes),
   * else by extrapolation. Default: on, unless a constraint corrects its step afterwards.
   */
  acceleration: z.boolean().optional(),
  ...weightingOptions,
  /** Lowers the weight of residuals beyond four uncertainties. It needs `uncertainty` or `weights`. */
  robust: z.boolean().default(false),
  ...verdictOption,
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-8 }),
});
export type ParafacOptions = z.input<typeof parafacOptions>;
type Settings = z.output<typeof parafacOptions>;

export interface ParafacResult extends JudgedMultilinearFit, IterationReport, StartReport {
  /** With uncertainties or weights: Q, the weighted sum of squared residuals. */
  qTrue?: number;
  /**
   * With uncertainties or weights: the Q to expect if they are right, which is the number of observed values less
   * that of the parameters.
   */
  qExpected?: number;
  /** The defaults as they were filled in. With the options given, they repeat the fit if a default changes. */
  settings: Pick<Settings, 'maxIterations' | 'tolerance' | 'seed'> & {
    /** How many components were fitted. */
    components: number;
    /** The modes that were kept non-negative: all, none, or those listed. */
    nonNegative: boolean | number[];
    /** How many starts were tried. */
    starts: number;
    /** Whether the starts could be tried on a core of the data. */
    compression: boolean;
    /** Whether Gauss-Newton steps and extrapolation were allowed. */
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

const parafacMethod = declareMethod(parafac, {
  name: 'parafac',
  summary: 'Resolves runs in which each compound keeps its profiles, by parallel factor analysis',
  input: ['cube'],
  options: parafacOptions,
  returns: 'factors',
  source: 'Harshman, UCLA Working Papers in Phonetics 1970',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    await parafac(data, { components: 3 });`,
  outputs: startOutputs,
});

/**
 * Minimises the weighted sum of squares of the data minus a sum of outer products, in three or more modes and under
 * the constraints. NaN marks a missing value.
 */
export async function parafac(input: DataInput, options: ParafacOptions): Promise<ParafacResult> {
  const settings = parafacMethod.check(options);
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
    const { outcome, report, ...searched } = await searchParafac(workspace, problem, settings.onProgress);
    const counts = observedCounts(data, sizes) ?? [];
    const fillGaps = (profiles: Loadings, value: number) =>
      counts.forEach((observed, mode) => fillUnobserved(profiles[mode], observed, value, plans[mode].boxes));
    fillGaps(outcome.loadings, 0);
    const loadings = normaliseAndOrder(outcome.loadings, plans, given !== undefined);
    const { figures, q } = await measureFit(data, loadings, outcome.loss);
    const iterations = toIterationReport(outcome, settings);
    const warnings = [
      ...(cube.layout.warnings ?? []),
      ...plans.flatMap((plan) => plan.warnings),
      ...gapWarnings(counts),
      ...searched.warnings,
      ...iterations.warnings,
      ...componentWarnings(loadings),
    ];
    const own = {
      degeneracy: degeneracyReasons(loadings),
      twins: twinModeReasons(loadings, figures.lackOfFit),
      convergence: convergenceReasons(iterations, settings),
      'agreement of the starts': startReasonsOf(report),
    };
    fillGaps(loadings, NaN);
    const parameters = components * (sum(sizes) - sizes.length + 1);
    const result = {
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
    const spectraOf = async (half: DataInput) => {
      const { factors } = await parafac(half, {
        components,
        nonNegative,
        seed,
        ...workspace.execution,
        verdict: false,
      });
      return transposed(factors[factors.length - 1]);
    };
    return judge(result, settings, async () => ({
      data,
      layout: cube.layout,
      factors: unfolded(loadings),
      rotation: 'model',
      misfit: NOT_TRILINEAR,
      statedNoise: settings.uncertainty !== undefined,
      own: {
        ...own,
        'agreement of halves':
          settings.verdict === 'thorough' ? await halvesReasons(input, 'parafac', spectraOf) : undefined,
      },
    }));
  });
}
