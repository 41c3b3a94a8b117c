// One compound's calibration, and the amounts that it gives.
import { calibrationLine, type LineModel } from '../../calibration/line.js';
import { predict } from '../../calibration/predict.js';
import { brief, percent } from '../../core/describe.js';
import { tLimit } from '../../core/distributions.js';
import { CurveresError } from '../../core/errors.js';
import { range } from '../../core/vectors.js';
import { doubtful, type Judged, type Reason } from '../../core/verdict.js';
import type { Amount, AmountMark, Analyte, CalibrationCurve, CalibrationPoint, Sample } from './result.js';
import { finiteFields } from './table.js';

export type Calibration = Pick<Analyte, 'points' | 'curve' | 'detectionLimit' | 'quantificationLimit'>;
type Choice = Pick<CalibrationCurve, 'kind' | 'weights'>;

const LEVELS_NEEDED = { origin: 1, linear: 2, quadratic: 3 };
/** The chance of an intercept for a response that has none. */
const INTERCEPT_RISK = 0.05;
/** What validated methods usually allow a standard to miss its amount by; more at the lowest level. */
const ALLOWED_MISS = { usual: 0.15, lowest: 0.2 };
/** The usual ratios of signal to noise at the limits of detection and of quantification. */
const RATIOS = { detection: 3.3, quantification: 10 };

/** Where the remedy of a calibration line names an option that a sample sheet has in another form. */
const REMEDIES: Record<string, string | undefined> = {
  'curved-response': 'Use a quadratic curve, or a narrower range.',
  'outlying-standard': 'Check it, and leave its cell empty to calibrate without it.',
  'poor-validation': 'Check the known amounts and their order, or widen their range.',
};
export const CURVE_CODES = [
  ...Object.keys(REMEDIES),
  'few-standards',
  'uneven-scatter',
  'no-curve',
  'missed-amount',
];

const column = (values: number[], axes?: { labels: string[] }[]) => ({
  shape: [values.length, 1],
  data: Float64Array.from(values),
  axes,
});

function modelOf(name: string, points: CalibrationPoint[], { kind, weights }: Choice): LineModel & Judged {
  const axes = [{ labels: points.map((point) => point.name) }, { labels: [name] }];
  const [responses, amounts] = [points.map(({ response }) => response), points.map(({ amount }) => amount)];
  return calibrationLine(column(responses, axes), column(amounts, axes), {
    component: 0,
    intercept: kind !== 'origin',
    quadratic: kind === 'quadratic',
    weights,
  });
}

/** Baselines and blanks have been taken off, so a line goes through the origin unless a t-test says otherwise. */
function needsIntercept(name: string, points: CalibrationPoint[], weights: Choice['weights']): boolean {
  const [{ intercept, variance, covariance, degrees, slope, range }] = modelOf(name, points, {
    kind: 'linear',
    weights,
  }).lines;
  const error = Math.max(Math.sqrt(variance * covariance.data[3]), 1e-9 * slope * range[0]);
  return Math.abs(intercept) > tLimit(INTERCEPT_RISK / 2, degrees) * error;
}

async function solve(model: LineModel, responses: number[], confidence?: number) {
  const { values, lower, upper } = await predict(model, column(responses), { confidence });
  return range(responses.length).map((at) => [values.data[at], lower.data[at], upper.data[at]]);
}

/** `strongest` is the compound's best run, whose signal over the noise gives the limits if the standards' scatter cannot. */
export async function calibrate(
  name: string,
  points: CalibrationPoint[],
  { curve, weights }: { curve: Choice['kind'] | 'auto'; weights: Choice['weights'] },
  strongest: { response: number; signalToNoise: number },
): Promise<Calibration & { reasons: Reason[] }> {
  const levels = new Set(points.map(({ amount }) => amount)).size;
  const failure = (cause: string, remedy: string) => ({
    points,
    reasons: [doubtful('no-curve', `${name} has no calibration: ${cause}.`, remedy)],
  });
  if (levels === 0) return failure('it was measured in no standard that holds it', 'Add a standard.');
  if (curve !== 'auto' && levels < LEVELS_NEEDED[curve]) {
    const cause = `a ${curve} curve needs standards at ${LEVELS_NEEDED[curve]} levels above 0, and it has ${levels}`;
    return failure(cause, 'Add standards, or choose a simpler curve.');
  }
  let [kind, model]: [Choice['kind'], (LineModel & Judged)?] = [curve === 'auto' ? 'origin' : curve];
  try {
    if (curve === 'auto' && levels > 2 && needsIntercept(name, points, weights)) kind = 'linear';
    model = modelOf(name, points, { kind, weights });
  } catch (error) {
    if (!(error instanceof CurveresError && error.code === 'RANK_DEFICIENT')) throw error;
  }
  if (!model || !(model.lines[0].slope > 0 || kind === 'quadratic'))
    return failure(
      'its response does not rise steadily with its amount',
      'Check the amounts, and that it is the right peak.',
    );
  const [{ intercept, slope, curvature = 0, r2, range: ends, variance }] = model.lines;
  const found = await solve(
    model,
    points.map(({ response }) => response),
  );
  const noise = strongest.response / strongest.signalToNoise / Math.abs(slope);
  return {
    points: points.map((point, at) => ({ ...point, ...finiteFields({ found: found[at][0] }) })),
    curve: { kind, weights, coefficients: [intercept, slope, curvature], r2, range: [ends[0], ends[1]] },
    ...finiteFields({
      detectionLimit: variance >= 0 ? model.merit.detectionLimit[0] : RATIOS.detection * noise,
      quantificationLimit:
        variance >= 0
          ? Math.max(model.merit.quantitationLimit[0], model.merit.detectionLimit[0])
          : RATIOS.quantification * noise,
    }),
    reasons: model.verdict.reasons.map((reason) => ({
      ...reason,
      level: 'doubtful',
      message: reason.message.replace(/^The model /, () => `The curve of ${name} `),
      remedy: REMEDIES[reason.code] ?? reason.remedy,
    })),
  };
}

function markOf(value: number, calibration: Calibration, bounds: [number, number]): AmountMark | undefined {
  const { detectionLimit = 0, quantificationLimit = 0 } = calibration;
  if (value > bounds[1]) return 'above-range';
  if (value < detectionLimit || value <= 0) return 'below-detection';
  if (value < quantificationLimit) return 'below-quantification';
  return value < bounds[0] ? 'below-range' : undefined;
}

/** `responses` and `known` have a value for each sample. The curve follows again from its points, so that none is stored. */
export async function amountsFrom(
  calibration: Calibration & { name: string },
  runs: { samples: Sample[]; responses: number[]; known: number[] },
  confidence: number,
): Promise<Amount[]> {
  const { name, points, curve } = calibration;
  const solved = curve && (await solve(modelOf(name, points, curve), runs.responses, confidence));
  return runs.samples.map(({ dilution, role }, run) => {
    const [known, response] = [finiteFields({ known: runs.known[run] }), runs.responses[run]];
    if (!solved || Number.isNaN(response)) return { mark: 'not-measured', ...known };
    const [value, lower, upper] = solved[run];
    // A parabola reaches no response beyond its turn.
    if (Number.isNaN(value))
      return { mark: curve.coefficients[2] < 0 ? 'above-range' : 'below-detection', ...known };
    // A standard at an end of the range falls outside it half of the time.
    const injected = runs.known[run] / dilution;
    const isWithin = role === 'standard' && injected >= curve.range[0] && injected <= curve.range[1];
    const mark = markOf(value, calibration, isWithin ? [0, Infinity] : curve.range);
    return {
      value: value * dilution,
      ...(Number.isFinite(lower) && { interval: [lower * dilution, upper * dilution] as [number, number] }),
      ...(mark && { mark }),
      ...known,
    };
  });
}

/** The runs whose known amount the curve does not give back: standards, and samples that serve as controls. */
export function missedAmounts({ name, curve, amounts }: Analyte, samples: Sample[]): Reason[] {
  if (!curve) return [];
  const misses = amounts.flatMap(({ value, known }, run) => {
    if (value === undefined || known === undefined) return [];
    const lowest = curve.range[0] * samples[run].dilution;
    const allowed = (known <= lowest ? ALLOWED_MISS.lowest : ALLOWED_MISS.usual) * Math.max(known, lowest);
    if (Math.abs(value - known) <= allowed || (known === 0 && amounts[run].mark === 'below-detection'))
      return [];
    return `${samples[run].name} (${brief(value, 3)} for ${known}${known > 0 ? `, off by ${percent(Math.abs(value / known - 1))}` : ''})`;
  });
  if (misses.length === 0) return [];
  return [
    doubtful(
      'missed-amount',
      `The curve of ${name} misses the known amount in ${misses.slice(0, 5).join(', ')}${misses.length > 5 ? ` and ${misses.length - 5} more` : ''}.`,
      'Check those runs for a wrong amount or carry-over, or try another curve or other weights.',
    ),
  ];
}
