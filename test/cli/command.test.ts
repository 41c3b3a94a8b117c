import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { rowsOf, transposed } from '../../lib/core/array.js';
import {
  feasibleBands,
  loadResult,
  matchComponents,
  mcrAls,
  read,
  saveResult,
  simulate,
  write,
} from '../../lib/index.js';
import {
  ALDEHYDES,
  knoevenagelFile,
  REACTIONS,
  referenceSpectrum,
  STANDARDS,
} from '../support/knoevenagel.js';
import { expectError, isUnimodal, peaks } from '../support/numbers.js';
import { curveres, root, scratchFolder } from '../support/processes.js';
import { describeWithData } from '../support/shared-data.js';

const scratch = scratchFolder();
const table = (...path) => parse(readFileSync(scratch(...path)), { bom: true });
const problem = peaks({ noise: 0.01 });
const [runFile, hostileFile] = [scratch('run.csv'), scratch('=SUM(1+1).csv')];

beforeAll(() => {
  const header = ['Time (min)', ...Array.from({ length: 30 }, (_, channel) => 200 + 2 * channel)];
  const lines = [header, ...rowsOf(problem.data).map((row, scan) => [scan / 10, ...row])];
  for (const file of [runFile, hostileFile]) writeFileSync(file, lines.map((line) => line.join()).join('\n'));
});

it('demo resolves its problem', async () => {
  const { components } = JSON.parse((await curveres('demo', '--json', '--seed', '4')).stdout);
  expect(components).toHaveLength(5);
  for (const { dissimilarity, amount, trueAmount } of components) {
    expect(dissimilarity).toBeLessThan(0.04);
    expect(amount).toBeCloseTo(trueAmount, 1);
  }
  expect((await curveres('demo')).stdout).toMatch(/component 5 .*█/);
});

it('doctor prints the BLAS, its kernel, the vector path and the threads', async () => {
  expect((await curveres('doctor')).stdout).toMatch(
    /BLAS +OpenBLAS[^]*BLAS kernel +\w+[^]*vector path +\w+[^]*threads +\d+/,
  );
});

it('info gives the shape, the axes and the sum', async () => {
  const info = JSON.parse((await curveres('info', runFile, '--json')).stdout);
  expect(info.shape).toEqual([45, 30]);
  expect(info.sum).toBeCloseTo(
    problem.data.data.reduce((total, value) => total + value),
    9,
  );
  expect((await curveres('info', runFile)).stdout).toMatch(/axis 0 +time, 0 to 4.4 min/);
  expect(JSON.parse((await curveres('info', runFile, '--json', '--transpose', 'yes')).stdout).shape).toEqual([
    30, 45,
  ]);
});

describe('resolve', () => {
  it('writes tables that agree with result.json, and keeps labels as text', async () => {
    const { status, stderr } = await curveres(
      'resolve',
      runFile,
      hostileFile,
      '-k',
      '3',
      '--columns',
      '204:',
      '--method',
      'mcr-als',
      '--out',
      scratch('a'),
    );
    expect(status).toBe(0);
    expect(stderr).not.toContain('\r');
    const stored = await loadResult(scratch('a'));
    const names = ['component 1', 'component 2', 'component 3'];
    const [spectra, concentrations, areas] = ['spectra', 'concentrations', 'areas'].map((name) =>
      table('a', `${name}.csv`),
    );
    expect([spectra[0].slice(1), concentrations[0], areas[0]]).toEqual([
      names,
      ['run', 'time (min)', ...names],
      ['run', ...names],
    ]);
    const values = (rows) =>
      Float64Array.from(
        rows.slice(1).flatMap((row) => row.slice(-3)),
        Number,
      );
    expect([spectra, concentrations, areas].map(values)).toEqual([
      transposed(stored.spectra).data,
      stored.concentrations.data,
      stored.areas.data,
    ]);
    expect(spectra[1][0]).toBe('204');
    expect(areas[2][0]).not.toMatch(/^=SUM/);
    expect(areas[2][0]).toContain('SUM(1+1)');
  });

  it('makes timed runs unimodal unless told not to, and records options that repeat the fit', async () => {
    const resolved = async (out, ...flags) => {
      await curveres('resolve', runFile, '--out', scratch(out), ...flags);
      return loadResult(scratch(out));
    };
    const unimodal = (fit) => rowsOf(transposed(fit.concentrations)).every(isUnimodal);
    const als = ['-k', '3', '--method', 'mcr-als'];
    const [first, free] = [
      await resolved('b', ...als),
      await resolved('c', ...als, '--no-unimodal', '--start', 'random', '--seed', '3'),
    ];
    expect([unimodal(first), unimodal(free)]).toEqual([true, false]);
    expect((await mcrAls(await read(runFile), first.options)).spectra).toEqual(first.spectra);
    expect((await resolved('d', '--options', scratch('c', 'result.json'))).spectra).toEqual(free.spectra);
  });

  it.each(['pca', 'opa', 'simplisma'])('runs %s', async (method) => {
    const summary = JSON.parse(
      (await curveres('resolve', runFile, '-k', '3', '--method', method, '--json', '--out', scratch(method)))
        .stdout,
    );
    expect(summary.method).toBe(method);
    expect(summary.lackOfFit).toBeLessThan(0.08);
  });

  it('writes the feasible bands that the library finds with the recorded options', async () => {
    await curveres('resolve', runFile, '-k', '2', '--method', 'feasible-bands', '--out', scratch('bands'));
    const { bands } = await feasibleBands(await read(runFile), (await loadResult(scratch('bands'))).options);
    const uppers = table('bands', 'bounds.csv').flatMap((row) =>
      row[0] === 'spectra' ? Number(row[5]) : [],
    );
    expect(uppers).toEqual([...bands.spectra.upper.data]);
  });

  it('labels the pixels of an image', async () => {
    await write(scratch('cube.npy'), { shape: [4, 9, 460], data: simulate('image', { side: 6 }).data.data });
    await curveres('resolve', scratch('cube.npy'), '--kind', 'image', '-k', '2', '--out', scratch('image'));
    const rows = table('image', 'concentrations.csv');
    expect([rows[0].slice(0, 2), rows[12].slice(0, 2), rows.length]).toEqual([['y', 'x'], ['1', '2'], 37]);
  });

  it.each([
    [2, /-k/, ['--method', 'mcr-als']],
    [2, /whole number/, ['-k', '2.5']],
    [2, /such as 0.76:0.87/, ['-k', '2', '--rows', '1-2']],
    [2, /run.csv: No rows lie within 60:90.*0 to 4.4 min/, ['-k', '2', '--rows', '60:90']],
    [2, /pca: there is no option start/, ['-k', '2', '--method', 'pca', '--start', 'random']],
    [2, /unknown option/, ['-k', '2', '--fast']],
    [1, /99 components cannot be found/, ['-k', '99']],
    [1, /absent.csv/, ['-k', '2', '--blank', 'absent.csv']],
  ])('exits with %i and %s, and writes nothing', async (status, message, flags) => {
    expect(await curveres('resolve', runFile, '--out', scratch('never'), ...flags)).toMatchObject({
      status,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(scratch('never'))).toBe(false);
  });

  it('does not overwrite its own input', async () => {
    mkdirSync(scratch('own'));
    writeFileSync(scratch('own', 'spectra.csv'), readFileSync(runFile));
    const { stderr } = await curveres(
      'resolve',
      scratch('own', 'spectra.csv'),
      '-k',
      '2',
      '--out',
      scratch('own'),
    );
    expect(stderr).toMatch(/would be overwritten/);
    expect(readdirSync(scratch('own'))).toEqual(['spectra.csv']);
  });
});

describe('stored results', () => {
  it('load as they were saved, missing values included', async () => {
    const fit = await mcrAls(simulate('image', { side: 4 }).data, {
      components: 2,
      mask: [0, ...new Array(15).fill(1)],
    });
    await saveResult(scratch('saved'), fit);
    expect(await loadResult(scratch('saved'))).toMatchObject(fit);
  });

  it('are not made from a fit without spectra', () =>
    expectError(saveResult(scratch('never'), { factors: [] }), 'INVALID_DATA', /parafacToResolution/));

  it('of format 1 still open', async () => {
    const stored = await loadResult(`${root}test/fixtures/result-format-1.json`);
    expect(stored).toMatchObject({
      formatVersion: 1,
      method: 'mcr-als',
      runs: [3],
      options: { components: 1 },
    });
    expect(Array.from(stored.spectra.data, (value) => value.toFixed(12))).toEqual([
      '0.600000000000',
      '0.800000000000',
    ]);
  });

  it('from a later version, or from elsewhere, are refused by name', async () => {
    writeFileSync(scratch('later.json'), '{ "formatVersion": 99, "version": "9.0.0" }');
    await expectError(loadResult(scratch('later.json')), 'UNSUPPORTED_FORMAT', /Upgrade curveres/);
    await expectError(loadResult(`${root}package.json`), 'MALFORMED_FILE', /no formatVersion/);
    await expectError(
      loadResult(`${root}test/fixtures/model-format-1/pls.json`),
      'MALFORMED_FILE',
      /no spectra/,
    );
    await expectError(loadResult(runFile), 'MALFORMED_FILE', /not valid JSON/);
  });
});

describeWithData('the Knoevenagel runs', () => {
  it("resolve to the standards' spectra within 0.03, and their area ratios within 8 %", async () => {
    const files = [...STANDARDS, ...REACTIONS].map(knoevenagelFile);
    const window = ['--rows', '0.76:0.87', '--columns', '220:400'];
    const { status } = await curveres(
      'resolve',
      ...files,
      '--blank',
      knoevenagelFile('cal_grad'),
      ...window,
      '-k',
      '4',
      '--out',
      scratch('real'),
    );
    expect(status).toBe(0);
    const { spectra, areas } = await loadResult(scratch('real'));
    for (const [index, { half, full, ratio }] of ALDEHYDES.entries()) {
      const matches = await Promise.all(
        [half, full].map(async (name) => matchComponents(spectra, await referenceSpectrum(name))),
      );
      for (const { dissimilarities } of matches) expect(dissimilarities[0]).toBeLessThan(0.03);
      const [halfArea, fullArea] = [0, 1].map(
        (offset) => rowsOf(areas)[2 * index + offset][matches[1].order[0]],
      );
      expect(Math.abs(halfArea / fullArea / ratio - 1)).toBeLessThan(0.08);
    }
  });
});
