import { describe, expect, it } from 'vitest';
import { fromRows } from '../../lib/core/array.js';
import { crop, subtractBlank, toArray, toNested } from '../../lib/index.js';
import { expectClose, expectError } from '../support/numbers.js';

const run = (times, value) => ({
  ...fromRows(times.map((time) => [value(time), 2 * value(time)])),
  axes: [{ name: 'time', unit: 'min', values: times }, { values: [400, 300] }],
});

describe('crop', () => {
  it('keeps both ends in spite of rounding, on rising and falling axes', () => {
    const cropped = crop(
      run([0.1, 0.2, 0.1 + 0.2, 0.4], (time) => time),
      { rows: [0.3, 0.2], columns: [null, 350] },
    );
    expectClose(cropped, [0.4, 0.6]);
    expect(cropped.axes.map((axis) => axis.values)).toEqual([[0.2, 0.1 + 0.2], [300]]);
  });

  it('counts from 0 without an axis, and names the extent when a range is empty', async () => {
    expect(toNested(crop([[1, 2, 3]], { columns: [1, null] }))).toEqual([[2, 3]]);
    await expectError(
      () =>
        crop(
          run([1, 2], () => 1),
          { rows: [60, 120] },
        ),
      'INVALID_OPTION',
      /run from 1 to 2 min/,
    );
  });
});

describe('subtractBlank', () => {
  const drift = (time) => 3 * time + 1;

  it.each([[[0, 0.7, 1.1, 3]], [[3, 1.1, 0.7, 0]]])(
    'removes a linear drift exactly from a blank at %j',
    (times) => {
      expectClose(
        subtractBlank(
          run([0, 0.5, 2, 3], (time) => drift(time) + 5),
          run(times, drift),
        ),
        [5, 10, 5, 10, 5, 10, 5, 10],
      );
    },
  );

  it('holds the ends for a scan or two, and no further', async () => {
    expectClose(
      subtractBlank(
        run([3], () => 7),
        run([0, 1, 2], drift),
      ),
      [0, 0],
    );
    await expectError(
      () => subtractBlank(run([30], drift), run([0, 1, 2], drift)),
      'AXIS_MISMATCH',
      /covers 0 to 2.*30/,
    );
  });

  it('takes one spectrum from every row, and does not spread a missing value', async () => {
    expect(
      toNested(
        subtractBlank(
          [
            [1, 2],
            [3, 4],
          ],
          [1, 1],
        ),
      ),
    ).toEqual([
      [0, 1],
      [2, 3],
    ]);
    expect(
      toNested(
        subtractBlank(
          run([0, 1], () => 1),
          run([0, 1], (time) => (time ? NaN : 1)),
        ),
      ),
    ).toEqual([
      [0, 0],
      [NaN, NaN],
    ]);
    await expectError(
      () => subtractBlank([[1], [2], [3]], [[1], [2]]),
      'INVALID_SHAPE',
      /same rows or a time/,
    );
  });
});

it.each([
  [[[1, '2']], 'INVALID_DATA', /data\[0\]\[1\] is "2"/],
  [[[1, null]], 'INVALID_DATA', /NaN for a missing value/],
  [[], 'INVALID_SHAPE', /empty/],
  [Promise.resolve(), 'INVALID_SHAPE', /await it first/],
  [{ shape: [1, 2], data: [1, 2], axes: [{}, { values: [1] }] }, 'INVALID_SHAPE', /axes\[1\].values/],
])('refuses %j as an array', (input, code, message) => expectError(() => toArray(input), code, message));
