import { z } from 'zod';
import { fromRows, rowOf, rowsOf, type ArrayInput } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { executionOptions } from '../../core/options.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, maxAbs, minOf, norm, range } from '../../core/vectors.js';
import { toVerdict, type Judged } from '../../core/verdict.js';
import type { Execution } from '../../engine/call.js';
import { collinear } from '../checks.js';
import { estimatorOf, selectivityOf } from '../direct/model.js';
import { judgeStandards, unitSignals, type StandardsDesign } from '../direct/standards.js';
import { allowanceFor } from '../grey/feasible.js';
import { leverageLimit, limitsOf } from '../limits.js';
import type { Estimate, IntervalSettings } from '../prediction.js';
import { combine, diagonalOf, project, quadraticForm } from '../row-products.js';
import { toTraining, type Frame, type ModelBase, type Samples, type SamplesInput } from '../samples.js';
import { annihilateByGram, annihilateDirectly, annihilateIteratively } from './annihilation.js';
import {
  backgroundOptions,
  conclude,
  deviationOf,
  fromSurvey,
  survey,
  toBackground,
  type BackgroundModel,
  type BackgroundSettings,
  type Survey,
} from './background.js';
import { decompose, folded, within } from './matrices.js';
import { noiseInProfiles, sharedSpaces } from './noise.js';

export const SOLVERS = ['bilinearise', 'constrained', 'iterative', 'direct', 'gram'] as const;
type Solver = (typeof SOLVERS)[number];

/** Known analytes, each a matrix, beside unknown compounds that add to a sample's rank. */
export interface BilinearModel extends Frame, ModelBase {
  /** Marks a model of known matrices beside unknown interferents. */
  kind: 'bilinear';
  /** The algorithm that finds the amounts in each sample. */
  solver: Solver;
  /** What separates analytes from interferents. Its `signals` are the matrices of one unit of each analyte. */
  background: BackgroundModel;
  /** How well the standards determine the analytes' matrices. */
  design: StandardsDesign;
}

const bilinearOptions = z.strictObject({ ...backgroundOptions, ...executionOptions });
const gramOptions = bilinearOptions.omit({ maxIterations: true, tolerance: true });
const rafaOptions = bilinearOptions.extend({
  /**
   * How the amount is found: by Lorber's closed form, or by Ho's search for the least remaining eigenvalues, one
   * analyte at a time.
   */
  form: z.enum(['direct', 'iterative']).default('direct'),
});
export type BilinearOptions = z.input<typeof bilinearOptions>;
export type GramCalibrationOptions = z.input<typeof gramOptions>;
export type RafaOptions = z.input<typeof rafaOptions>;

/** Frees the unit matrices of noise: each to rank one, or all to the profiles that stand above the noise. */
export async function cleanSignals(
  method: string,
  { signals, shape, rankOne }: { signals: Float64Array[]; shape: number[]; rankOne: boolean },
  settings: BackgroundSettings & Execution,
): Promise<BackgroundModel> {
  // Refuses signals that are zero or depend on each other.
  await estimatorOf(method, signals, settings);
  let matrices = signals.map((signal) => folded(signal, shape));
  if (rankOne) {
    matrices = await repeatYielding(matrices.length, settings, async (at) =>
      within(matrices[at], await decompose(matrices[at], 1, settings)),
    );
  }
  const spaces = await sharedSpaces(matrices, rankOne ? matrices.length : 1, settings);
  const clean = rankOne ? matrices : matrices.map((matrix) => within(matrix, spaces));
  const removed = signals.map((signal, term) => signal.map((value, cell) => value - clean[term].data[cell]));
  const noise = fromRows(removed.map((a) => removed.map((b) => dot(a, b) / a.length)));
  return toBackground(
    method,
    { shape, signals: fromRows(clean.map(({ data }) => data)), spaces, noise },
    settings,
  );
}

async function fitBilinear(
  method: string,
  [x, y]: [SamplesInput, ArrayInput],
  { solver, rankOne }: { solver: Solver; rankOne: boolean },
  settings: BackgroundSettings & Execution,
): Promise<BilinearModel & Judged> {
  const set = toTraining(method, x, y, { order: 2 });
  if (Math.min(...set.sampleShape) <= set.y.shape[1]) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: matrices of ${set.sampleShape.join(' x ')} are too small. Give them more rows and channels than there are analytes.`,
    );
  }
  const fit = await unitSignals(method, set.x, set.y, settings);
  const { signals, design } = fit;
  const background = await cleanSignals(
    method,
    { signals: rowsOf(signals), shape: set.sampleShape, rankOne },
    settings,
  );
  const clean = rowsOf(background.signals);
  const estimator = await estimatorOf(method, clean, settings);
  const findings = {
    ...(await judgeStandards(set, set.y, fit, (left) => project(estimator, left), settings)),
    collinearity: collinear(selectivityOf(clean, estimator), set.frame.responses),
  };
  return {
    kind: 'bilinear',
    method,
    ...set.frame,
    solver,
    background,
    design: { covariance: design, samples: set.x.shape[0] },
    warnings: [],
    verdict: toVerdict(findings),
  };
}

const rafaMethod = declareMethod(rafa, {
  name: 'rafa',
  summary: 'Calibrates matrices with unknown interferents by rank annihilation factor analysis',
  input: ['sample-matrices', 'amounts'],
  options: rafaOptions,
  returns: 'model',
  source: 'Ho, Christian and Davidson, Anal. Chem. 1978; Lorber, Anal. Chim. Acta 1984',
  example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    await rafa(data, amounts);`,
});

/** It finds the amount of a standard whose removal lowers the rank of the sample's matrix by one. */
export async function rafa(
  x: SamplesInput,
  y: ArrayInput,
  options?: RafaOptions,
): Promise<BilinearModel & Judged> {
  const settings = rafaMethod.check(options);
  return fitBilinear('rafa', [x, y], { solver: settings.form, rankOne: true }, settings);
}

const gramCalibrationMethod = declareMethod(gramCalibration, {
  name: 'gramCalibration',
  alias: 'gram',
  summary: 'Calibrates matrices with unknown interferents by the generalised rank annihilation method',
  input: ['sample-matrices', 'amounts'],
  options: gramOptions,
  returns: 'model',
  source: 'Sanchez and Kowalski, Anal. Chem. 1986',
  example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    await gramCalibration(data, amounts);`,
});

/** A prediction runs `gram` on each analyte's matrix and the sample. */
export async function gramCalibration(
  x: SamplesInput,
  y: ArrayInput,
  options?: GramCalibrationOptions,
): Promise<BilinearModel & Judged> {
  const settings = gramCalibrationMethod.check(options);
  return fitBilinear(
    'gramCalibration',
    [x, y],
    { solver: 'gram', rankOne: true },
    { ...bilinearOptions.parse({}), ...settings },
  );
}

const residualBilinearisationMethod = declareMethod(residualBilinearisation, {
  name: 'residualBilinearisation',
  alias: 'rbl',
  summary: 'Calibrates matrices with unknown interferents, which are fitted to what the analytes leave',
  input: ['sample-matrices', 'amounts'],
  options: bilinearOptions,
  returns: 'model',
  source: 'Öhman, Geladi and Wold, J. Chemometrics 1990',
  example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    await residualBilinearisation(data, amounts);`,
});

/** Least squares on the analytes' matrices, which may have any rank, beside a background of low rank. */
export async function residualBilinearisation(
  x: SamplesInput,
  y: ArrayInput,
  options?: BilinearOptions,
): Promise<BilinearModel & Judged> {
  const settings = residualBilinearisationMethod.check(options);
  return fitBilinear('residualBilinearisation', [x, y], { solver: 'bilinearise', rankOne: false }, settings);
}

const backgroundBilinearisationMethod = declareMethod(backgroundBilinearisation, {
  name: 'backgroundBilinearisation',
  alias: 'cbbl',
  summary: 'Calibrates matrices with unknown interferents, allowing no negative amount or background',
  input: ['sample-matrices', 'amounts'],
  options: bilinearOptions,
  returns: 'model',
  source: 'Liang, Manne and Kvalheim, Chemom. Intell. Lab. Syst. 1992',
  example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    await backgroundBilinearisation(data, amounts);`,
});

/**
 * Constrained background bilinearisation: as `residualBilinearisation`, but neither an amount nor the background's
 * summed spectrum may be negative.
 */
export async function backgroundBilinearisation(
  x: SamplesInput,
  y: ArrayInput,
  options?: BilinearOptions,
): Promise<BilinearModel & Judged> {
  const settings = backgroundBilinearisationMethod.check(options);
  return fitBilinear(
    'backgroundBilinearisation',
    [x, y],
    { solver: 'constrained', rankOne: false },
    settings,
  );
}

const bilinearLeastSquaresMethod = declareMethod(bilinearLeastSquares, {
  name: 'bilinearLeastSquares',
  alias: 'blls',
  summary: 'Calibrates matrices with unknown interferents, giving each analyte one profile and one spectrum',
  input: ['sample-matrices', 'amounts'],
  options: bilinearOptions,
  returns: 'model',
  source: 'Linder and Sundberg, Chemom. Intell. Lab. Syst. 1998',
  example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    await bilinearLeastSquares(data, amounts);`,
});

/** As `residualBilinearisation`, with each analyte's matrix cut to rank one. */
export async function bilinearLeastSquares(
  x: SamplesInput,
  y: ArrayInput,
  options?: BilinearOptions,
): Promise<BilinearModel & Judged> {
  const settings = bilinearLeastSquaresMethod.check(options);
  return fitBilinear('bilinearLeastSquares', [x, y], { solver: 'bilinearise', rankOne: true }, settings);
}

/** Channels below this share of an analyte's top are mostly noise or drift, and bound nothing. */
const BOUNDING_HEIGHT = 0.5;

/** The most of each analyte that leaves the background's spectrum non-negative. Summing the rows forgives a shift. */
function mostWithin(
  { signals, shape }: BackgroundModel,
  sample: Float64Array,
  { threshold }: Survey,
): number[] {
  const summed = (cells: Float64Array) => combine(new Float64Array(shape[0]).fill(1), folded(cells, shape));
  const allowance = allowanceFor(shape[1]) * deviationOf(threshold, shape) * Math.sqrt(shape[0]);
  const ceiling = summed(sample).map((value) => Math.max(value + allowance, 0));
  return rowsOf(signals)
    .map(summed)
    .map((spectrum) => {
      const least = BOUNDING_HEIGHT * maxAbs(spectrum);
      return minOf(spectrum.map((value, channel) => (value > least ? ceiling[channel] / value : Infinity)));
    });
}

type Solve = (
  model: BackgroundModel,
  sample: Float64Array,
  found: Survey,
  execution: Execution,
) => Promise<{ amounts: ArrayLike<number>; search?: Estimate['search'] }>;

const SOLVE: Record<Solver, Solve> = {
  bilinearise: fromSurvey,
  constrained: (model, sample, found, execution) =>
    fromSurvey(model, sample, found, execution, mostWithin(model, sample, found)),
  direct: annihilateDirectly,
  gram: annihilateByGram,
  iterative: annihilateIteratively,
};

/**
 * `leverageOf` gives the variance that the standards add at some amounts, as a share of the sample's own.
 * `shared` is the regression of the sample's noise on that of each known matrix, if they come from the same runs.
 */
export async function estimateMatrix(
  model: BackgroundModel,
  sample: Float64Array,
  {
    solver,
    leverageOf,
    shared,
  }: { solver: Solver; leverageOf: (amounts: ArrayLike<number>) => number; shared?: number[] },
  execution: Execution,
): Promise<Estimate> {
  const found = await survey(model, sample, execution);
  const solved = await SOLVE[solver](model, sample, found, execution);
  const leverage = leverageOf(solved.amounts);
  const { background, covariance, residual, unexplained, varianceOf, degrees } = await conclude(
    model,
    sample,
    { ...found, amounts: solved.amounts, leverage },
    execution,
  );
  const analytes = range(solved.amounts.length);
  const variances = analytes.map((analyte) => varianceOf(analytes.map((at) => Number(at === analyte))));
  let [amounts, best] = [solved.amounts, solved.amounts];
  if (model.noise) {
    const closedForm = solver === 'direct' || solver === 'gram';
    const plain = closedForm ? (await fromSurvey(model, sample, found, execution)).amounts : amounts;
    const added = await noiseInProfiles(model, background, execution);
    const lift = rowsOf(model.noise).map(
      (row, a) =>
        dot(
          row.map((value, b) => value * added[a][b]),
          plain,
        ) -
        row[a] * added[a][a] * (shared?.[a] ?? 0),
    );
    best = project(covariance, lift).map((step, analyte) => plain[analyte] + step);
    // A closed form has a bias of its own, which shows as its distance from least squares.
    if (!closedForm)
      amounts =
        solver === 'constrained'
          ? Array.from(best, (value, at) => (plain[at] > 0 ? Math.max(value, 0) : 0))
          : best;
  }
  const sensitivity = diagonalOf(covariance).map((gain) => 1 / Math.sqrt(gain));
  const errorsAt = (h: number) => variances.map((variance) => Math.sqrt(variance * (1 + h)));
  return {
    values: amounts,
    spread: {
      errors: errorsAt(leverage).map((error, at) => Math.hypot(error, amounts[at] - best[at])),
      degrees,
    },
    leverage,
    highLeverage: false,
    residual,
    highResidual: unexplained,
    interferents: found.interferents,
    merit: {
      sensitivity,
      selectivity: range(sensitivity.length).map((analyte) =>
        Math.min(1, sensitivity[analyte] / norm(rowOf(model.signals, analyte))),
      ),
      ...limitsOf(errorsAt(0), degrees),
    },
    search: solved.search,
  };
}

export function estimateBilinear(
  model: BilinearModel,
  { x }: Samples,
  settings: IntervalSettings,
): Promise<Estimate[]> {
  const { solver, design, responses } = model;
  const [usual, strict] = [settings.significance, settings.significance / x.shape[0]].map((significance) =>
    design.samples > responses.length
      ? leverageLimit(design.samples, responses.length, false, significance)
      : Infinity,
  );
  const leverageOf = (amounts: ArrayLike<number>) => quadraticForm(design.covariance, amounts);
  return repeatYielding(x.shape[0], settings, async (at) => {
    const estimate = await estimateMatrix(model.background, rowOf(x, at), { solver, leverageOf }, settings);
    return {
      ...estimate,
      highLeverage: estimate.leverage > usual,
      byChance: !estimate.highResidual && estimate.leverage <= strict,
    };
  });
}
