import type { z } from 'zod';
import { toNativePlan } from '../../constraints/side.js';
import { fromRows, rowsOf, transposed, withAxes, zeros, type NdArray } from '../../core/array.js';
import { componentAxis } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { toIterationReport } from '../../core/iteration.js';
import { layOut, type Block, type DataInput, type Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { toResolution, type Factors, type JudgedResolution } from '../../core/resolution.js';
import { bordersOf, scale, sum } from '../../core/vectors.js';
import { verdictSwitch } from '../../core/verdict.js';
import { symmetricEigen } from '../../engine/decompositions.js';
import { runParafac2, solveFirstMode, type Loadings } from '../../engine/multiway.js';
import { Workspace } from '../../engine/workspace.js';
import { observe, type Observed } from '../../explore/observed.js';
import { weightingOptions } from '../../preprocess/uncertainty.js';
import { judge, NOT_TRILINEAR } from '../../verdict/judge.js';
import { checkCubeWeighting, layOutCube, tensorOf } from '../model/cube.js';
import {
  bilinearOf,
  isParafac2,
  executionOnly,
  likeFit,
  type MultiwayFit,
  type Parafac2Fit,
} from './fit-and-data.js';
import { lengthsInRuns, unfolded } from '../model/loadings.js';
import { finiteMatrix, loadingsOf, refuseTucker, requireSizes, type FactorsInput } from '../model/factors.js';
import { compileMode, selectModes } from '../model/mode-constraints.js';
import { requestFor } from '../parafac2/search.js';
import { requireLongRuns } from '../parafac2/parafac2.js';
import { leveragesAmong, residualsOfRuns, type SampleFigures } from './samples.js';

export interface ScoredSamples extends JudgedResolution, SampleFigures {
  /**
   * Samples x components: the amounts, on the scale of `factors[0]` or, for PARAFAC2, as the length of each elution
   * profile.
   */
  scores: NdArray;
}

/** How new samples are laid out and scored for one kind of model. */
interface Scorer {
  laidOut: { layout: Layout; blocks: Block[] };
  /** With a run for each sample. */
  layout: Layout;
  /** Components x fitted samples. */
  fitted: NdArray;
  score: (data: Observed) => Promise<{ model: Factors; scores: NdArray; warnings: string[] }>;
}

function parafacScorer(fit: FactorsInput, input: DataInput): Scorer {
  refuseTucker(fit);
  const [fitted, ...profiles]: Loadings = loadingsOf(fit, 'fit');
  const given = layOutCube('scoreSamples', input, { oneSample: true });
  // One sample of a model with more than three modes has one mode fewer.
  const sizes = given.sizes.length === profiles.length ? [1, ...given.sizes] : given.sizes;
  const [components, samples] = [fitted.shape[0], sizes[0]];
  requireSizes(profiles, sizes.slice(1), 'Each sample of the fit');
  const cube = likeFit(given, profiles[profiles.length - 1], profiles.length === 2 ? profiles[0] : undefined);
  const { nonNegativeScores: nonNegative = false } = fit as { nonNegativeScores?: number[] };
  const plan = toNativePlan(compileMode('fit', components, [samples], { nonNegative }));
  const whole = { runs: [cube.layout.rows], rowAxes: [undefined], runAxis: undefined };
  return {
    laidOut: cube,
    layout: sizes === cube.sizes ? cube.layout : { ...cube.layout, ...whole },
    fitted,
    score: async (data) => {
      const start = [zeros(components, samples), ...profiles];
      const scores = await solveFirstMode(tensorOf(data, sizes), start, plan, data.matrix.execution);
      return { model: unfolded([scores, ...profiles]), scores, warnings: [] };
    },
  };
}

function parafac2Scorer(fit: Parafac2Fit, input: DataInput): Scorer {
  const { spectra, concentrations } = bilinearOf(fit);
  const laidOut = likeFit(layOut(input, { kind: 'chromatography' }), spectra);
  const { runs, channels } = laidOut.layout;
  const { settings } = fit;
  const components = spectra.shape[0];
  requireLongRuns(laidOut.layout, components);
  const nonNegative = selectModes('scoreSamples', settings.nonNegative, 3);
  const stop = { maxIterations: settings.maxIterations, tolerance: settings.tolerance };
  const request = {
    ...requestFor({ ...settings, runs, channels, components, nonNegative }, stop),
    holdModel: true,
  };
  return {
    laidOut,
    layout: laidOut.layout,
    fitted: lengthsInRuns(concentrations, fit.runs),
    score: async ({ matrix, weights }) => {
      const { values, vectors } = await symmetricEigen(
        finiteMatrix(fit.overlap, 'fit.overlap'),
        matrix.execution,
      );
      const root = rowsOf(vectors).map((vector, at) => scale(vector, Math.sqrt(Math.max(values[at], 0))));
      const start = {
        ...(await matrix.complete('spectra', spectra)),
        overlapRoot: transposed(fromRows(root)),
      };
      const data = { x: matrix.handle, weights: weights?.handle };
      const outcome = await runParafac2(data, start, request, matrix.execution);
      const { warnings } = toIterationReport(outcome, stop);
      return { model: outcome.model, scores: lengthsInRuns(outcome.model.concentrations, runs), warnings };
    },
  };
}

function requireObserved({ coverage }: Observed, runs: number[]): void {
  if (!coverage) return;
  const borders = bordersOf(runs);
  const empty = runs.findIndex(
    (_, run) => sum(coverage.observedInRows.subarray(borders[run], borders[run + 1])) === 0,
  );
  if (empty < 0) return;
  throw new CurveresError(
    'INVALID_DATA',
    `scoreSamples: every value of sample ${empty} is missing. Leave it out.`,
  );
}

const scoreOptions = executionOnly.extend({ ...weightingOptions, ...verdictSwitch });
export type ScoreSamplesOptions = z.input<typeof scoreOptions>;

const scoreSamplesMethod = declareMethod(scoreSamples, {
  name: 'scoreSamples',
  summary: 'Resolves new samples with the profiles of a PARAFAC or PARAFAC2 fit held fixed',
  input: ['factors', 'runs'],
  options: scoreOptions,
  returns: 'resolution',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(data, { components: 3 });
    await scoreSamples(fit, data);`,
});

/**
 * Of the constraints on the amounts, only non-negativity carries over. A PARAFAC2 fit takes no uncertainties or
 * weights.
 */
export async function scoreSamples(
  fit: MultiwayFit,
  input: DataInput,
  options?: ScoreSamplesOptions,
): Promise<ScoredSamples> {
  const settings = scoreSamplesMethod.check(options);
  const { laidOut, layout, fitted, score } = isParafac2(fit)
    ? parafac2Scorer(fit, input)
    : parafacScorer(fit, input);
  const weighting = checkCubeWeighting(settings, laidOut.layout);
  if (weighting && isParafac2(fit)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `scoreSamples: a PARAFAC2 model takes no ${weighting.name}. Drop it.`,
    );
  }
  return Workspace.use(settings, async (workspace) => {
    const data = await observe(workspace, laidOut, weighting);
    requireObserved(data, layout.runs);
    const { model, scores, warnings } = await score(data);
    const { sumOfSquares, ...figures } = await residualsOfRuns(data, model, layout.runs);
    const result = {
      ...toResolution(layout, model, { rss: sum(figures.residuals), sumOfSquares, warnings }),
      scores: withAxes(transposed(scores), [layout.runAxis, componentAxis(scores.shape[0])]),
      ...figures,
      leverages: await leveragesAmong(fitted, scores, workspace.execution),
    };
    return judge(result, settings, () => ({
      data,
      layout,
      factors: model,
      rotation: 'nothing',
      misfit: NOT_TRILINEAR,
    }));
  });
}
