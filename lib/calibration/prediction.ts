import { z } from 'zod';
import { fromRows, withAxes, type Axis, type NdArray } from '../core/array.js';
import { tLimit } from '../core/distributions.js';
import { executionOptions } from '../core/options.js';
import { range } from '../core/vectors.js';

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
        ? ['There are too few standards, or channels, to estimate the error, so intervals are NaN. Add some.']
        : []),
    ],
  };
}
