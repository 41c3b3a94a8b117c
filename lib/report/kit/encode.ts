import { CurveresError } from '../../core/errors.js';
import { mapYielding, yieldIfDue } from '../../core/time-slices.js';
import { range } from '../../core/vectors.js';
import { extentOf } from '../browser/numbers.js';
import type { WireMap, WirePlot, WireSeries } from '../browser/wire.js';
import type { MapPlot, Plot, Series } from './blocks.js';
import { cssColour } from './colours.js';
import type { ArrayStore } from './pack.js';

const DEFAULT_HEIGHT = 280;

/** How much of the numbers a page keeps. */
export interface Detail {
  /** The most points of a series, and cells of a map. */
  points: number;
  cells: number;
  series: 'f32' | 'u16';
  maps: 'u16' | 'u8';
}

function requireLength(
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
function ascending(positions: ArrayLike<number>): number[] {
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

function groupsOf(places: number[], size: number): number[][] {
  return range(Math.ceil(places.length / size)).map((group) =>
    places.slice(group * size, (group + 1) * size),
  );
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
  return new Float64Array(places.length).map((_, at) => values[places[at]] ?? NaN);
}

export async function encodePlot(
  plot: Plot,
  store: ArrayStore,
  detail: Detail,
  signal?: AbortSignal,
): Promise<WirePlot> {
  const encodeSeries = (series: Series, index: number): WireSeries => {
    const { label, y, x = range(y.length), lower, upper, names, style = 'line', colour = index } = series;
    requireLength(plot.title, y.length, [x, lower, upper, names]);
    const drawable = ascending(x).filter((at) => !plot.x?.log || x[at] > 0);
    const places = thinned(drawable, y, detail.points);
    const add = (values: Float64Array) => store.add(values, plot.y?.log ? 'f32' : detail.series);
    const shown = (value: number) => (Number.isFinite(value) && (!plot.y?.log || value > 0) ? value : NaN);
    return {
      label,
      name: series.name,
      style,
      colour: cssColour(colour),
      x: store.add(picked(x, places), 'f64'),
      y: add(picked(y, places).map(shown)),
      ...(lower && upper && { lower: add(picked(lower, places)), upper: add(picked(upper, places)) }),
      names: names && places.map((at) => names[at]),
    };
  };
  return {
    type: 'plot',
    x: plot.x ?? {},
    y: plot.y ?? {},
    series: await mapYielding(plot.series, signal, encodeSeries),
    legend: plot.legend ?? plot.series.filter(({ label }) => label).length > 1,
    thinned: plot.series.some(({ y }) => y.length > detail.points),
    outlines: (plot.outlines ?? []).map(({ x, y, colour, filled }) => ({
      x: store.add(Float64Array.from(x), 'f32'),
      y: store.add(Float64Array.from(y), 'f32'),
      colour: cssColour(colour),
      filled,
    })),
    marks: (plot.marks ?? [])
      .filter(({ x, y }) => Number.isFinite(x ?? y))
      .map((mark) => ({ ...mark, colour: cssColour(mark.colour ?? 'grey') })),
    height: plot.height ?? DEFAULT_HEIGHT,
  };
}

/** How many rows and columns go into one cell. Cells of an image stay square; else the longer side gives way. */
function poolingOf(
  rows: number,
  columns: number,
  square: boolean | undefined,
  most: number,
): [number, number] {
  let [down, across] = [1, 1];
  while (Math.ceil(rows / down) * Math.ceil(columns / across) > most) {
    const taller = rows / down > columns / across;
    if (square || taller) down++;
    if (square || !taller) across++;
  }
  return [down, across];
}

function colourRange({ z = {} }: MapPlot, values: Float64Array): WireMap['z'] {
  const [least, most] = extentOf(values);
  const reach = Math.max(-least, most);
  const [min, max] = [z.min ?? (z.diverging ? -reach : least), z.max ?? (z.diverging ? reach : most)];
  if (max - min > 1e-9 * Math.abs(max)) return { ...z, min, max, over: most > max, under: least < min };
  const [centre, half] = Number.isFinite(min) ? [min, Math.abs(min) || 1] : [0, 1];
  return { ...z, min: centre - half, max: centre + half };
}

export async function encodeMap(
  map: MapPlot,
  store: ArrayStore,
  detail: Detail,
  signal?: AbortSignal,
): Promise<WireMap> {
  const { shape, data } = map.values;
  const [height, width] = map.turned ? [shape[1], shape[0]] : shape;
  const [rowStep, columnStep] = map.turned ? [1, height] : [width, 1];
  const [x, y] = [map.x?.values ?? range(width), map.y?.values ?? range(height)];
  requireLength(map.title, height * width, [data]);
  requireLength(map.title, width, [x]);
  requireLength(map.title, height, [y]);
  const [down, across] = poolingOf(height, width, map.square, detail.cells);
  const [rows, columns] = [groupsOf(ascending(y), down), groupsOf(ascending(x), across)];
  // The strongest value of each cell, so that no narrow peak is lost.
  const values = new Float64Array(rows.length * columns.length).fill(NaN);
  for (const [line, group] of rows.entries()) {
    for (const row of group) {
      for (let place = 0, cell = line * columns.length; place < columns.length; place++, cell++) {
        for (const column of columns[place]) {
          const value = data[row * rowStep + column * columnStep];
          if (Number.isNaN(values[cell]) || Math.abs(value) > Math.abs(values[cell])) values[cell] = value;
        }
      }
    }
    await yieldIfDue(signal);
  }
  const centres = (groups: number[][], positions: ArrayLike<number>) =>
    store.add(
      Float64Array.from(groups, (group) => positions[group[group.length >> 1]]),
      'f64',
    );
  return {
    type: 'map',
    x: { ...map.x, values: centres(columns, x) },
    y: { ...map.y, values: centres(rows, y) },
    z: colourRange(map, values),
    values: store.add(values, detail.maps),
    square: map.square,
    thinned: down * across > 1,
    height: map.height ?? (map.square ? 400 : DEFAULT_HEIGHT),
  };
}
