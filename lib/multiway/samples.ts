import type { z } from 'zod';
import { toNativePlan } from '../constraints/side.js';
import { fromRows, rowsOf, transposed, withAxes, zeros, type NdArray } from '../core/array.js';
import { componentAxis } from '../core/axes.js';
import { CurveresError } from '../core/errors.js';
import { toIterationReport } from '../core/iteration.js';
import { layOut, type Block, type DataInput, type Layout } from '../core/layout.js';
import { checkOptions } from '../core/options.js';
import { toResolution, type Factors, type Resolution } from '../core/resolution.js';
import { bordersOf, dot, norm, range, scale, sum } from '../core/vectors.js';
import type { Execution } from '../engine/call.js';
import { symmetricEigen } from '../engine/decompositions.js';
import { rowMisfits, runParafac2, solveFirstMode, type Loadings } from '../engine/multiway.js';
import { Workspace } from '../engine/workspace.js';
import { observe, type Observed } from '../explore/observed.js';
import { weightingOptions } from '../preprocess/uncertainty.js';
import { dualOf, executionOnly, type ExecutionOptions } from './core-consistency.js';
import { checkCubeWeighting, layOutCube, tensorOf } from './cube.js';
import {
  bilinearOf,
  isParafac2,
  pairWithData,
  requireChannels,
  type MultiwayFit,
  type Parafac2Fit,
} from './fitted.js';
import {
  finiteMatrix,
  lengthsInRuns,
  loadingsOf,
  requireSizes,
  unfolded,
  type FactorsInput,
} from './model.js';
import { compileMode, selectModes } from './modes.js';
import { requestFor } from './parafac2-search.js';
import { requireLongRuns } from './parafac2.js';

/** One entry for each sample. */
export interface SampleFigures {
  /** The unweighted sum of squared residuals, over the observed cells. */
  residuals: number[];
  /** The root of that over the sample's own sum of squares. */
  lacksOfFit: number[];
  /** How far the sample's amounts lie from those of the fitted samples: at most 1 for one of those. */
  leverages: number[];
}

export interface ScoredSamples extends Resolution, SampleFigures {
  /** Samples x components: on the scale of `factors[0]` or, for PARAFAC2, the length of each elution profile. */
  scores: NdArray;
}

/** a'(A'A)^-1 a for each column a of `scores`, where A' holds the fitted ones. */
async function leveragesAmong(fitted: NdArray, scores: NdArray, execution: Execution): Promise<number[]> {
  const dual = rowsOf(await dualOf(fitted, execution));
  const inverse = dual.map((first) => dual.map((second) => dot(first, second)));
  const lengths = rowsOf(fitted).map((profile) => norm(profile) || 1);
  return rowsOf(transposed(scores)).map((sample) => {
    const scaled = sample.map((value, component) => value / lengths[component]);
    return dot(
      scaled,
      inverse.map((row) => dot(row, scaled)),
    );
  });
}

async function residualsOfRuns({ matrix, weights }: Observed, model: Factors, runs: number[]) {
  const borders = bordersOf(runs);
  const [misfits, squares] = await Promise.all(
    [model, { ...model, spectra: zeros(...model.spectra.shape) }].map(async (factors) => {
      const rows = await rowMisfits(
        { x: matrix.handle, weights: weights?.handle },
        factors,
        matrix.execution,
      );
      return runs.map((_, run) => sum(rows.subarray(borders[run], borders[run + 1])));
    }),
  );
  const lacksOfFit = misfits.map((misfit, run) => (squares[run] > 0 ? Math.sqrt(misfit / squares[run]) : 0));
  return { residuals: misfits, lacksOfFit, sumOfSquares: sum(squares) };
}

/** Each sample's residuals and leverage in a PARAFAC or PARAFAC2 fit. An outlier is high in either. */
export async function diagnoseSamples(
  data: DataInput,
  fit: MultiwayFit,
  options?: ExecutionOptions,
): Promise<SampleFigures> {
  const execution = checkOptions('diagnoseSamples', executionOnly, options);
  const { laidOut, model, loadings } = pairWithData('diagnoseSamples', data, fit);
  const { runs } = laidOut.layout;
  const scores = loadings?.[0] ?? lengthsInRuns(model.concentrations, runs);
  return Workspace.use(execution, async (workspace) => {
    const { residuals, lacksOfFit } = await residualsOfRuns(
      await observe(workspace, laidOut, undefined),
      model,
      runs,
    );
    return { residuals, lacksOfFit, leverages: await leveragesAmong(scores, scores, execution) };
  });
}

/** The leverage of every position of every mode. Those of one mode add up to the rank of its factor. */
export async function leverages(fit: FactorsInput, options?: ExecutionOptions): Promise<number[][]> {
  const execution = checkOptions('leverages', executionOnly, options);
  return Promise.all(loadingsOf(fit, 'fit').map((profiles) => leveragesAmong(profiles, profiles, execution)));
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
  const [fitted, ...profiles]: Loadings = loadingsOf(fit, 'fit');
  const cube = layOutCube('scoreSamples', input, { oneSample: true });
  // One sample of a model with more than three modes has one mode fewer.
  const sizes = cube.sizes.length === profiles.length ? [1, ...cube.sizes] : cube.sizes;
  const [components, samples] = [fitted.shape[0], sizes[0]];
  requireSizes(profiles, sizes.slice(1), 'Each sample of the fit');
  requireChannels(cube.layout, profiles[profiles.length - 1]);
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
  const laidOut = layOut(input, { kind: 'chromatography' });
  const { runs, channels } = laidOut.layout;
  const { settings } = fit;
  const components = spectra.shape[0];
  requireChannels(laidOut.layout, spectra);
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
      const start = { ...(await matrix.complete('spectra', spectra)), overlap: transposed(fromRows(root)) };
      const data = { x: matrix.handle, weights: weights?.handle };
      const outcome = await runParafac2(data, start, request, { ...matrix.execution, ...stop });
      const { warnings } = toIterationReport(outcome, stop);
      return { model: outcome.model, scores: lengthsInRuns(outcome.model.concentrations, runs), warnings };
    },
  };
}

const scoreOptions = executionOnly.extend(weightingOptions);
export type ScoreSamplesOptions = z.input<typeof scoreOptions>;

/** Resolves one or more new samples with the profiles of a PARAFAC or PARAFAC2 fit held fixed. */
export async function scoreSamples(
  fit: MultiwayFit,
  input: DataInput,
  options?: ScoreSamplesOptions,
): Promise<ScoredSamples> {
  const settings = checkOptions('scoreSamples', scoreOptions, options);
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
    const { model, scores, warnings } = await score(data);
    const { sumOfSquares, ...figures } = await residualsOfRuns(data, model, layout.runs);
    const borders = bordersOf(layout.runs);
    for (const run of range(layout.runs.length)) {
      if (!data.coverage || sum(data.coverage.observedInRows.subarray(borders[run], borders[run + 1])) > 0)
        continue;
      throw new CurveresError(
        'INVALID_DATA',
        `scoreSamples: every value of sample ${run} is missing. Leave it out.`,
      );
    }
    return {
      ...toResolution(layout, model, { rss: sum(figures.residuals), sumOfSquares, warnings }),
      scores: withAxes(transposed(scores), [layout.runAxis, componentAxis(scores.shape[0])]),
      ...figures,
      leverages: await leveragesAmong(fitted, scores, workspace.execution),
    };
  });
}
