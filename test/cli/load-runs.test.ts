import { beforeEach, expect, it, vi } from 'vitest';
import { loadInputs } from '../../lib/cli/inputs.js';
import { loadRunStore } from '../../lib/cli/load-runs.js';
import { range } from '../../lib/core/vectors.js';
import { write } from '../../lib/io/index.js';
import { mzmlScans } from '../io/builders.js';
import { expectFailure, fileWith, newFolder, valuesOf } from '../io/scratch.js';

vi.mock('../../lib/cli/terminal.js');
const { printNotice } = await import('../../lib/cli/terminal.js');
beforeEach(() => void vi.clearAllMocks());

/** A run whose value is `level` times the time, plus the wavelength. */
function runFile(name, level, wavelengths = [200, 210, 220, 230], times = [0, 1, 2, 3], unit = 'min') {
  const rows = times.map((time) => [time, ...wavelengths.map((nm) => level * time + nm)]);
  return fileWith([[`time (${unit})`, ...wavelengths], ...rows].join('\n'), name);
}

it('crops, converts and subtracts the mean of the blanks, as `loadInputs` does', async () => {
  const files = [runFile('a', 10), runFile('b', 1, [230, 220, 210, 200], [0, 60, 120, 180], 's')];
  const blank = [runFile('x', 1, undefined, [0, 1.5, 3]), runFile('y', 3)];
  const flags = { blank, rows: [1, 2], columns: [210, 220] };
  const { store, ...about } = await loadRunStore(files, flags);
  expect(store.runs.map(valuesOf)).toEqual(
    [
      [8, 8, 16, 16],
      [58, 58, 116, 116],
    ].map((row) => row.map((value) => expect.closeTo(value, 10))),
  );
  const notes = printNotice.mock.calls.splice(0);
  const inputs = await loadInputs(files, flags);
  expect(inputs).toMatchObject({ ...about, arrays: store.runs });
  expect(printNotice.mock.calls).toEqual(notes);
});

it('takes the union of ranges, and interpolates other grids only if asked', async () => {
  const [wide, narrow] = [runFile('a', 0), runFile('b', 0, [210, 220, 230])];
  const { store } = await loadRunStore([narrow, wide], { blank: runFile('x', 0, [190, 200, 210, 220, 230]) });
  expect(store.runs.map((run) => valuesOf(run).slice(0, 4))).toEqual([
    [NaN, 0, 0, 0],
    [0, 0, 0, 0],
  ]);
  await expectFailure(loadRunStore([wide], { blank: narrow }), 'INVALID_SHAPE', /a: The blank is 4 x 3/);
  const files = [wide, runFile('c', 0, [205, 215, 225])];
  await expectFailure(loadRunStore(files, {}), 'AXIS_MISMATCH', /c has 3 channels.*interpolate/);
  const interpolated = await loadRunStore(files, { interpolate: true });
  expect(valuesOf(interpolated.store.rows(1, 0, 1))).toEqual([210, 220]);
});

it('keeps only the fine bins that some run fills', async () => {
  const file = (window, ...ions) => fileWith(mzmlScans([ions, ions], { window }));
  const files = [
    file([50, 300], [100.01, 1], [250.5, 2]),
    file([50, 600], [100.01, 3], [180.2, 4], [500, 5]),
  ];
  const blank = file([50, 200], [70, 9], [180.2, 1]);
  const { store } = await loadRunStore(files, { binWidth: 0.01, blank });
  expect(store.runs[0].axes[1].values).toEqual([100.01, 180.2, 250.5, 500]);
  expect([0, 1].map((run) => valuesOf(store.rows(run, 1)))).toEqual([
    [1, -1, 2, NaN],
    [3, 3, 0, 5],
  ]);
  expect(printNotice).toHaveBeenCalledWith('warning', expect.stringContaining('did not scan 2'));
});

it('reads a cube run by run', async () => {
  const path = `${newFolder()}/cube.npy`;
  await write(path, { shape: [2, 2, 3], data: new Float64Array(range(12)) });
  const { store, labels, paths } = await loadRunStore([path], {
    columns: [1, 2],
    blank: fileWith('1,1,2\n1,1,2\n'),
  });
  expect(store.runs.map(valuesOf)).toEqual([
    [0, 0, 3, 3],
    [6, 6, 9, 9],
  ]);
  expect([labels, paths.length]).toEqual([['cube.npy'], 2]);
});

it('names the first file that fails', async () => {
  const files = [runFile('a', 1), fileWith('time,200\n0,1\n1,2,3\n2,4\n', 'ragged'), '/absent'];
  await expectFailure(loadRunStore(files, {}), 'MALFORMED_FILE', /ragged: At line 3/);
});
