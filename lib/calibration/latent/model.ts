import { columnOf, fromRows, rowOf, rowsOf, withAxes, type NdArray } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, mean, norm, range, sum } from '../../core/vectors.js';
import { doubtful, toVerdict, type Findings, type Judged } from '../../core/verdict.js';
import type { Execution } from '../../engine/call.js';
import { latentFit, type LatentFit } from '../../engine/latent.js';
import { Workspace } from '../../engine/workspace.js';
import type { BackgroundModel } from '../bilinear/background.js';
import { agreementsOf, fewStandards, judgeAgreement, outlying } from '../checks.js';
import type { Validation } from '../folds.js';
import { limitsOf, residualSpread, type ResidualSpread } from '../limits.js';
import { LinearFit } from '../linear-fit.js';
import { varianceAt, varianceLaw, type VarianceLaw } from '../noise-law.js';
import { warnOf, type FiguresOfMerit } from '../prediction.js';
import { combine } from '../row-products.js';
import type { Frame, ModelBase, Training } from '../samples.js';
import { requireCapacity, validateLatent, withComponents, type LatentSettings } from './choose.js';
import { applyHead, fitHead, termCount, type Head } from './heads.js';
import { widthAfter, type FittedStep } from './preprocessing.js';
import { prepare, type HeldOut, type Recipe } from './validate.js';

/** A regression on the scores of a few latent variables. */
export interface LatentModel extends Frame, ModelBase {
  /** Marks a regression on the scores of latent variables. */
  kind: 'latent';
  /** How many latent variables the model has. */
  components: number;
  /** How many standards it was fitted to. */
  samples: number;
  /** Whether the means of channels and responses were subtracted. */
  centred: boolean;
  /** The preprocessing steps in order, with what they learned from the standards. */
  preprocess: FittedStep[];
  /** What is subtracted from each preprocessed channel: its mean, or 0 without centring. */
  mean: number[];
  /** What each preprocessed channel is divided by: its standard deviation, or 1 without scaling. */
  scale: number[];
  /** Components x channels: the scores are the dot products of these rows with (x - mean) / scale. */
  rotations: NdArray;
  /** Components x channels: the scores times these rows rebuild (x - mean) / scale. */
  loadings: NdArray;
  /** The scores of the standards: samples x components, with orthonormal columns. */
  scores: NdArray;
  /** How the responses follow from a sample's scores. */
  head: Head;
  /**
   * The regression vectors of a linear model, y = intercept + coefficients x: responses x channels, after
   * preprocessing.
   */
  coefficients?: NdArray;
  /** The constant of a linear model, for each response. */
  intercept?: number[];
  /** The figures of merit of each response. A non-linear model has none. */
  merit?: FiguresOfMerit;
  /** For each response, the variance of one sample's error, without the part that its leverage adds. */
  errorVariances: number[];
  /** For each response, how that variance grows with the predicted value. It widens intervals, and narrows none. */
  errorLaws?: VarianceLaw[];
  /** For each response, the variance of the known values: `referenceError` squared. */
  referenceVariances: number[];
  /** The degrees of freedom of the intervals: the standards less the fitted coefficients. */
  degrees: number;
  /** How large the residuals of ordinary samples are, which sets the residual limit. */
  residualSpread: ResidualSpread;
  /** The results of cross-validation, unless it was switched off. */
  validation?: Validation;
  /** How a model of `nPls` takes interferents out of a sample. */
  background?: BackgroundModel;
}

/** Errors of samples that were left out are honest, however many degrees of freedom PLS really spends. */
function heldOutErrors({ predicted, variances }: HeldOut, y: NdArray, samples: number[]) {
  const scatters = range(y.shape[1]).map((response) => {
    const known = Float64Array.from(samples, (at) => rowOf(y, at)[response]);
    const residual = known.map((value, place) => rowOf(predicted, samples[place])[response] - value);
    return { residual, weight: 1, levels: (power: number) => known.map((value) => Math.abs(value) ** power) };
  });
  return {
    errorVariances: scatters.map(({ residual }) =>
      mean(samples.map((at, place) => residual[place] ** 2 / (1 + variances[at]))),
    ),
    // Where noise grows, a strong standard's error is nearly all its own, so its leverage is not taken out.
    errorLaws: scatters.map((scatter) => varianceLaw([scatter])),
  };
}

async function trainingVariances(
  head: Head,
  scores: NdArray,
  y: NdArray,
  degrees: number,
  execution: Execution,
) {
  const fitted = fromRows(
    await repeatYielding(y.shape[0], execution, (at) => applyHead(head, rowOf(scores, at)).values),
  );
  return range(y.shape[1]).map((response) => {
    const known = columnOf(y, response);
    return degrees > 0
      ? sum(columnOf(fitted, response).map((value, at) => (value - known[at]) ** 2)) / degrees
      : 0;
  });
}

/** The standard error at a given variance of the fitted value, for these values or for a blank. */
export function standardErrors(model: LatentModel, variance: number, values?: ArrayLike<number>): number[] {
  return model.errorVariances.map((pooled, response) => {
    const law = model.errorLaws?.[response];
    const total = law?.growth && values ? Math.max(pooled, varianceAt(law, values[response])) : pooled;
    return model.degrees > 0
      ? Math.sqrt(total * variance + Math.max(total - model.referenceVariances[response], 0))
      : NaN;
  });
}

/** The regression vector is the net analyte signal over its squared length (Lorber, Faber and Kowalski, 1997). */
function describeLine(model: LatentModel, head: Head & { form: 'linear' }, y: NdArray) {
  const columns = range(y.shape[1]).map((response) => columnOf(head.coefficients, response));
  const vectors = columns.map((weights) =>
    combine(weights, model.rotations).map((b, at) => b / model.scale[at]),
  );
  const perUnit = new LinearFit(y.shape[1], model.components);
  rowsOf(y).forEach((row, at) =>
    perUnit.add(
      row.map((value, j) => value - head.offset[j]),
      rowOf(model.scores, at),
    ),
  );
  const signals = rowsOf(perUnit.coefficients()).map((scores) =>
    norm(combine(scores, model.loadings).map((value, at) => value * model.scale[at])),
  );
  const sensitivity = vectors.map((vector) => 1 / (norm(vector) || Infinity));
  // The blank nearest to the standards (Allegrini and Olivieri, 2014).
  const blankErrors = columns.map((weights, response) => {
    const leverage = head.centreLeverage + head.offset[response] ** 2 / (dot(weights, weights) || Infinity);
    return standardErrors(model, leverage)[response];
  });
  return {
    coefficients: withAxes(fromRows(vectors), [
      { labels: model.responses },
      model.sampleShape.length === 1 && model.sampleShape[0] === model.mean.length ? model.channelAxis : {},
    ]),
    intercept: vectors.map((vector, response) => head.offset[response] - dot(vector, model.mean)),
    merit: {
      sensitivity,
      selectivity: sensitivity.map((net, response) => Math.min(1, net / (signals[response] || Infinity))),
      ...limitsOf(blankErrors, model.degrees),
    },
  };
}

function referenceVariances(method: string, given: number | number[], responses: number): number[] {
  if (typeof given === 'number') return range(responses).map(() => given ** 2);
  if (given.length === responses) return given.map((deviation) => deviation ** 2);
  throw new CurveresError(
    'INVALID_OPTION',
    `${method}: referenceError has ${given.length} entries. Give one number, or one for each of the ${responses} responses.`,
  );
}

const NOT_VALIDATED = doubtful(
  'not-validated',
  'The model was not cross-validated, so it may be overfitted and its intervals too narrow.',
  'Leave out validation: false.',
);

function judgeValidation(
  { y, frame, sampleAxis }: Training,
  heldOut: HeldOut,
  validation: Validation,
): Findings {
  const errors = { ...y, data: heldOut.predicted.data.map((value, cell) => value - y.data[cell]) };
  const inflations = heldOut.variances.map((variance, at) =>
    validation.outlying.includes(at) ? NaN : 1 + variance,
  );
  return {
    ...judgeAgreement(
      agreementsOf(frame.responses, y, errors, inflations).map((each) => ({ ...each, refitted: true })),
      sampleAxis,
    ),
    'outlying standards': outlying(validation.outlying, sampleAxis, 'the spectrum is far from the others'),
  };
}

export async function fitLatent(
  method: string,
  set: Training,
  recipe: Recipe,
  settings: LatentSettings,
): Promise<LatentModel & Judged> {
  const { y } = set;
  const [samples, channels] = [set.x.shape[0], widthAfter(recipe.preprocess, set.x.shape[1])];
  const reference = referenceVariances(method, settings.referenceError ?? 0, y.shape[1]);
  const checked =
    settings.validation &&
    (await validateLatent(method, set, recipe, { ...settings, validation: settings.validation }));
  const asked = checked ? checked.components : settings.components;
  if (asked === undefined || (!checked && (settings.maxComponents ?? settings.rule) !== undefined)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: without validation, give the option components, and no maxComponents or rule.`,
    );
  }
  requireCapacity(method, set, recipe, asked);
  const { plan } = withComponents(recipe, asked);
  const [fit, preprocess] = await Workspace.use(
    settings,
    async (workspace): Promise<[LatentFit, FittedStep[]]> => {
      const { matrix, fitted } = await prepare(workspace, set, recipe.preprocess);
      return [await latentFit(matrix.handle, y, plan, workspace.execution), fitted];
    },
  );
  const components = fit.rotations.shape[0];
  const head = await fitHead(recipe.head, { ...fit, y, components, centred: plan.centre }, settings);
  const spare = samples - termCount(recipe.head, components) - (plan.centre ? 1 : 0);
  const shrinkage = samples / Math.max(samples - components - 1, 1);
  const squares = checked
    ? checked.ordinary.map((sample) => checked.heldOut.residuals[sample])
    : Array.from(columnOf(fit.residuals, components), (q) => q * shrinkage);
  const warnings: string[] = [];
  if (components < asked) {
    warnings.push(
      `The data hold only ${plural(components, 'latent variable')} of the ${asked} asked for: nothing is left to explain.`,
    );
  }
  if (
    checked &&
    settings.components === undefined &&
    asked > 1 &&
    asked === checked.validation.tried.length &&
    asked < channels
  ) {
    warnings.push(
      `The validation error was still falling at ${asked} latent variables. Raise maxComponents, or add samples.`,
    );
  }
  if (checked) {
    const marks = range(samples).map((sample) => checked.validation.outlying.includes(sample));
    const text =
      'far from the other standards. It is in the fit, but its own error does not size the intervals or the limits. Check its spectrum.';
    warnings.push(...warnOf(marks, set.sampleAxis, text));
  }
  const model: LatentModel & Judged = {
    kind: 'latent',
    method,
    ...set.frame,
    components,
    samples,
    centred: plan.centre,
    preprocess,
    mean: Array.from(fit.mean),
    scale: Array.from(fit.scale),
    rotations: fit.rotations,
    loadings: fit.loadings,
    scores: withAxes(fit.scores, [set.sampleAxis, {}]),
    head,
    ...(checked
      ? heldOutErrors(checked.heldOut, y, checked.ordinary)
      : { errorVariances: await trainingVariances(head, fit.scores, y, spare, settings) }),
    referenceVariances: reference,
    degrees: spare,
    residualSpread: residualSpread(squares, Math.max(channels - components, 1)),
    ...(checked && { validation: checked.validation }),
    warnings,
    verdict: toVerdict({
      'number of standards': fewStandards(spare),
      ...(checked
        ? judgeValidation(set, checked.heldOut, checked.validation)
        : { validation: [NOT_VALIDATED] }),
    }),
  };
  return head.form === 'linear' ? { ...model, ...describeLine(model, head, y) } : model;
}
