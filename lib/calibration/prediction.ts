import { z } from 'zod';
import { fromRows, withAxes, type Axis, type NdArray } from '../core/array.js';
import { fLimit, KNOWN_VARIANCE, tLimit } from '../core/distributions.js';
import { executionOptions } from '../core/options.js';
import { dot, mean, range } from '../core/vectors.js';

export const intervalOptions = {
  /** The share of true values that the intervals should hold. */
  confidence: z.number().min(0.5).max(0.999999).default(0.95),
  /** How often each of the two tests may flag a sample that is like the standards. */
  significance: z.number().min(1e-9).lt(0.5).default(0.005),
  ...executionOptions,
};
export type IntervalSettings = z.output<z.ZodObject<typeof intervalOptions>>;

/** From the net analyte signal: the part of an analyte's signal that nothing else can imitate. */
export interface FiguresOfMerit<Values = number[]> {
  /** The length of the net signal of one unit of analyte. */
  sensitivity: Values;
  /** The net signal as a share of the analyte's whole signal. */
  selectivity: Values;
  /** With 5 % false positives and 5 % false negatives. */
  detectionLimit: Values;
  /** Ten standard errors of a blank. */
  quantitationLimit: Values;
}

/** Arrays are samples x responses, and lists have an entry for each sample. */
export interface Prediction {
  values: NdArray;
  /** The prediction interval, or the feasible range where the answer is not unique. */
  lower: NdArray;
  upper: NdArray;
  /** Absent where the answer is not unique. */
  standardErrors?: NdArray;
  /** For a grey system measured by single spectra: any amount in here explains the sample. */
  feasible?: { lower: NdArray; upper: NdArray };
  /** The distance from the standards within the model. 0 for a model of pure spectra. */
  leverage: number[];
  /** The root mean square of what the model leaves of the signal. */
  residual: number[];
  /** Whether each lies beyond its limit. */
  flags: { leverage: boolean[]; residual: boolean[] };
  /** Either flag: the sample is unlike the standards. */
  outlier: boolean[];
  /** How many unknown compounds a matrix method found. */
  interferents?: number[];
  /** Of a matrix method, where they depend on each sample's interferents. */
  merit?: FiguresOfMerit<NdArray>;
  /** Of the Kalman filter: samples x channels, in standard deviations if the uncertainty is known. */
  innovations?: NdArray;
  /** Of a method that iterates on each sample. */
  iterations?: number[];
  converged?: boolean[];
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
  interferents?: number;
  merit?: FiguresOfMerit;
  innovations?: ArrayLike<number>;
  search?: { iterations: number; converged: boolean };
}

/** Below this share of the signal's mean square, a residual is rounding. */
export const ROUNDING = 1e-18;

export function meanSquare(values: ArrayLike<number>): number {
  return dot(values, values) / values.length;
}

/** The sums of squares of ordinary samples, as a multiple of a chi-squared variable (Box, 1954). */
export interface ResidualSpread {
  mean: number;
  degrees: number;
  samples: number;
}

/** `most` is the degrees of freedom of white noise; any structure leaves fewer. */
export function residualSpread(
  squares: readonly number[],
  most: number,
  samples = squares.length,
): ResidualSpread {
  const centre = mean(squares);
  const variance =
    meanSquare(squares.map((value) => value / centre - 1)) * (samples / Math.max(samples - 1, 1));
  const degrees = variance > 0 ? Math.min(2 / variance, most) : most;
  return { mean: centre, degrees: Math.max(degrees, 1), samples };
}

export function residualLimit({ mean, degrees, samples }: ResidualSpread, significance: number): number {
  // Fewer degrees, since they were estimated from the same few samples.
  const cautious = Math.max(1, degrees * (samples / (samples + 10)));
  return mean * fLimit(significance, cautious, Math.min(cautious * samples, KNOWN_VARIANCE));
}

/** Hotelling's limit for a new sample, as a leverage. */
export function leverageLimit(
  samples: number,
  terms: number,
  centred: boolean,
  significance: number,
): number {
  const [base, degrees] = centred ? [1 / samples, samples - terms - 1] : [0, samples - terms];
  if (terms === 0 || degrees < 1) return 1;
  return base + ((1 + base) * terms * fLimit(significance, terms, degrees + 1)) / (degrees + 1);
}

/** The limits that follow from the standard error of a blank. */
export function limitsOf(blankErrors: readonly number[], degrees: number) {
  const factor = 2 * tLimit(0.05, degrees);
  return {
    detectionLimit: blankErrors.map((error) => factor * error),
    quantitationLimit: blankErrors.map((error) => 10 * error),
  };
}

const MAX_NAMED = 5;

export function warnOf(marks: readonly boolean[], axis: Axis, text: string): string[] {
  const marked = range(marks.length).filter((sample) => marks[sample]);
  if (marked.length === 0) return [];
  const names = marked.slice(0, MAX_NAMED).map((sample) => axis.labels?.[sample] ?? `sample ${sample}`);
  const more = marked.length > MAX_NAMED ? ` and ${marked.length - MAX_NAMED} more` : '';
  return [`${names.join(', ')}${more}: ${text}`];
}

export function toPrediction(
  estimates: readonly Estimate[],
  { responses, sampleAxis, confidence }: { responses: string[]; sampleAxis: Axis; confidence: number },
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
  const merit = (name: keyof FiguresOfMerit) => table((estimate) => estimate.merit?.[name]);
  return {
    values: table(({ values }) => values),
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
      ...(upper.data.some(Number.isNaN)
        ? ['There are too few standards to estimate the error, so intervals are NaN. Add standards.']
        : []),
    ],
  };
}
