// The page's own script uses this too, so it imports nothing of Node's.
import { CurveresError } from '../../core/errors.js';
import { range } from '../../core/vectors.js';
import type { ArrayId, Packed, WirePlot, WireSeries } from '../browser/wire.js';
import type { Plot } from './blocks.js';
import { cssColour } from './colours.js';

export type AddArray = (values: Float64Array, type: Packed['type']) => ArrayId;

export const DEFAULT_HEIGHT = 280;

/** How much of the numbers a page keeps. */
export interface Detail {
  /** The most points of a series, and cells of a map. */
  points: number;
  cells: number;
  series: 'f32' | 'u16';
  maps: 'u16' | 'u8';
}

export function requireLength(
  title: string | undefined,
  length: number,
  others: (ArrayLike<unknown> | undefined)[],
) {
  const odd = others.find((other) => other && other.length !== length);
  if (!odd) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    `The plot "${title ?? ''}" has ${odd.length} values where ${length} belong. Give arrays that match.`,
  );
}

/** The places of the finite positions, in ascending order of them. */
export function ascending(positions: ArrayLike<number>): number[] {
  const places: number[] = [];
  let [ordered, last] = [true, -Infinity];
  for (let at = 0; at < positions.length; at++) {
    if (!Number.isFinite(positions[at])) continue;
    ordered &&= positions[at] >= last;
    last = positions[at];
    places.push(at);
  }
  return ordered ? places : places.sort((a, b) => positions[a] - positions[b]);
}

/** Keeps the lowest and highest point of each stretch, so that no peak is lost. */
function thinned(places: number[], y: ArrayLike<number>, most: number): number[] {
  if (places.length <= most) return places;
  const size = Math.ceil((2 * places.length) / most);
  const kept: number[] = [];
  for (let start = 0; start < places.length; start += size) {
    let [low, high] = [start, start];
    for (let at = start; at < Math.min(start + size, places.length); at++) {
      if (y[places[at]] < y[places[low]] || Number.isNaN(y[places[low]])) low = at;
      if (y[places[at]] > y[places[high]] || Number.isNaN(y[places[high]])) high = at;
    }
    kept.push(places[Math.min(low, high)]);
    if (low !== high) kept.push(places[Math.max(low, high)]);
  }
  return kept;
}

function picked(values: ArrayLike<number>, places: readonly number[]): Float64Array {
  const chosen = new Float64Array(places.length);
  for (let at = 0; at < places.length; at++) chosen[at] = values[places[at]] ?? NaN;
  return chosen;
}

export function encodeSeries(plot: Plot, index: number, addArray: AddArray, detail: Detail): WireSeries {
  const series = plot.series[index];
  const { label, y, x = range(y.length), lower, upper, names, style = 'line', colour = index } = series;
  requireLength(plot.title, y.length, [x, lower, upper, names]);
  const drawable = ascending(x).filter((at) => !plot.x?.log || x[at] > 0);
  const places = thinned(drawable, y, detail.points);
  const add = (values: Float64Array) => addArray(values, plot.y?.log ? 'f32' : detail.series);
  const shown = (value: number) => (Number.isFinite(value) && (!plot.y?.log || value > 0) ? value : NaN);
  return {
    label,
    name: series.name,
    tagged: series.tagged,
    style,
    colour: cssColour(colour),
    x: addArray(picked(x, places), 'f64'),
    y: add(picked(y, places).map(shown)),
    ...(lower && upper && { lower: add(picked(lower, places)), upper: add(picked(upper, places)) }),
    names: names && places.map((at) => names[at]),
  };
}

export function encodePlot(plot: Plot, series: WireSeries[], addArray: AddArray, detail: Detail): WirePlot {
  return {
    type: 'plot',
    x: plot.x ?? {},
    y: plot.y ?? {},
    series,
    labels: plot.labels,
    legend: plot.legend ?? plot.series.filter(({ label }) => label).length > 1,
    thinned: plot.series.some(({ y }) => y.length > detail.points),
    outlines: (plot.outlines ?? []).map(({ x, y, colour, filled }) => ({
      x: addArray(Float64Array.from(x), 'f32'),
      y: addArray(Float64Array.from(y), 'f32'),
      colour: cssColour(colour),
      filled,
    })),
    marks: (plot.marks ?? [])
      .filter(({ x, y }) => Number.isFinite(x ?? y))
      .map((mark) => ({ ...mark, colour: cssColour(mark.colour ?? 'grey') })),
    height: plot.height ?? DEFAULT_HEIGHT,
  };
}
