import { z } from 'zod';
import type { ArrayInput, NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { range } from '../core/vectors.js';
import { requireMemory } from '../engine/memory.js';
import { indexOfValue, toSignals, Traces, valueAt } from './traces.js';

const grid = z.union([
  z.array(z.number()).min(1),
  z.strictObject({
    /**
     * The distance between the new points, which cover the present range.
     * @unit axis units
     */
    step: z.number().gt(0),
  }),
]);

const resampleOptions = z.strictObject({
  /**
   * The new axis values of the rows (the last dimension but one), or `{ step }` for even ones.
   * @unit axis units
   */
  rows: grid.optional(),
  /**
   * The new axis values of the columns (the last dimension), or `{ step }` for even ones.
   * @unit axis units
   */
  columns: grid.optional(),
});
export type ResampleOptions = z.input<typeof resampleOptions>;

/** This share of a step beyond an end, or beside a point, is still that point. */
const GRACE = { end: 0.01, point: 1e-9 };

function resampleTraces(traces: Traces, wanted: z.output<typeof grid>): NdArray {
  if (traces.points < 2) {
    throw new CurveresError(
      'INVALID_SHAPE',
      'resample: there is only one point to interpolate from. Pass at least 2.',
    );
  }
  const positions = traces.positions();
  const span = positions[positions.length - 1] - positions[0];
  const points = Array.isArray(wanted)
    ? wanted.length
    : Math.floor(Math.abs(span) / wanted.step + GRACE.point) + 1;
  requireMemory(8 * points * (traces.count + 16), `Resampling to ${points} points`);
  const values = Array.isArray(wanted)
    ? wanted
    : range(points).map((point) => positions[0] + Math.sign(span) * point * wanted.step);
  const places = values.map((value) => {
    const place = indexOfValue(positions, value);
    if (place < -GRACE.end || place > positions.length - 1 + GRACE.end) return NaN;
    return Math.abs(place - Math.round(place)) < GRACE.point ? Math.round(place) : place;
  });
  const { name, unit } = traces.axis ?? {};
  return traces.map((trace) => places.map((place) => (Number.isNaN(place) ? NaN : valueAt(trace, place))), {
    ...(name && { name }),
    ...(unit && { unit }),
    values,
  });
}

const resampleMethod = declareMethod(resample, {
  name: 'resample',
  summary: 'Interpolates data onto other times or channels',
  input: ['signals'],
  options: resampleOptions,
  returns: 'signals',
  example: `const [run] = simulate('dad_runs').data;
    resample(run, { columns: { step: 2 } });`,
});

/** The interpolation is linear. Positions outside the data's range get NaN. */
export function resample(data: ArrayInput, options: ResampleOptions): NdArray {
  const { rows, columns } = resampleMethod.check(options);
  let array = toSignals(data);
  if (rows && array.shape.length === 1) {
    throw new CurveresError('INVALID_SHAPE', 'resample: a single trace has no rows. Use columns.');
  }
  if (rows) array = resampleTraces(new Traces(array, 'columns'), rows);
  return columns ? resampleTraces(new Traces(array, 'rows'), columns) : array;
}
