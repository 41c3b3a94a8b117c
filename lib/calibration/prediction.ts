import { z } from 'zod';
import { fromRows, withAxes, type Axis, type NdArray } from '../core/array.js';
import { tLimit } from '../core/distributions.js';
import { executionOptions } from '../core/options.js';
import { range } from '../core/vectors.js';
import { doubtful, toVerdict, type Judged, type Reason, type Verdict } from '../core/verdict.js';
import { listed } from './checks.js';

export const intervalOptions = {
  /**
   * The share of true values that the intervals should hold.
   * @placeholder share
   */
  confidence: z.number().min(0.5).max(0.999999).default(0.95),
  /**
   * The chance that an outlier test flags a sample that is like the standards. Leverage and residual each have a
   * test.
   */
  significance: z.number().min(1e-9).lt(0.5).default(0.005),
  ...executionOptions,
};
export type IntervalSettings = z.output<z.ZodObject<typeof intervalOptions>>;

/** From the net analyte signal: the part of an analyte's signal that nothing else can imitate. */
export interface FiguresOfMerit<Values = number[]> {
  /**
   * For each analyte, the length of the net signal of one unit: the part of its signal that nothing else can
   * imitate. For a calibration line, the slope.
   */
  sensitivity: Values;
  /** Each analyte's net signal as a share of its whole signal: 1 if nothing overlaps it. */
  selectivity: Values;
  /** The least amount of each analyte that is detected with 5 % false positives and 5 % false negatives. */
  detectionLimit: Values;
  /** The least amount of each analyte that can be quantified: ten standard errors of a blank. */
  quantitationLimit: Values;
}

/** The amounts in some samples, and how far each can be trusted. */
export interface Prediction extends Judged {
  /** The predicted amounts or properties: samples x responses. */
  values: NdArray;
  /**
   * The lower end of the prediction interval, or of the feasible range where the answer is not unique: samples x
   * responses. NaN, with a warning, if the standards leave no degree of freedom.
   */
  lower: NdArray;
  /**
   * The upper end of the prediction interval, or of the feasible range where the answer is not unique: samples x
   * responses.
   */
  upper: NdArray;
  /** The standard error of each value: samples x responses. Absent where the answer is not unique. */
  standardErrors?: NdArray;
  /** For single spectra with an unknown background: the range in which any amount explains the sample. */
  feasible?: {
    /** The least feasible amounts: samples x responses. They are 0, since a background can imitate anything. */
    lower: NdArray;
    /** The greatest amounts that leave no negative background: samples x responses. */
    upper: NdArray;
  };
  /** Each sample's distance from the standards within the model. 0 for a model of pure spectra. */
  leverage: number[];
  /**
   * The root mean square of what the model leaves of each sample's signal. For single spectra with an unknown
   * background, that is the background.
   */
  residual: number[];
  /** The outcome of the two outlier tests. */
  flags: {
    /** Whether each sample lies so far from the standards that its values are extrapolated. */
    leverage: boolean[];
    /** Whether each sample holds a signal that the model cannot explain. */
    residual: boolean[];
  };
  /** Whether each sample is unlike the standards, by either test. */
  outlier: boolean[];
  /** How many unknown compounds a matrix method found in each sample. */
  interferents?: number[];
  /** A matrix method's figures of merit, which depend on each sample's interferents. Each is samples x responses. */
  merit?: FiguresOfMerit<NdArray>;
  /**
   * The Kalman filter's error in foreseeing each channel from those before it: samples x channels, in standard
   * deviations if the uncertainty is known.
   */
  innovations?: NdArray;
  /** How many iterations each sample took, if the method iterates. */
  iterations?: number[];
  /** Whether each sample's estimate converged, if the method iterates. */
  converged?: boolean[];
  /** Which samples are in doubt, and why. */
  warnings: string[];
}

/** What a method finds in one sample. */
export interface Estimate {
  values: ArrayLike<number>;
  spread: { errors: ArrayLike<number>; degrees: number | number[] } | { most: ArrayLike<number> };
  leverage: number;
  residual: number;
  highLeverage: boolean;
  highResidual: boolean;
  /** Whether, among this many samples, chance alone may have raised its flags. */
  byChance?: boolean;
  /** What the method's own checks found. */
  doubts?: Partial<Record<Doubt, boolean>>;
  interferents?: number;
  merit?: FiguresOfMerit;
  innovations?: ArrayLike<number>;
  search?: { iterations: number; converged: boolean };
}

const marked = (marks: readonly (boolean | undefined)[]) => range(marks.length).filter((at) => marks[at]);

export function warnOf(marks: readonly boolean[], axis: Axis, text: string): string[] {
  return marks.includes(true) ? [`${listed(marked(marks), axis)}: ${text}`] : [];
}

/** By the code of each reason: its check, what was seen, and what to try. */
const DOUBTS = {
  'unexplained-signal': [
    "samples' residuals",
    'the signal holds something that the model cannot explain: an unknown compound, a shift, or noise that is filtered or larger than expected. The values may be biased.',
    'Add standards that are like these samples, or use a method that allows for interferents.',
  ],
  extrapolated: [
    "samples' range",
    'the values lie far from those of the standards, where the model is untested.',
    'Dilute the sample, or add standards that bracket it.',
  ],
  'noisy-spectra': [
    'noise in the pure spectra',
    'the noise of the pure spectra shrinks the amounts by more than their standard error.',
    'Give those spectra to kMatrix as standards, which corrects for it.',
  ],
  'not-unique': [
    'uniqueness',
    'there is an unknown background, so any amount in the feasible range fits; the value rests on an assumption about that background.',
    'Report the range, or measure a matrix for each sample and use a method such as rafa.',
  ],
  'no-symmetric-maximum': [
    "background's maxima",
    "no symmetric maximum of the background was found on an analyte's flank, and the method rests on one.",
    'Try a narrower window, or adaptiveKalman.',
  ],
  'not-measured': [
    'missing areas',
    'an area was not measured, so its amount is NaN.',
    'Run that sample again.',
  ],
  'not-converged': ['convergence', 'the estimate was still changing.', 'Raise maxIterations.'],
  'no-interval': [
    'intervals',
    'nothing is left over from which to estimate the error.',
    'Add standards or channels.',
  ],
} as const;
type Doubt = keyof typeof DOUBTS;

function judgeEstimates(estimates: readonly Estimate[], axis: Axis, model?: Verdict): Verdict {
  const seen = estimates.map(
    ({ highResidual, highLeverage, byChance, search, spread, doubts, values }): Estimate['doubts'] => ({
      'unexplained-signal': highResidual && !byChance,
      extrapolated: highLeverage && !byChance,
      'not-converged': search && !search.converged,
      'no-interval':
        'errors' in spread
          ? Array.from(spread.errors).some((error, at) => Number.isNaN(error) && !Number.isNaN(values[at]))
          : undefined,
      ...doubts,
    }),
  );
  const findings = Object.entries(DOUBTS).map(
    ([code, [check, message, remedy]]): [string, Reason[] | undefined] => {
      const marks = seen.map((each) => each?.[code as Doubt]);
      if (marks.every((mark) => mark === undefined)) return [check, undefined];
      return [
        check,
        marks.includes(true) ? [doubtful(code, `In ${listed(marked(marks), axis)}, ${message}`, remedy)] : [],
      ];
    },
  );
  return toVerdict(Object.fromEntries(findings), model);
}

export function toPrediction(
  estimates: readonly Estimate[],
  {
    responses,
    sampleAxis,
    confidence,
    verdict,
  }: { responses: string[]; sampleAxis: Axis; confidence: number; verdict?: Verdict },
): Prediction {
  const [first] = estimates;
  const table = (pick: (estimate: Estimate) => ArrayLike<number> | undefined) =>
    withAxes(fromRows(estimates.map((estimate) => pick(estimate) ?? [])), [
      sampleAxis,
      { labels: responses },
    ]);
  const factors = new Map<number, number>();
  const factorFor = (degrees: number) => {
    const factor = factors.get(degrees) ?? tLimit((1 - confidence) / 2, degrees);
    factors.set(degrees, factor);
    return factor;
  };
  const bound = (sign: number) =>
    table(({ values, spread }) => {
      if ('most' in spread) return Array.from(spread.most, (most) => (sign > 0 ? most : 0));
      return Array.from(values, (value, at) => {
        const degrees = typeof spread.degrees === 'number' ? spread.degrees : spread.degrees[at];
        return value + sign * factorFor(degrees) * spread.errors[at];
      });
    });
  const [lower, upper] = [bound(-1), bound(1)];
  const flags = {
    leverage: estimates.map(({ highLeverage }) => highLeverage),
    residual: estimates.map(({ highResidual }) => highResidual),
  };
  const unsettled = estimates.map(({ search }) => search?.converged === false);
  const found = table(({ values }) => values);
  const merit = (name: keyof FiguresOfMerit) => table((estimate) => estimate.merit?.[name]);
  return {
    verdict: judgeEstimates(estimates, sampleAxis, verdict),
    values: found,
    lower,
    upper,
    ...('most' in first.spread
      ? { feasible: { lower, upper } }
      : { standardErrors: table(({ spread }) => ('errors' in spread ? spread.errors : undefined)) }),
    leverage: estimates.map(({ leverage }) => leverage),
    residual: estimates.map(({ residual }) => residual),
    flags,
    outlier: flags.leverage.map((flag, sample) => flag || flags.residual[sample]),
    ...(first.interferents !== undefined && {
      interferents: estimates.map((each) => each.interferents ?? 0),
    }),
    ...(first.merit && {
      merit: {
        sensitivity: merit('sensitivity'),
        selectivity: merit('selectivity'),
        detectionLimit: merit('detectionLimit'),
        quantitationLimit: merit('quantitationLimit'),
      },
    }),
    ...(first.innovations && { innovations: fromRows(estimates.map((each) => each.innovations ?? [])) }),
    ...(first.search && {
      iterations: estimates.map(({ search }) => search?.iterations ?? 0),
      converged: unsettled.map((open) => !open),
    }),
    warnings: [
      ...warnOf(
        flags.residual,
        sampleAxis,
        'the signal holds something that the model cannot explain, so the values may be biased.',
      ),
      ...warnOf(flags.leverage, sampleAxis, 'far from the standards, so the values are extrapolated.'),
      ...warnOf(unsettled, sampleAxis, 'the estimate was still changing. Raise maxIterations.'),
      ...(upper.data.some((end, at) => Number.isNaN(end) && !Number.isNaN(found.data[at]))
        ? ['There are too few standards, or channels, to estimate the error, so intervals are NaN. Add some.']
        : []),
    ],
  };
}
