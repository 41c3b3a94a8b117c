import { z } from 'zod';
import { fromRows, rowsOf, withAxes, type ArrayInput, type NdArray } from '../core/array.js';
import { fLimit } from '../core/distributions.js';
import { CurveresError } from '../core/errors.js';
import { toIterationReport, type IterationReport } from '../core/iteration.js';
import { declareMethod } from '../core/method.js';
import { iterationOptions } from '../core/options.js';
import { dot, maxAbs, mean, norm, range, sum } from '../core/vectors.js';
import { toVerdict, type Findings } from '../core/verdict.js';
import { reportProgress, type Execution } from '../engine/call.js';
import { backgroundOptions } from './bilinear/background.js';
import { cleanSignals, estimateMatrix } from './bilinear/model.js';
import { collinear, drowned } from './checks.js';
import { estimatorOf, selectivityOf } from './direct/model.js';
import { solverFor, standardsNoise } from './direct/propagate.js';
import { judgeStandards, unitSignals, withConstant } from './direct/standards.js';
import { requireNonNegative, sampleNoise } from './grey/feasible.js';
import { noiseOption, requireChannels, toGreyEstimate, toProblem } from './grey/model.js';
import { ROUNDING } from './limits.js';
import { spanOf } from './noise-law.js';
import { intervalOptions, toPrediction, type Estimate, type Prediction } from './prediction.js';
import { combine, meanSquare, project, quadraticForm, remainder } from './row-products.js';
import { toTraining, type SamplesInput } from './samples.js';
import { iterateUntilSettled } from './iterate.js';

/** The one sample of a series of additions, and each analyte's signal in that sample's own matrix. */
export interface AdditionResult extends Omit<Prediction, 'iterations' | 'converged'> {
  /**
   * The signal of one unit of each analyte within this sample: analytes x channels, or analytes x rows x channels.
   */
  spectra: NdArray;
  /** How many iterations the estimate took, if the method iterates. */
  iterations?: number;
  /** Whether the estimate converged, if the method iterates. */
  converged?: boolean;
}

const dilution = {
  /**
   * The volume at each step, if the additions dilute the sample. `added` and the result are then amounts, and not
   * concentrations.
   */
  volumes: z.array(z.number().min(1e-30).max(1e30)).optional(),
};

async function fitSeries(
  method: string,
  [x, added]: [SamplesInput, ArrayInput],
  order: 1 | 2,
  settings: Execution & { volumes?: number[] },
) {
  const set = toTraining(method, x, added, { order, name: 'added' });
  const { volumes } = settings;
  if (volumes && volumes.length !== set.x.shape[0]) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: volumes has ${volumes.length} entries. Give one for each of the ${set.x.shape[0]} measurements.`,
    );
  }
  const undiluted = volumes
    ? fromRows(rowsOf(set.x).map((row, step) => row.map((value) => value * volumes[step])))
    : set.x;
  const amounts = withConstant(set.y);
  const fit = await unitSignals(method, undiluted, amounts, settings);
  const slopes = rowsOf(fit.signals).slice(0, -1);
  const estimator = await estimatorOf(method, slopes, settings);
  const findings = {
    ...(await judgeStandards(
      { ...set, x: undiluted },
      amounts,
      fit,
      (left) => project(estimator, left),
      settings,
    )),
    collinearity: collinear(selectivityOf(slopes, estimator), set.frame.responses),
  };
  const { responses, sampleShape, channelAxis } = set.frame;
  const spectra = withAxes({ shape: [slopes.length, ...sampleShape], data: fromRows(slopes).data }, [
    { labels: responses },
    ...(order === 2 ? [{}] : []),
    channelAxis,
  ]);
  /** The variance of the series, extrapolated back to where these amounts are gone. */
  const varianceAt = (amounts: ArrayLike<number>) =>
    quadraticForm(fit.design, [...Array.from(amounts, (amount) => -amount), 1]);
  return {
    ...fit,
    undiluted,
    amounts,
    estimator,
    slopes,
    spectra,
    responses,
    sampleShape,
    sample: rowsOf(fit.signals)[slopes.length],
    varianceAt,
    ownVariance: varianceAt(slopes.map(() => 0)),
    toResult: (estimate: Estimate, confidence = 0.95, more?: Findings): AdditionResult => ({
      ...toPrediction([estimate], {
        responses,
        sampleAxis: {},
        confidence,
        verdict: toVerdict({ ...findings, ...more }),
      }),
      iterations: estimate.search?.iterations,
      converged: estimate.search?.converged,
      spectra,
    }),
  };
}

const additionOptions = z.strictObject({ ...dilution, ...intervalOptions });
export type StandardAdditionOptions = z.input<typeof additionOptions>;

const standardAdditionMethod = declareMethod(standardAddition, {
  name: 'standardAddition',
  alias: 'addition',
  summary: 'Finds the amounts in one sample from its spectra after known additions, despite matrix effects',
  input: ['sample-spectra', 'added-amounts'],
  options: additionOptions,
  returns: 'prediction',
  source: 'Saxberg and Kowalski, Anal. Chem. 1979',
  example: `const { data, concentrations } = simulate('mixtures', { samples: 6, components: 1 });
    const added = concentrations.data.map((total) => total - Math.min(...concentrations.data));
    await standardAddition(data, added);`,
});

/**
 * `x` has a spectrum for each step, and `added` the total of each analyte added by then. Every compound that gives
 * a signal must be among them.
 */
export async function standardAddition(
  x: SamplesInput,
  added: ArrayInput,
  options?: StandardAdditionOptions,
): Promise<AdditionResult> {
  const settings = standardAdditionMethod.check(options);
  const series = await fitSeries('standardAddition', [x, added], 1, settings);
  const { signals, estimator, sample, sampleShape, amounts, design } = series;
  const known = {
    signals,
    estimator,
    sampleShape,
    deviations: Array.from(sample, () => 1),
    design: { covariance: design, samples: amounts.shape[0], amounts },
  };
  const noise = series.spare > 0 ? standardsNoise(known, series.undiluted, amounts, design) : undefined;
  // The amounts are minus the additions that would leave no signal at all.
  const plain = project(estimator, sample).map((amount) => -amount);
  const found = solverFor(known, noise)(new Float64Array(sample.length), plain, 0);
  const values = found.amounts.map((amount) => -amount);
  const spreads = values.map((_, analyte) =>
    found.errorOf(range(values.length).map((at) => Number(at === analyte))),
  );
  const [misfit, spare] = [dot(found.left, found.left), sample.length - values.length];
  // Uneven or shared noise leaves a sum of squares fewer degrees of freedom.
  const expected = mean(found.variances);
  const evenness = 1 / meanSquare(found.variances.map((variance) => variance / expected || 1));
  const beyond =
    noise !== undefined &&
    spare > 0 &&
    misfit / spare >
      expected *
        fLimit(settings.significance, (spare * evenness) / spanOf(noise.law), noise.law.degrees * evenness);
  // An offset passes for analyte all but a trace, which a test of that one direction finds far sooner.
  const ones = sample.map(() => 1);
  const trace = remainder(ones, project(estimator, ones), series.spectra);
  const traceVariance = sum(trace.map((value, at) => value * value * found.variances[at]));
  const hasOffset =
    noise !== undefined &&
    dot(trace, trace) > ROUNDING * trace.length &&
    dot(trace, found.left) ** 2 >
      traceVariance * spanOf(noise.law) * fLimit(settings.significance, 1, noise.law.degrees * evenness);
  const estimate = {
    values,
    spread: { errors: spreads.map(({ error }) => error), degrees: spreads.map(({ degrees }) => degrees) },
    leverage: series.varianceAt(values),
    highLeverage: false,
    residual: Math.sqrt(misfit / sample.length),
    highResidual: (beyond || hasOffset) && misfit > ROUNDING * dot(sample, sample),
  };
  return series.toResult(estimate, settings.confidence, { 'noise in the standards': drowned(found.drowned) });
}

/** In standard deviations. */
const NOISE_ALLOWANCE = 2.5;
const FAINT_SIGNAL = 0.01;
const PROGRESS_STEP = 100;

const targetOptions = z
  .strictObject({
    ...dilution,
    ...noiseOption,
    ...iterationOptions({ maxIterations: 1000, tolerance: 1e-7 }),
  })
  .omit({ seed: true });
export type TargetAdditionOptions = z.input<typeof targetOptions>;

const targetStandardAdditionMethod = declareMethod(targetStandardAddition, {
  name: 'targetStandardAddition',
  alias: 'target-addition',
  summary:
    'Finds the amounts in one sample with an unknown background, from its spectra after known additions',
  input: ['sample-spectra', 'added-amounts'],
  options: targetOptions,
  returns: 'prediction',
  source: 'Liang, Xie and Yu, Chinese Sci. Bull. 1989',
  example: `const { data, concentrations } = simulate('mixtures', { samples: 6, components: 1 });
    const added = concentrations.data.map((total) => total - Math.min(...concentrations.data));
    const overBackground = toNested(data).map((row) => row.map((value, at) => value + Math.max(at - 40, 0) / 100));
    await targetStandardAddition(overBackground, added);`,
});

/**
 * Iterative target testing: the background's negative values are raised to zero, it is projected back onto the
 * series' space, and so on until none is left. Right if the background reaches zero under the analytes.
 */
export async function targetStandardAddition(
  x: SamplesInput,
  added: ArrayInput,
  options?: TargetAdditionOptions,
): Promise<AdditionResult & IterationReport> {
  const method = targetStandardAdditionMethod.name;
  const settings = targetStandardAdditionMethod.check(options);
  const series = await fitSeries(method, [x, added], 1, settings);
  const { estimator, spectra, sample } = series;
  requireChannels(method, sample.length);
  requireNonNegative(method, spectra, series.responses);
  const given =
    settings.uncertainty &&
    settings.uncertainty * mean(settings.volumes ?? [1]) * Math.sqrt(series.ownVariance);
  const problem = toProblem(spectra, sample, sampleNoise(sample, given), settings);

  const fitted = project(estimator, sample);
  const unique = remainder(sample, fitted, spectra);
  const analytes = combine(fitted.map(Math.abs), spectra);
  let amounts = fitted;
  const history: number[] = [];
  const { converged } = await iterateUntilSettled(settings, settings, (iteration) => {
    const background = remainder(sample, amounts, spectra);
    // Values within the noise of zero are left alone, or the noise itself would push the amounts down.
    const noise = problem.noise * Math.sqrt(series.varianceAt(amounts) / series.ownVariance);
    // And where the analytes have no signal, they are not what makes the background negative.
    const least = Math.max(10 * noise, FAINT_SIGNAL * maxAbs(analytes));
    const raised = background.map((value, at) =>
      analytes[at] > least ? Math.max(-value - NOISE_ALLOWANCE * noise, 0) : 0,
    );
    const share = Math.max(1 + dot(raised, unique) / (dot(unique, unique) || Infinity), 0.5);
    const steps = project(estimator, raised).map(
      (move, j) => (fitted[j] - amounts[j] + move) / share - (fitted[j] - amounts[j]),
    );
    // A projection removes only a little of what is negative, so it is extended to remove about all of it.
    const lift = combine(steps, spectra).map((value, at) => (raised[at] > 0 ? value : 0));
    const length = Math.max(dot(lift, raised) / (dot(lift, lift) || Infinity), 1);
    const next = amounts.map((amount, j) => Math.max(0, amount - length * steps[j]));
    const change = maxAbs(next.map((amount, j) => (amount - amounts[j]) / (problem.most[j] || Infinity)));
    amounts = next;
    history.push(norm(raised) / (norm(sample) || 1));
    if (iteration % PROGRESS_STEP === 1) reportProgress(settings, iteration, history[iteration - 1]);
    return change;
  });
  if (history.length % PROGRESS_STEP !== 1)
    reportProgress(settings, history.length, history[history.length - 1]);
  const stopReason = converged ? 'tolerance' : 'max-iterations';
  const report = toIterationReport({ history, stopReason, bestIteration: history.length }, settings);
  const estimate = toGreyEstimate(problem, { amounts });
  const result = series.toResult({
    ...estimate,
    doubts: { ...estimate.doubts, 'not-converged': !converged },
  });
  return { ...result, ...report, warnings: [...result.warnings, ...report.warnings] };
}

const secondOrderOptions = z
  .strictObject({ ...dilution, ...backgroundOptions, ...intervalOptions })
  .omit({ significance: true });
export type SecondOrderAdditionOptions = z.input<typeof secondOrderOptions>;

const secondOrderStandardAdditionMethod = declareMethod(secondOrderStandardAddition, {
  name: 'secondOrderStandardAddition',
  alias: 'second-order-addition',
  summary:
    'Finds the amounts in one sample with unknown interferents, from its matrices after known additions',
  input: ['sample-matrices', 'added-amounts'],
  options: secondOrderOptions,
  returns: 'prediction',
  source: 'Booksh et al., J. Chemometrics 1995',
  example: `const { data, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    const added = toNested(amounts).map((totals) => totals.map((total) => total - 0.1));
    await secondOrderStandardAddition(data, added);`,
});

/**
 * It copes with both matrix effects and interferents: bilinear least squares on the series' intercept, with its
 * slopes as the standards.
 */
export async function secondOrderStandardAddition(
  x: SamplesInput,
  added: ArrayInput,
  options?: SecondOrderAdditionOptions,
): Promise<AdditionResult> {
  const method = secondOrderStandardAdditionMethod.name;
  const settings = secondOrderStandardAdditionMethod.check(options);
  const series = await fitSeries(method, [x, added], 2, settings);
  const model = await cleanSignals(
    method,
    { signals: series.slopes, shape: series.sampleShape, rankOne: true },
    settings,
  );
  const leverageOf = (amounts: ArrayLike<number>) =>
    Math.max(series.varianceAt(amounts) / series.ownVariance - 1, 0);
  const shared = rowsOf(series.design).map((row, analyte) => row[row.length - 1] / row[analyte]);
  const estimate = await estimateMatrix(
    model,
    series.sample,
    { solver: 'bilinearise', leverageOf, shared },
    settings,
  );
  return series.toResult(estimate, settings.confidence);
}
