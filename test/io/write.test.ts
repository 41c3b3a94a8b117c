import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { read, write } from '../../lib/io/index.js';
import { expectFailure, newFolder, valuesOf } from './scratch.js';

const ramp = (length, start, step) => Array.from({ length }, (_, index) => start + index * step);
const numbers = (length) =>
  fc.array(fc.oneof(fc.double(), fc.integer()), { minLength: length, maxLength: length });

const arrays = fc.array(fc.integer({ min: 2, max: 4 }), { minLength: 2, maxLength: 3 }).chain((shape) =>
  numbers(shape.reduce((size, length) => size * length)).map((values) => {
    const channels = { name: 'wavenumber', unit: 'cm-1', values: ramp(shape.at(-1), 4000.5, -1.25) };
    const outer = shape.slice(0, -1).map((length, at) => ({
      name: shape.length > 2 ? 'yx'[at] : 'time',
      unit: 's',
      values: ramp(length, 0.5, 2),
    }));
    const data = Float64Array.from(values, (value, index) => (index ? value + 0 || 0 : NaN));
    return { shape, data, axes: [...outer, channels], ...(shape.length > 2 && { kind: 'image' }) };
  }),
);

it.each(['a.csv', 'a.npy', 'a.hdr', 'a.img'])('writes %s so that it reads back', (name) =>
  fc.assert(
    fc.asyncProperty(arrays, async (array) => {
      const path = join(newFolder(), name);
      const { format, notes } = await write(path, array);
      const back = await read(path);
      expect([back.shape, valuesOf(back)]).toEqual([array.shape, valuesOf(array)]);
      if (format === 'envi') expect(back.axes.at(-1)).toEqual(array.axes.at(-1));
      if (format === 'csv') expect(back.axes).toEqual(array.axes);
      else expect(notes[0]).toMatch(/does not hold the axis of dimension 1/);
    }),
    { seed: 3, numRuns: 25 },
  ),
);

it.each([
  [
    [
      [1, 2],
      [3, NaN],
    ],
    '1,2\n3,NaN\n',
  ],
  [
    [
      [[1], [2]],
      [[3], [4]],
    ],
    'run,row,column 1\n1,0,1\n1,1,2\n2,0,3\n2,1,4\n',
  ],
  [
    { shape: [1, 2], data: [1, 2], axes: [{ labels: ['=A1'] }, { values: [250, 260] }] },
    "label,250,260\n'=A1,1,2\n",
  ],
  [
    { shape: [1, 2], data: [1, 2], axes: [{}, { name: 'm/z', values: [41, 43] }] },
    'row \\ m/z,41,43\n0,1,2\n',
  ],
])('writes %j as CSV', async (array, text) => {
  const path = join(newFolder(), 'out');
  await write(path, array, { format: 'csv' });
  expect(readFileSync(path, 'utf8')).toBe(text);
});

it('writes nothing when it cannot', async () => {
  const folder = newFolder();
  await expectFailure(write(join(folder, 'a.txt'), [[1]]), 'INVALID_OPTION', /--format/);
  await expectFailure(write(join(folder, 'a.csv'), [[[[1]]]]), 'INVALID_SHAPE', /three dimensions/);
  await expectFailure(write(join(folder, 'a.hdr'), [1]), 'INVALID_SHAPE', /matrix or a cube/);
  expect(readdirSync(folder)).toEqual([]);
});
