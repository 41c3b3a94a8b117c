import type uPlot from 'uplot';
import type { Arrays, WireSeries } from './wire.js';

/** A series with its numbers unpacked. */
export interface Trace extends Omit<WireSeries, 'x' | 'y' | 'lower' | 'upper'> {
  x: Float64Array;
  y: Float64Array;
  lower?: Float64Array;
  upper?: Float64Array;
}

export type Outline = Pick<Trace, 'x' | 'y' | 'colour'> & { filled?: boolean };

export function traceOf({ x, y, lower, upper, ...rest }: WireSeries, arrays: Arrays): Trace {
  const ends = lower !== undefined && upper !== undefined && { lower: arrays(lower), upper: arrays(upper) };
  return { ...rest, x: arrays(x), y: arrays(y), ...ends };
}

export const isCurve = ({ style }: Trace) => ['line', 'dashed', 'thin', 'filled'].includes(style);
/** These come by the hundred, each with its own x, which uPlot would have to merge. They are drawn beside it. */
export const isDrawnApart = ({ style, x }: Trace) => (style === 'thin' || style === 'filled') && x.length > 1;
export const isScatter = ({ style }: Trace) => style === 'points' || style === 'rings';
export const standsOnZero = ({ style }: Trace) => style === 'bars' || style === 'sticks';

/** uPlot wants one x for all series. Where a series has no point it gets undefined, which is no gap; null is one. */
export function aligned(all: readonly Trace[]): uPlot.AlignedData {
  const ends = (values: Float64Array) => Float64Array.of(values[0], values[values.length - 1]);
  const traces = all.map((trace) => (isDrawnApart(trace) ? { x: ends(trace.x), y: ends(trace.y) } : trace));
  const next = traces.map(() => 0);
  const x: number[] = [];
  const columns = traces.map((): (number | null | undefined)[] => []);
  for (;;) {
    const least = traces.reduce((min, trace, at) => Math.min(min, trace.x[next[at]] ?? Infinity), Infinity);
    if (!Number.isFinite(least)) return [x, ...columns];
    x.push(least);
    traces.forEach((trace, at) => {
      const value = trace.x[next[at]] === least ? trace.y[next[at]++] : undefined;
      columns[at].push(Number.isNaN(value) ? null : value);
    });
  }
}
