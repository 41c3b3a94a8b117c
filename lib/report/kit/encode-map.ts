import { yieldIfDue } from '../../core/time-slices.js';
import { range } from '../../core/vectors.js';
import { extentOf } from '../browser/numbers.js';
import type { WireMap } from '../browser/wire.js';
import type { MapPlot } from './blocks.js';
import { ascending, DEFAULT_HEIGHT, requireLength, type Detail } from './encode-plot.js';
import type { ArrayStore } from './pack.js';

function groupsOf(places: number[], size: number): number[][] {
  return range(Math.ceil(places.length / size)).map((group) =>
    places.slice(group * size, (group + 1) * size),
  );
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
