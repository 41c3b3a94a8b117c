import { z } from 'zod';
import {
  columnOf,
  fromRows,
  multiply,
  rowOf,
  rowsOf,
  transposed,
  zeros,
  type ArrayInput,
  type NdArray,
} from '../../core/array.js';
import { KNOWN_VARIANCE } from '../../core/distributions.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod, type Method } from '../../core/method.js';
import { executionOptions, index } from '../../core/options.js';
import { repeatYielding } from '../../core/time-slices.js';
import { addScaled, dot, maxOf, mean, range, sum } from '../../core/vectors.js';
import { toVerdict, type Judged } from '../../core/verdict.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import { decompose } from '../bilinear/matrices.js';
import { collinear, drowned, fewStandards } from '../checks.js';
import { residualSpread } from '../limits.js';
import { diagonalOf, project, quadraticForm, remainder } from '../row-products.js';
import { frameOf, namesOf, toSamples, toTraining, type SamplesInput, type Training } from '../samples.js';
import { knownSignals, toDirectModel, type DirectModel } from './model.js';
import { shrinkageOf, standardsNoise, weighted } from './propagate.js';
import { judgeStandards, unitSignals, withConstant } from './standards.js';

const deviation = z.number().min(1e-70).max(1e70);

const directOptions = z.strictObject({
  /**
   * The standard deviation of the noise: one number, or one for each channel, which weights the fit. Default: each
   * sample's own residual sizes its interval.
   * @unit data units
   * @placeholder deviation
   */
  uncertainty: z.union([deviation, z.array(deviation)]).optional(),
  /** The degree of a polynomial baseline that is fitted along with the spectra. Default: no baseline. */
  baseline: index.max(10).optional(),
  ...executionOptions,
});
export type DirectOptions = z.input<typeof directOptions>;

async function fromSpectra(
  { name: method, check }: Method<typeof directOptions>,
  input: SamplesInput,
  options: unknown,
): Promise<DirectModel & Judged> {
  const { uncertainty, baseline = -1, ...execution } = check(options);
  const samples = toSamples(method, input, 'spectra');
  const [compounds, cells] = samples.x.shape;
  const channels = samples.sampleShape.at(-1) ?? cells;
  if (Array.isArray(uncertainty) && uncertainty.length !== channels) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: uncertainty has ${uncertainty.length} entries. Give one number, or one for each of the ${channels} channels.`,
    );
  }
  const positions = samples.channelAxis.values ?? range(channels);
  const [first, span] = [positions[0], positions[channels - 1] - positions[0] || 1];
  const polynomials = range(baseline + 1).map((power) =>
    range(cells).map((cell) => ((2 * (positions[cell % channels] - first)) / span - 1) ** power),
  );
  const spare = Math.max(cells - compounds - polynomials.length, 1);
  const spread = { mean: spare, degrees: spare, samples: KNOWN_VARIANCE };
  const model = await toDirectModel(
    {
      method,
      ...frameOf(samples, namesOf(samples.sampleAxis, compounds)),
      spectra: fromRows([...rowsOf(samples.x), ...polynomials]),
      deviations: range(cells).map((cell) =>
        Array.isArray(uncertainty) ? uncertainty[cell % channels] : (uncertainty ?? 1),
      ),
      ...(uncertainty !== undefined && { noise: { variance: 1, degrees: KNOWN_VARIANCE, spread } }),
    },
    execution,
  );
  return {
    ...model,
    verdict: toVerdict({ collinearity: collinear(model.merit.selectivity, model.responses) }),
  };
}

const directLeastSquaresMethod = declareMethod(directLeastSquares, {
  name: 'directLeastSquares',
  alias: 'least-squares',
  summary: 'Calibrates from the pure spectra of all compounds, by least squares',
  input: ['pure-spectra'],
  options: directOptions,
  returns: 'model',
  source: 'Haaland and Easterling, Appl. Spectrosc. 1982',
  example: `await directLeastSquares(simulate('mixtures').spectra);`,
});

/** `spectra` holds the signal of one unit of every compound in the samples: compounds x channels. */
export function directLeastSquares(
  spectra: SamplesInput,
  options?: DirectOptions,
): Promise<DirectModel & Judged> {
  return fromSpectra(directLeastSquaresMethod, spectra, options);
}

const kalmanFilterMethod = declareMethod(kalmanFilter, {
  name: 'kalmanFilter',
  alias: 'kalman',
  summary: 'Calibrates from the pure spectra of all compounds, taking in one channel at a time',
  input: ['pure-spectra'],
  options: directOptions,
  returns: 'model',
  source: 'Poulisse, Anal. Chim. Acta 1979',
  example: `await kalmanFilter(simulate('mixtures').spectra);`,
});

/**
 * It starts from a diffuse prior, so the amounts are those of `directLeastSquares`. The `innovations` of a
 * prediction show where the model starts to fail.
 */
export function kalmanFilter(spectra: SamplesInput, options?: DirectOptions): Promise<DirectModel & Judged> {
  return fromSpectra(kalmanFilterMethod, spectra, options);
}

const kMatrixOptions = z.strictObject({
  /** Fits a background that all samples share, beside the pure spectra. */
  intercept: z.boolean().default(false),
  /** Weights each channel by the inverse of its residual variance among the standards. */
  weighted: z.boolean().default(false),
  ...executionOptions,
});
export type KMatrixOptions = z.input<typeof kMatrixOptions>;

/** Each channel's own variance is uncertain, so it is drawn towards the mean by this many samples' worth. */
const POOLED_SAMPLES = 0.1;

export async function fitKMatrix(
  method: string,
  set: Training,
  settings: z.output<typeof kMatrixOptions>,
): Promise<DirectModel & Judged> {
  const { x, y, frame } = set;
  const [[samples, channels], compounds] = [x.shape, y.shape[1]];
  const amounts = settings.intercept ? withConstant(y) : y;
  const fit = await unitSignals(method, x, amounts, settings);
  const { signals, design, rss, spare } = fit;
  if (settings.weighted && spare < 3) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `${method}: weights need at least ${samples - spare + 3} standards. Add some, or do without.`,
    );
  }
  const pooled = POOLED_SAMPLES * mean(rss);
  const deviations = Array.from(rss, (squares) =>
    settings.weighted && pooled > 0 ? Math.sqrt((squares + pooled / spare) / spare) : 1,
  );
  const parts = {
    method,
    ...frame,
    spectra: fromRows(rowsOf(signals).slice(0, compounds)),
    ...(settings.intercept && { offset: Array.from(rowOf(signals, compounds)) }),
    deviations,
    design: { covariance: design, samples, amounts: fromRows(rowsOf(amounts)) },
  };
  const model = await toDirectModel(parts, settings);
  const findings = {
    ...(await judgeStandards(
      set,
      amounts,
      fit,
      (left) => project(model.estimator, weighted(left, deviations)),
      settings,
    )),
    collinearity: collinear(model.merit.selectivity, frame.responses),
  };
  if (spare === 0) return { ...model, verdict: toVerdict(findings) };

  // Each standard's residual, as it would be for a new sample.
  const squares = await repeatYielding(samples, settings, (sample) => {
    const left = remainder(rowOf(x, sample), rowOf(amounts, sample), signals);
    const misfit = weighted(
      remainder(left, project(model.estimator, weighted(left, deviations)), model.spectra),
      deviations,
    );
    const share = 1 - quadraticForm(design, rowOf(amounts, sample));
    return share > 1e-6 ? [dot(misfit, misfit) / share] : [];
  });
  const variance = mean(rss.map((total, channel) => total / deviations[channel] ** 2)) / spare;
  const spread = residualSpread(squares.flat(), Math.max(channels - compounds, 1), spare);
  // Weights from the same residuals make those look smaller than a new sample's.
  const optimism = settings.weighted ? spare / (spare - 2) : 1;
  const standards = { ...standardsNoise(knownSignals(model), x, amounts, design), optimism };
  const noise = {
    standards,
    variance: variance * optimism ** 2,
    degrees: spare * channels,
    spread: { ...spread, mean: spread.mean * optimism },
  };
  const noisy = drowned(shrinkageOf(knownSignals(model), standards.law)?.drowned ?? false);
  const verdict = toVerdict({ ...findings, 'noise in the standards': noisy });
  return { ...(await toDirectModel({ ...parts, noise }, settings)), verdict };
}

export const kMatrixMethod = declareMethod(kMatrix, {
  name: 'kMatrix',
  summary: 'Calibrates by classical least squares, with pure spectra estimated from known mixtures',
  input: ['sample-spectra', 'amounts'],
  options: kMatrixOptions,
  returns: 'model',
  source: 'Brown et al., Anal. Chem. 1982',
  example: `const { data, concentrations } = simulate('mixtures');
    await kMatrix(data, concentrations);`,
});

/** The amount of every compound that gives a signal must be known in every standard. */
export async function kMatrix(
  x: SamplesInput,
  y: ArrayInput,
  options?: KMatrixOptions,
): Promise<DirectModel & Judged> {
  const settings = kMatrixMethod.check(options);
  return fitKMatrix('kMatrix', toTraining('kMatrix', x, y), settings);
}

const referenceOptions = z.strictObject({
  /**
   * The response that is the internal standard: a column of y, by name or counted from 0.
   * @placeholder name
   */
  reference: z.union([index, z.string()]),
  ...executionOptions,
});
export type InternalReferenceOptions = z.input<typeof referenceOptions>;

/** The factor for each standard, 1 on average, that brings them all closest to one linear model. */
async function gainCorrections(method: string, { x, y }: Training, execution: Execution): Promise<number[]> {
  const samples = x.shape[0];
  const { design } = await unitSignals(method, zeros(samples, 1), y, execution);
  // Noise outside the compounds' space would draw the gains together, the more so the more channels there are.
  const { channels } = await decompose(x, Math.min(y.shape[1], ...x.shape), execution);
  const [signals, amounts] = [rowsOf(x).map((row) => project(channels, row)), rowsOf(y)];
  const misfit = await repeatYielding(samples, execution, (a) => {
    const influence = project(design, amounts[a]);
    return signals.map(
      (signal, b) => (Number(a === b) - dot(influence, amounts[b])) * dot(signals[a], signal),
    );
  });
  const size = maxOf(signals.map((signal) => dot(signal, signal))) || 1;
  // Where the design leaves gains open, this faint pull keeps them at 1.
  const pull = 1e-12;
  const system = [
    ...misfit.map((row, a) => [...row.map((value, b) => value / size + (a === b ? pull : 0)), 1]),
    [...range(samples).map(() => 1), 0],
  ];
  const { inverse } = await pseudoInverse(fromRows(system), execution);
  const slopes = [...misfit.map((row) => -sum(row) / size), 0];
  return project(inverse, slopes)
    .slice(0, samples)
    .map((change) => 1 + change);
}

/**
 * A standard whose gain is unknown says nothing along its own signal. This is the covariance that the rest leaves of
 * the share of compound b in the spectrum of a, at row a x compounds + b, for noise of variance 1.
 */
async function mixingCovariance(
  { spectra }: DirectModel,
  y: NdArray,
  execution: Execution,
): Promise<NdArray> {
  const gram = multiply(spectra, transposed(spectra));
  const compounds = y.shape[1];
  const information = zeros(compounds ** 2, compounds ** 2);
  await repeatYielding(y.shape[0], execution, (sample) => {
    const amounts = rowOf(y, sample);
    const along = project(gram, amounts);
    const length = dot(along, amounts) || Infinity;
    const across = rowsOf(gram).map((row, b) =>
      row.map((value, d) => value - (along[b] * along[d]) / length),
    );
    rowsOf(information).forEach((row, at) => {
      const [a, b] = [Math.floor(at / compounds), at % compounds];
      amounts.forEach((amount, c) =>
        addScaled(row.subarray(c * compounds, (c + 1) * compounds), across[b], amounts[a] * amount),
      );
    });
  });
  const units = diagonalOf(information).map((value) => (value > 0 ? Math.sqrt(value) : Infinity));
  const rescaled = (matrix: NdArray) =>
    fromRows(rowsOf(matrix).map((row, i) => row.map((value, j) => value / (units[i] * units[j]))));
  // The faint ridge stands in for the overall scale, which no ratio depends on.
  const system = rescaled(information);
  rowsOf(system).forEach((row, at) => (row[at] += 1e-10));
  return rescaled((await pseudoInverse(system, execution)).inverse);
}

const internalReferenceMethod = declareMethod(internalReference, {
  name: 'internalReference',
  summary: 'Calibrates with an internal standard, which corrects the overall intensity of each spectrum',
  input: ['sample-spectra', 'amounts'],
  options: referenceOptions,
  returns: 'model',
  source: 'Lorber and Goldbart, Anal. Chem. 1984',
  example: `const { concentrations, spectra } = simulate('mixtures');
    const amounts = toNested(concentrations).map(([first, second]) => [first, second, 0.5]);
    const standards = reconstruct({ concentrations: amounts, spectra });
    await internalReference(standards, amounts, { reference: 2 });`,
});

/**
 * The generalised internal reference method: as `kMatrix`, but every spectrum, of standards and samples, has an
 * unknown gain. The internal standard may overlap the analytes.
 */
export async function internalReference(
  x: SamplesInput,
  y: ArrayInput,
  options: InternalReferenceOptions,
): Promise<DirectModel & Judged> {
  const method = internalReferenceMethod.name;
  const { reference, ...execution } = internalReferenceMethod.check(options);
  const set = toTraining(method, x, y);
  const { responses } = set.frame;
  const response = typeof reference === 'string' ? responses.indexOf(reference) : reference;
  if (response < 0 || response >= responses.length || responses.length < 2) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: reference must be one of at least two columns of y, which are: ${responses.join(', ')}.`,
    );
  }
  const corrections = await gainCorrections(method, set, execution);
  const corrected: NdArray = fromRows(
    rowsOf(set.x).map((row, sample) => row.map((value) => value * corrections[sample])),
  );
  const model = await fitKMatrix(
    method,
    { ...set, x: corrected },
    { intercept: false, weighted: false, ...execution },
  );
  const amounts = columnOf(set.y, response);
  const shared = amounts.every((amount) => amount === amounts[0]);
  const warnings =
    set.x.shape[0] > responses.length
      ? []
      : ['With no more standards than compounds, their gains are taken to be equal. Add standards.'];
  const spare = set.x.shape[0] - responses.length;
  return {
    ...model,
    reference: {
      response,
      ...(shared && { amount: amounts[0] }),
      ...(spare > 0 && { mixing: await mixingCovariance(model, set.y, execution) }),
    },
    warnings,
    // The gains use up one standard more than the spectra do.
    verdict: toVerdict({ 'number of standards': spare === 1 ? fewStandards(0) : [] }, model.verdict),
  };
}
