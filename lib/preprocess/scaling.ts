import { z } from 'zod';
import { rowsOf, sizeOf, type ArrayInput, type NdArray } from '../core/array.js';
import { pointWidths } from '../core/axes.js';
import { percent, plural } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { centerAlias } from '../core/spellings.js';
import { maxOf, mean, minOf, norm, range, sum } from '../core/vectors.js';
import { interval, positionsWithin } from './crop.js';
import { NOISE_POINTS, noiseOf } from './noise.js';
import { observed, refuseInfinity, toSignals, Traces, withoutGaps } from './traces.js';

const normaliseOptions = z.strictObject({
  /**
   * What becomes 1 in each sample: its area, its length as a vector, its maximum, or the area of an internal
   * 'standard' within `region`.
   */
  to: z.enum(['area', 'length', 'max', 'standard']).default('area'),
  /**
   * Where the internal standard lies along each sample, as `[from, to]`: for runs, the times at which it elutes.
   * @unit axis units
   */
  region: interval.optional(),
  /**
   * The range of channels in which the internal standard is measured, for runs x rows x channels. Default: all.
   * @unit axis units
   */
  channels: interval.optional(),
});
export type NormaliseOptions = z.input<typeof normaliseOptions>;

interface Normalised {
  /** The data, with each sample divided. */
  normalised: NdArray;
  /** What each sample was divided by. */
  divisors: number[];
}

const normaliseMethod = declareMethod(normalise, {
  name: 'normalise',
  summary: 'Divides each sample by its area, length, maximum or internal standard',
  input: ['signals'],
  options: normaliseOptions,
  returns: 'signals',
  resultField: 'normalised',
  example: `const { data } = simulate('mixtures');
    normalise(data, { to: 'length' });`,
});

/** Gaps that change the size of the usual sample by more than this hide too much for a guess. */
const MOST_HIDDEN = 0.05;

/** The mean of the samples that have each cell, with each sample divided by its size. */
function usualSample(samples: Float64Array[], sizes: number[]): Float64Array {
  const [totals, counts] = [0, 1].map(() => new Float64Array(samples[0].length));
  samples.forEach((values, sample) =>
    values.forEach((value, cell) => {
      if (Number.isNaN(value) || !(sizes[sample] > 0)) return;
      totals[cell] += value / sizes[sample];
      counts[cell]++;
    }),
  );
  return totals.map((total, cell) => total / counts[cell]);
}

/**
 * A sample is a trace, a row of a matrix, a run of a cube or a pixel of an image. Its gaps are bridged for measuring
 * it, and refused if the other samples show that they hide much of it.
 */
export function normalise(data: ArrayInput, options?: NormaliseOptions): Normalised {
  const { to, region, channels } = normaliseMethod.check(options);
  const array = refuseInfinity(toSignals(data), 'data');
  const along = array.kind === 'image' ? array.shape.length - 1 : Math.min(1, array.shape.length - 1);
  const isRuns = array.shape.length === 3 && along === 1;
  if ((to === 'standard') !== (region !== undefined) || (channels && !(region && isRuns))) {
    throw new CurveresError(
      'INVALID_OPTION',
      "normalise: to: 'standard' and a region go together, and channels needs both and runs x rows x channels.",
    );
  }
  const [size, inner] = [sizeOf(array.shape.slice(along)), sizeOf(array.shape.slice(along + 1))];
  const widths = pointWidths(array.axes?.[along].values ?? range(array.shape[along]));
  const points = region
    ? positionsWithin(array.axes?.[along], widths.length, region, 'points')
    : range(widths.length);
  const kept = channels ? positionsWithin(array.axes?.[2], inner, channels, 'channels') : range(inner);
  const sizeOfSample = (data: Float64Array) => {
    const values = withoutGaps({ shape: [widths.length, inner], data }).data;
    if (to === 'length') return norm(values);
    if (to === 'max') return maxOf(values);
    return sum(points.map((point) => widths[point] * sum(kept.map((at) => values[point * inner + at]))));
  };
  const samples = rowsOf({ shape: [array.data.length / size, size], data: array.data });
  const sizes = samples.map(sizeOfSample);
  const usual = array.data.includes(NaN) ? usualSample(samples, sizes) : undefined;
  const divisors = samples.map((values, sample) => {
    const gapped =
      values.includes(NaN) && usual?.map((value, cell) => (Number.isNaN(values[cell]) ? NaN : value));
    const seen = usual && gapped ? sizeOfSample(gapped) / sizeOfSample(usual) : 1;
    if (Math.abs(seen - 1) > MOST_HIDDEN) {
      throw new CurveresError(
        'INVALID_DATA',
        `normalise: the missing values of sample ${sample} would change its ${to} by about ${percent(Math.abs(seen - 1))}, ` +
          'to judge by the others. Crop all the samples to what was measured, or remove that one.',
      );
    }
    if (sizes[sample] / seen > 0) return sizes[sample] / seen;
    throw new CurveresError(
      'INVALID_DATA',
      `normalise: the ${to} of sample ${sample} is not above zero. Remove that sample, or correct its baseline.`,
    );
  });
  const scaled = array.data.map((value, cell) => value / divisors[Math.floor(cell / size)]);
  return { normalised: { ...array, data: scaled }, divisors };
}

const standardiseOptions = z.strictObject({
  /** Subtracts the mean of each channel. */
  centre: z.boolean().default(true),
  ...centerAlias,
  /**
   * What each channel is divided by: its standard deviation, the root of that ('pareto'), its range, its noise, or
   * nothing.
   */
  scale: z.enum(['deviation', 'pareto', 'range', 'noise', 'none']).default('deviation'),
});
export type StandardiseOptions = z.input<typeof standardiseOptions>;

export interface Standardised {
  /** (data - centres) / scales, in the data's shape. */
  standardised: NdArray;
  /** What was subtracted from each channel. */
  centres: number[];
  /** What each channel was divided by. */
  scales: number[];
}

const standardiseMethod = declareMethod(standardise, {
  name: 'standardise',
  summary: 'Centres each channel and brings all to one scale',
  input: ['signals'],
  options: standardiseOptions,
  returns: 'signals',
  resultField: 'standardised',
  example: `const { data } = simulate('mixtures');
    standardise(data);`,
});

/**
 * The channels are the last dimension, and each is measured over all the others. A constant channel is not scaled.
 */
export function standardise(data: ArrayInput, options?: StandardiseOptions): Standardised {
  const { centre, scale } = standardiseMethod.check(options);
  const array = toSignals(data);
  const width = array.shape.length === 1 ? 1 : array.shape[array.shape.length - 1];
  const columns = new Traces({ shape: [array.data.length / width, width], data: array.data }, 'columns');
  if (scale === 'noise' && columns.points < NOISE_POINTS) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `standardise: ${plural(columns.points, 'row')} cannot show the noise. Pass at least ${NOISE_POINTS}, or choose another scale.`,
    );
  }
  const [centres, scales]: number[][] = [[], []];
  const changed = columns.map((column) => {
    const values = observed(column);
    const middle = mean(values) || 0;
    const extent = maxOf(values) - minOf(values);
    const deviation = norm(values.map((value) => value - middle)) / Math.sqrt(values.length - 1);
    const sizes = { deviation, pareto: Math.sqrt(deviation), range: extent, none: 1 };
    const divisor = (extent > 0 && (scale === 'noise' ? noiseOf(column) : sizes[scale])) || 1;
    const offset = centre ? middle : 0;
    centres.push(offset);
    scales.push(divisor);
    return column.map((value) => (value - offset) / divisor);
  });
  return { standardised: { ...array, data: changed.data }, centres, scales };
}
