import { z } from 'zod';
import type { ArrayInput, NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { index } from '../core/options.js';
import { dot, maxAbs, range } from '../core/vectors.js';
import { choleskySolver } from './cholesky.js';
import { Traces, tracesOption } from './traces.js';

const savitzkyGolayOptions = z.strictObject({
  /**
   * How many points each local fit takes; an odd number.
   * @unit points
   */
  window: z.int().min(3).default(9),
  /** The degree of the local polynomial, below `window`. */
  order: index.max(8).default(2),
  /** Which derivative to take, with respect to the axis values; 0 only smooths. At most `order`. */
  derivative: index.default(0),
  ...tracesOption,
});
export type SavitzkyGolayOptions = z.input<typeof savitzkyGolayOptions>;

/** The weights that give a derivative at 0 of the polynomial through values at these offsets. */
function filterAt(offsets: number[], order: number, derivative: number): Float64Array | undefined {
  const unit = maxAbs(offsets) || 1;
  const powers = range(order + 1).map((power) => offsets.map((offset) => (offset / unit) ** power));
  const solve = choleskySolver(powers.map((a) => Float64Array.from(powers, (b) => dot(a, b))));
  if (!solve || offsets.length <= order) return undefined;
  const factor = range(derivative).reduce((product, k) => (product * (k + 1)) / unit, 1);
  const row = solve(powers.map((_, power) => (power === derivative ? factor : 0)));
  return Float64Array.from(offsets, (_, at) => powers.reduce((sum, power, k) => sum + row[k] * power[at], 0));
}

const savitzkyGolayMethod = declareMethod(savitzkyGolay, {
  name: 'savitzkyGolay',
  summary: 'Smooths or differentiates each trace by local polynomials',
  input: ['signals'],
  options: savitzkyGolayOptions,
  returns: 'signals',
  source: 'Savitzky and Golay, Anal. Chem. 1964',
  example: `const [run] = simulate('dad_runs').data;
    savitzkyGolay(run, { window: 7 });`,
});

/**
 * The fits use the axis values, so steps may be uneven. A missing value stays missing, and is left out of its
 * neighbours' fits.
 */
export function savitzkyGolay(data: ArrayInput, options?: SavitzkyGolayOptions): NdArray {
  const { window, order, derivative, ...rest } = savitzkyGolayMethod.check(options);
  if (window % 2 === 0 || order >= window || derivative > order) {
    throw new CurveresError(
      'INVALID_OPTION',
      `savitzkyGolay: window is ${window}, order ${order} and derivative ${derivative}. ` +
        'Give an odd window, an order below it, and a derivative no higher than the order.',
    );
  }
  const traces = new Traces(data, rest.traces);
  traces.requirePoints('savitzkyGolay', window);
  const x = traces.positions();
  const startOf = (point: number) => Math.min(Math.max(point - (window - 1) / 2, 0), x.length - window);
  const windowOf = (point: number) => range(window).map((offset) => startOf(point) + offset);
  const filterOf = (point: number, members: number[]) =>
    filterAt(
      members.map((member) => x[member] - x[point]),
      order,
      derivative,
    );

  // Evenly spaced stretches share one filter.
  let shared: { offsets: number[]; filter?: Float64Array } | undefined;
  const filters = x.map((position, point) => {
    const offsets = windowOf(point).map((member) => x[member] - position);
    const slack = 1e-11 * maxAbs(offsets);
    if (!shared?.offsets.every((offset, at) => Math.abs(offset - offsets[at]) <= slack)) {
      shared = { offsets, filter: filterAt(offsets, order, derivative) };
    }
    return shared.filter;
  });
  return traces.map((trace) =>
    trace.map((own, point) => {
      const [filter, start] = [filters[point], startOf(point)];
      let value = filter ? 0 : NaN;
      for (let at = 0; filter && at < window; at++) value += filter[at] * trace[start + at];
      if (!Number.isNaN(value) || Number.isNaN(own)) return value;
      const members = windowOf(point).filter((member) => !Number.isNaN(trace[member]));
      const partial = filterOf(point, members);
      if (partial)
        return dot(
          partial,
          members.map((member) => trace[member]),
        );
      return derivative === 0 ? own : NaN;
    }),
  );
}
