import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { read, readRuns, write } from '../../lib/io/index.js';
import { expectFailure, fileWith, newFolder, valuesOf } from './scratch.js';

const RUN = 'time,200,210,220\n0,1,2,4\n1,0,10,30\n';
const names = (runs) => runs.map(({ path }) => basename(path));

it('reads a folder in natural order and a list in its own', async () => {
  const folder = newFolder();
  const paths = ['run10.csv', 'run2.csv', 'Run1.csv'].map((name) => fileWith(RUN, name, folder));
  for (const name of ['.hidden', 'README.md']) fileWith('words', name, folder);
  const runs = await read(folder);
  expect(names(runs)).toEqual(['Run1.csv', 'run2.csv', 'run10.csv']);
  expect(runs[0].notes.at(-1)).toMatch(/not read as runs: README.md/);
  expect(names(await read(paths))).toEqual(['run10.csv', 'run2.csv', 'Run1.csv']);
});

it('counts an ENVI pair as one run', async () => {
  const folder = newFolder();
  for (const name of ['a.img', 'b.img']) await write(join(folder, name), [[[1, 2]]]);
  expect(names(await readRuns(folder))).toEqual(['a.img', 'b.img']);
});

it('refuses differing channels with both named, and interpolates on request', async () => {
  const paths = [fileWith(RUN, 'a'), fileWith('time,225,215,205\n0,6,2,NaN\n1,3,2,1\n', 'b')];
  await expectFailure(
    readRuns(paths),
    'AXIS_MISMATCH',
    /a has 3 channels from 200 to 220.*b has 3 channels from 225.*--interpolate/,
  );
  const runs = await readRuns(paths, { interpolate: true });
  expect(runs.map(({ axes }) => axes[1].values)).toEqual([
    [210, 220],
    [210, 220],
  ]);
  expect(runs.map(valuesOf)).toEqual([
    [2, 4, 10, 30],
    [NaN, 4, 1.5, 2.5],
  ]);
});

it('accepts an axis that is only rounded otherwise', async () => {
  expect(await readRuns([fileWith(RUN), fileWith(RUN.replace('210', '210.001'))])).toHaveLength(2);
});

it('judges an uneven axis by its finest step, as the methods do', async () => {
  const paths = ['201', '201.5'].map((second) => fileWith(`time,200,${second},400\n0,1,2,4\n1,0,10,30\n`));
  await expectFailure(readRuns(paths), 'AXIS_MISMATCH', /--interpolate/);
});

it('compares the axes of single spectra', async () => {
  const spectrum = (start) => fileWith(`wavelength,A\n${start},1\n${start + 1},2\n`);
  expect((await readRuns([spectrum(200), spectrum(200)]))[1].shape).toEqual([1, 2]);
  await expectFailure(readRuns([spectrum(200), spectrum(300)]), 'AXIS_MISMATCH', /Channel 1 is 200 and 300/);
});

it.each([
  ['a,b\n1,2\n', 'b,c\n1,2\n', /Channel 1 is "a" and "b"/],
  [RUN, 'time,300,310\n0,1,2\n', /No channel lies in the range/],
  ['time,1 nm,2 nm\n0,1,2\n', 'time,1 cm-1,2 cm-1\n0,1,2\n', /in cm-1, but .* in nm/],
])('cannot interpolate %j and %j', (a, b, pattern) =>
  expectFailure(readRuns([fileWith(a), fileWith(b)], { interpolate: true }), 'AXIS_MISMATCH', pattern),
);

it('refuses an empty set', async () => {
  await expectFailure(readRuns([]), 'INVALID_OPTION', /empty/);
  await expectFailure(readRuns(newFolder()), 'FILE_UNREADABLE', /no data files/);
});
