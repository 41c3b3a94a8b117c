import { z } from 'zod';
import { sizeOf, type ArrayInput, type Axis, type NdArray } from '../core/array.js';
import { axisTolerance, pickAxis } from '../core/axes.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { copyValues, maxOf, minOf, range } from '../core/vectors.js';
import { toSignals, type Signals } from './traces.js';

/** Both ends are kept, and may come in either order. Null leaves an end open. */
export const interval = z.tuple([z.number().nullable(), z.number().nullable()]);
export type Interval = z.output<typeof interval>;

const cropOptions = z.strictObject({
  /**
   * The range of rows (the last dimension but one) to keep, as `[from, to]`. Null leaves an end open.
   * @unit axis units
   */
  rows: interval.optional(),
  /**
   * The range of columns (the last dimension) to keep, as `[from, to]`. Null leaves an end open.
   * @unit axis units
   */
  columns: interval.optional(),
});
export type CropOptions = z.input<typeof cropOptions>;

/** The positions whose axis value lies in the interval. Without axis values, positions count from 0. */
export function positionsWithin(
  axis: Axis | undefined,
  length: number,
  [from, to]: Interval,
  name: string,
): number[] {
  const values = axis?.values ?? range(length);
  const ends = [from ?? -Infinity, to ?? Infinity];
  const [low, high, tolerance] = [Math.min(...ends), Math.max(...ends), axisTolerance(values)];
  const positions = range(values.length).filter(
    (at) => values[at] >= low - tolerance && values[at] <= high + tolerance,
  );
  if (positions.length > 0) return positions;
  const extent = `${minOf(values)} to ${maxOf(values)}${axis?.unit ? ` ${axis.unit}` : ''}`;
  throw new CurveresError(
    'INVALID_OPTION',
    `No ${name} lie within ${from ?? ''}:${to ?? ''}. They ${axis?.values ? 'run from' : 'have no axis values, so they count from'} ` +
      `${extent}; give a range in those units.`,
  );
}

/** A new array with only the given positions of one dimension. */
export function pickPositions(array: NdArray, dimension: number, positions: readonly number[]): NdArray {
  const [outer, inner] = [sizeOf(array.shape.slice(0, dimension)), sizeOf(array.shape.slice(dimension + 1))];
  const data = new Float64Array(outer * positions.length * inner);
  const adjoining = positions.every((position, at) => position === positions[0] + at);
  const [starts, length] = adjoining ? [positions.slice(0, 1), positions.length * inner] : [positions, inner];
  for (let slab = 0, target = 0; slab < outer; slab++) {
    for (const start of starts) {
      copyValues(array.data, (slab * array.shape[dimension] + start) * inner, data, target, length);
      target += length;
    }
  }
  const axes = array.axes?.with(dimension, pickAxis(array.axes[dimension], positions));
  return { shape: array.shape.with(dimension, positions.length), data, ...(axes && { axes }) };
}

const cropMethod = declareMethod(crop, {
  name: 'crop',
  summary: 'Keeps the rows and columns within given ranges of their axes',
  input: ['signals'],
  options: cropOptions,
  returns: 'signals',
  example: `const [run] = simulate('dad_runs').data;
    crop(run, { rows: [5, 40], columns: [210, 260] });`,
});

/** Both ends are kept, and may come in either order. Without axis values, positions count from 0. */
export function crop(data: ArrayInput, options: CropOptions): Signals {
  const { rows, columns } = cropMethod.check(options);
  const array = toSignals(data);
  const last = array.shape.length - 1;
  if (rows && last === 0)
    throw new CurveresError('INVALID_SHAPE', 'crop: a single trace has no rows. Use columns.');
  const keep = (whole: NdArray, dimension: number, wanted: Interval | undefined, name: string) =>
    wanted
      ? pickPositions(
          whole,
          dimension,
          positionsWithin(whole.axes?.[dimension], whole.shape[dimension], wanted, name),
        )
      : whole;
  return { ...array, ...keep(keep(array, last - 1, rows, 'rows'), last, columns, 'columns') };
}
