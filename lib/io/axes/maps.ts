import type { Axis, NdArray } from '../../core/array.js';
import { mapYielding } from '../../core/time-slices.js';
import type { Contents } from '../contents.js';
import { allocate } from '../reading/limits.js';
import type { Reading } from '../reading/reading.js';

/** A position for each spectrum. */
export type Coordinate = Axis & { values: number[] };

/** The grid lines that the values lie on, and each value's line. A stage repeats a position only nearly. */
function gridLines(values: number[]): { lines: number[]; indices: number[] } {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  const widest = sorted.reduce(
    (gap, value, index) => Math.max(gap, index ? value - sorted[index - 1] : 0),
    0,
  );
  const lines: number[] = [];
  const lineOf = new Map<number, number>();
  for (const value of sorted) {
    if (lines.length === 0 || value - lines[lines.length - 1] > widest / 100) lines.push(value);
    lineOf.set(value, lines.length - 1);
  }
  return { lines, indices: values.map((value) => lineOf.get(value) ?? 0) };
}

function fillOnce(places: number[]): boolean {
  const taken = new Uint8Array(places.length);
  return places.every((place) => taken[place]++ === 0);
}

/** Spectra with two coordinates each: an image if they fill a grid once, else a list with its coordinates. */
export async function foldMap(
  spectra: NdArray,
  [y, x]: [Coordinate, Coordinate],
  channels: Axis,
  reading: Reading,
): Promise<Contents> {
  const [count, depth] = spectra.shape;
  const [down, across] = await mapYielding([y.values, x.values], reading.signal, gridLines);
  await reading.yieldIfDue();
  const [height, width] = [down.lines.length, across.lines.length];
  const places = down.indices.map((line, index) => line * width + across.indices[index]);
  const finite = y.values.every(Number.isFinite) && x.values.every(Number.isFinite);
  if (!finite || height * width !== count || !fillOnce(places)) {
    reading.note(
      `The ${count} positions do not fill a grid (${new Set(y.values).size} x ${new Set(x.values).size} distinct coordinates), so the spectra ` +
        `are listed as rows, with their coordinates as annotations.`,
    );
    return { ...spectra, axes: [{}, channels], annotations: { y: y.values, x: x.values } };
  }
  const shape = [height, width, depth];
  let { data } = spectra;
  if (places.some((place, index) => place !== index)) {
    data = allocate(shape);
    await reading.inSlices(count, depth, (start, end) => {
      for (let index = start; index < end; index++) {
        data.set(spectra.data.subarray(index * depth, (index + 1) * depth), places[index] * depth);
      }
    });
  }
  reading.note(
    `The coordinates form a grid, so the spectra were folded into an image of ${height} x ${width}.`,
  );
  const axes = [{ ...y, values: down.lines }, { ...x, values: across.lines }, channels];
  return { shape, data, axes, kind: 'image' };
}

/** Two coordinate columns as y and x: by their names, else with the given one first. */
export function asYX([first, second]: Coordinate[], unnamedFirst: 'x' | 'y'): [Coordinate, Coordinate] {
  const xFirst = first.name ? /^(?:x|col)/i.test(first.name) : unnamedFirst === 'x';
  const [y, x] = xFirst ? [second, first] : [first, second];
  return [
    { ...y, name: 'y' },
    { ...x, name: 'x' },
  ];
}
