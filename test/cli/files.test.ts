import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { rowsOf } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import { crop, loadResult, pmf, read, write } from '../../lib/index.js';
import { mapValues } from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { sources } from '../support/weighted.js';

const scratch = scratchFolder();
const { data, uncertainty } = sources(1, { rows: 60, channels: 8, components: 2 });
const axes = [
  { name: 'sample', labels: range(60).map((row) => `day ${row}`) },
  { labels: range(8).map((channel) => `species ${channel}`) },
];

beforeAll(async () => {
  await write(scratch('values.csv'), { ...data, axes });
  await write(scratch('deviations.csv'), { ...uncertainty, axes });
  await write(scratch('zero.csv'), {
    ...mapValues(uncertainty, (value, cell) => (cell === 19 ? 0 : value)),
    axes,
  });
});

describe('resolve --method pmf', () => {
  const resolve = (...flags) =>
    curveres(
      'resolve',
      scratch('values.csv'),
      '--method',
      'pmf',
      '-k',
      '2',
      '--out',
      scratch('pmf'),
      ...flags,
    );

  it('crops the uncertainties with the data, and writes starts and intervals', async () => {
    const flags = [
      '--uncertainty',
      scratch('deviations.csv'),
      '--rows',
      '10:',
      '--starts',
      '3',
      '--robust',
      '--bootstrap',
      '10',
      '--displacement',
      '--json',
    ];
    const summary = JSON.parse((await resolve(...flags)).stdout);
    const [values, deviations] = [data, uncertainty].map((matrix) => crop(matrix, { rows: [10, null] }));
    expect(summary.qTrue).toBe(
      (await pmf(values, { components: 2, uncertainty: deviations, starts: 3, robust: true })).qTrue,
    );
    const stored = await loadResult(scratch('pmf'));
    expect((await pmf(values, stored.options)).bootstrap.upper.data).toEqual(stored.bootstrap.upper.data);
    const table = (name) => parse(readFileSync(scratch('pmf', name)), { bom: true, columns: true });
    expect(table('starts.csv').map((row) => Number(row.qRobust))).toEqual(
      stored.starts.map((start) => start.qRobust),
    );
    expect(table('intervals.csv').map((row) => Number(row['dQ 25 upper']))).toEqual([
      ...stored.displacement.upper.data.subarray(48),
    ]);
  });

  it('takes one number, and names a bad cell', async () => {
    expect((await resolve('--uncertainty', '0.05')).stdout).toMatch(/Q [\d.]+, robust [\d.]+, expected 344/);
    const { status, stderr } = await resolve('--uncertainty', scratch('zero.csv'));
    expect(status).toBe(1);
    expect(stderr).toContain('uncertainty is 0 at row 2, channel 3 (counted from 0, "day 2", "species 3")');
  });
});

it('convert writes each format, and spares its input', async () => {
  for (const name of ['copy.csv', 'copy.npy', 'copy.hdr']) {
    expect((await curveres('convert', scratch('values.csv'), scratch(name))).status).toBe(0);
    expect((await read(scratch(name))).data).toEqual(data.data);
  }
  expect(
    await curveres('convert', scratch('values.csv'), scratch('values.csv'), '--rows', '0:1'),
  ).toMatchObject({ status: 2 });
  // Its header would be replaced.
  expect((await curveres('convert', scratch('copy.sli'), scratch('copy.img'))).stderr).toMatch(
    /copy.hdr is an input/,
  );
  expect((await read(scratch('values.csv'))).shape).toEqual([60, 8]);
});

it('a folder of single spectra is one matrix, in natural order', async () => {
  mkdirSync(scratch('spectra'));
  rowsOf(data)
    .slice(0, 11)
    .forEach((row, index) => {
      writeFileSync(
        scratch('spectra', `s${index}.txt`),
        Array.from(row, (value, channel) => `${400 + channel}\t${value}\n`).join(''),
      );
    });
  await curveres('resolve', scratch('spectra'), '-k', '2', '--out', scratch('stacked'));
  const { concentrations, runs } = await loadResult(scratch('stacked'));
  expect([runs, concentrations.axes[0].labels]).toEqual([[11], range(11).map((index) => `s${index}.txt`)]);
  const less = (blank, ...flags) =>
    curveres('convert', scratch('spectra'), scratch('less.npy'), '--blank', blank, ...flags);
  await less(scratch('spectra', 's0.txt'));
  expect((await read(scratch('less.npy'))).data).toEqual(
    data.data.slice(0, 88).map((value, cell) => value - data.data[cell % 8]),
  );
  expect((await less(scratch('spectra'), '--interpolate', 'yes')).stderr).toMatch(/is a folder/);
  expect(JSON.parse((await curveres('info', scratch('spectra'), '--json')).stdout)).toHaveLength(11);
});

describe('files that go with the data', () => {
  const save = (name, rows) => {
    writeFileSync(scratch(name), rows.map((row) => row.join()).join('\n'));
    return scratch(name);
  };
  const SPECTRUM = [0.2, 0.9, 0.4, 0.1, 0.6, 0.3];
  const rows = range(9).map((row) =>
    SPECTRUM.map((value, at) => value * (1 + (row % 4)) + 1e-3 * Math.sin(row * at + at)),
  );
  const run = () =>
    save('run.csv', [
      ['time (min)', ...range(6).map((at) => `${300 + 10 * at} nm`)],
      ...rows.map((row, at) => [at, ...row]),
    ]);

  it('crops targets without an axis like the data', async () => {
    const flags = ['--targets', save('target.csv', [SPECTRUM]), '--components', '1', '--columns', '310:340'];
    const { status, stderr } = await curveres(
      'resolve',
      run(),
      '--method',
      'target-test',
      ...flags,
      '--out',
      scratch('tested'),
    );
    expect([status, stderr.replace(/^.*note.*\n/gim, '')]).toEqual([0, '']);
  });

  it('converts a blank before it is cropped, and takes a bare switch before a file', async () => {
    const header = ['time (s)', ...range(6).map((at) => `${(300 + 10 * at) / 1000} um`)];
    const blank = save('blank.csv', [
      header,
      ...rows.map((row, at) => [60 * at, ...row.map((value) => value / 2)]),
    ]);
    const flags = ['-k', '1', '--method', 'pca', '--columns', '310:340', '--no-report', '--out'];
    await curveres('resolve', run(), ...flags, scratch('whole'));
    await curveres('resolve', '--transpose', 'no', run(), '--blank', blank, ...flags, scratch('half'));
    await curveres('resolve', '--interpolate', run(), '--blank', blank, ...flags, scratch('switched'));
    const [whole, ...halves] = await Promise.all(
      ['whole', 'half', 'switched'].map((name) => loadResult(scratch(name))),
    );
    for (const { areas } of halves) expect(areas.data[0] / whole.areas.data[0]).toBeCloseTo(0.5, 6);
  });
});
