import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { dot, maxOf, range, sum } from '../../lib/core/vectors.js';
import {
  dissimilarity,
  formatMsp,
  loadResult,
  matchLibrary,
  peaks,
  read,
  readLibrary,
  write,
} from '../../lib/index.js';
import { peaksReport } from '../../lib/report/peaks.js';
import { gcmsBatch, gcmsBatchOptions } from '../../lib/simulate/gcms-batch.js';
import { scoreTable } from '../../bench/score-table.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { describeInBrowser } from '../support/browser.js';
import {
  ALDEHYDES,
  knoevenagelFile,
  REACTIONS,
  referenceSpectrum,
  STANDARDS,
} from '../support/knoevenagel.js';
import { expectClose, expectError, noisy, randomMatrix } from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const scratch = scratchFolder();
const batchOf = (options) =>
  gcmsBatch(gcmsBatchOptions.parse({ runs: 6, scans: 600, masses: 50, compounds: 9, shift: 4, ...options }));
const small = batchOf({ runs: 3, scans: 300, masses: 30, compounds: 3 });
const cube = { shape: [3, 300, 30], data: Float64Array.from(small.data.flatMap((run) => [...run.data])) };

const sticks = rowsOf(randomMatrix(5, 3, 40, (random) => random.uniform() ** 6));
/** Four runs without axes, from [spectrum, profile] pairs. */
const runsWith = (...parts) =>
  range(4).map((run) => {
    const profiles = parts.map(([, profile], at) =>
      range(240).map((row) => (1 + ((run + at) % 3) / 2) * profile(row)),
    );
    return noisy(
      multiply(transposed(fromRows(profiles)), fromRows(parts.map(([spectrum]) => sticks[spectrum]))),
      0.002,
      run,
    );
  });
const peakAt = (centre) => (row) => gaussian(row, centre, 3);

describe('peaks', () => {
  it.each([
    { seed: 1 },
    { seed: 2, width: 2, noise: 0.005 },
    { seed: 3, drift: 1, shift: 8 },
    { seed: 4, noise: 0 },
    { seed: 5, runs: 1, shift: 0 },
  ])('recovers the simulated batch %j', async (options) => {
    const batch = batchOf(options);
    const score = scoreTable(await peaks(batch.data), batch);
    expect(score).toMatchObject({ found: 9, spurious: 0 });
    expect(score.medianError).toBeLessThan(0.03);
  });

  it('returns one bilinear model of the whole runs, and reports each stage', async () => {
    const [data, seen] = [runsWith([0, peakAt(80)], [1, peakAt(85)]), []];
    const result = await peaks(data, { baseline: false, onProgress: (progress) => seen.push(progress) });
    const fitted = multiply(result.concentrations, result.spectra).data;
    const rest = data.flatMap((run) => [...run.data]).map((value, cell) => value - fitted[cell]);
    expect(result.rss / dot(rest, rest)).toBeCloseTo(1, 9);
    expectClose(
      result.compounds.map(({ retentionTime }) => retentionTime),
      [80, 85],
      0.2,
    );
    expect(result.compounds[0].flags).toContain('overlapped');
    expect(result.compounds[0].ambiguity).toBeLessThan(0.2);
    expect([...new Set(seen.map(({ stage }) => stage))]).toEqual(['baseline', 'alignment', 'intervals']);
    expect(seen.at(-1).value).toBe(1);
  });

  it('merges a compound that a boundary splits, but not two isomers', async () => {
    const data = runsWith([0, peakAt(80)], [1, peakAt(150)], [1, peakAt(168)]);
    const whole = await peaks(data);
    const intervals = [
      { from: 55, to: 81 },
      { from: 81, to: 110 },
      { from: 130, to: 159 },
      { from: 159, to: 190 },
    ];
    const cut = await peaks(data, { intervals });
    expect(cut.compounds.map(({ flags }) => flags.includes('merged'))).toEqual([true, false, false]);
    expectClose(cut.areas, whole.areas, 0.01 * maxOf(whole.areas.data));
    expect(
      (await peaks(data, { intervals: intervals.slice(0, 2), merge: false, components: 1 })).compounds,
    ).toHaveLength(2);
  });

  it('joins a compound that strays into another interval in one run', async () => {
    const data = runsWith([0, peakAt(80)]).with(3, runsWith([0, peakAt(125)])[3]);
    const { compounds } = await peaks(data, { align: false });
    expect(compounds).toMatchObject([{ flags: ['merged'], intervals: [0, 1] }]);
    expectClose(compounds[0].retentionTimes, [80, 80, 80, 125], 0.1);
  });

  it('warns of a run that ends before a compound elutes', async () => {
    const data = runsWith([0, peakAt(60)], [1, peakAt(180)]);
    const short = { shape: [120, 40], data: data[2].data.subarray(0, 120 * 40) };
    const { compounds, warnings } = await peaks(data.with(2, short), { reference: 0 });
    expect(compounds.map(({ areas }) => areas[2])).toEqual([expect.toSatisfy((area) => area > 0), NaN]);
    expect(warnings.join()).toMatch(/outside the times of run 2 /);
  });

  it('keeps a modelled baseline out of the table', async () => {
    const data = runsWith([0, peakAt(120)], [2, () => 0.3]);
    const { compounds, intervals } = await peaks(data, {
      baseline: false,
      intervals: [{ from: 90, to: 150 }],
    });
    expect(intervals[0]).toMatchObject({ components: 2, baselineComponents: 1, compounds: [0] });
    expect(compounds[0].areas[0] / (3 * Math.sqrt(2 * Math.PI * dot(sticks[0], sticks[0])))).toBeCloseTo(
      1,
      1,
    );
  });

  it('obeys overrides, and goes on past an interval that fails', async () => {
    const data = runsWith([0, peakAt(60)], [1, peakAt(65)], [2, peakAt(170)]);
    const overrides = [
      { at: 60, model: 'parafac2' },
      { at: 170, components: 0 },
    ];
    const chosen = await peaks(data, {
      overrides,
      reference: 2,
      peakWidth: 7,
      align: { method: 'shift' },
      baseline: { method: 'asls' },
    });
    expect(chosen.settings).toMatchObject({ reference: 2, peakWidth: 7 });
    expect(chosen.compounds.map(({ intervals }) => chosen.intervals[intervals[0]].model)).toEqual([
      'parafac2',
      'parafac2',
    ]);

    const failing = await peaks(data, {
      intervals: [
        { from: 60, to: 60, components: 6 },
        { from: 150, to: 190 },
      ],
    });
    expect(failing.intervals.map(({ status }) => status)).toEqual(['failed', 'fitted']);
    expect(failing.compounds).toHaveLength(1);
    expect(failing.warnings.join()).toMatch(/from 60 to 60 failed/);
  });

  it('takes one channel, missing values, and noise without peaks', async () => {
    const trace = range(240).map((row) => [
      row === 20 ? NaN : peakAt(80)(row) + peakAt(160)(row) + Math.sin(row * row) / 500,
    ]);
    const single = await peaks(trace);
    expectClose(single.areas, [7.52, 7.52], 0.1);
    expect(single.warnings.join()).toMatch(/interpolated/);
    const blank = range(240).map((row) => [row === 80 ? NaN : 0]);
    expectClose((await peaks(trace, { baseline: { method: 'blank', blank } })).areas, [7.52, 7.52], 0.2);
    const empty = await peaks(range(3).map((seed) => randomMatrix(seed, 300, 30)));
    expect(empty.compounds).toEqual([]);
    expect(await peaksReport(empty)).toMatch(/No compound was found/);
  });

  it('refuses what is no chromatogram, and intervals that overlap', async () => {
    await expectError(peaks([[1, 2, 3]]), 'INVALID_SHAPE', /no chromatogram/);
    await expectError(peaks(range(20).map(() => [0, 0])), 'INVALID_DATA', /zero throughout/);
    await expectError(
      peaks(cube, {
        intervals: [
          { from: 0, to: 50 },
          { from: 40, to: 90 },
        ],
      }),
      'INVALID_OPTION',
      /overlap/,
    );
    await expectError(
      peaks(cube, { overrides: [{ at: 1e6, components: 1 }] }),
      'INVALID_OPTION',
      /no interval/,
    );
  });
});

describe('libraries', () => {
  const libraryOf = (name, text) => (writeFileSync(scratch(name), text), readLibrary(scratch(name)));
  const masses = { shape: [1, 4], data: [0, 9, 0, 4], axes: [{}, { values: [41, 42, 43, 44] }] };

  it.each([
    [
      'a.msp',
      'NAME: other\r\nNum Peaks: 1\r\n43 5 "C3H7"\r\n\r\nName: a: b\r\nCAS#: 1\r\nNum peaks: 3\r\n42.1 900; 44 400;\r\n(91 50)\r\n',
    ],
    ['a.csv', 'm/z,other,a: b\n41,0,0\n42,0,90\n43,5,0\n44,0,40\n'],
    [
      'a.jdx',
      '##TITLE=a: b\n##DATA TYPE=MASS SPECTRUM\n##XUNITS=M/Z\n##NPOINTS=2\n##PEAK TABLE=(XY..XY)\n42,9 44,4\n##END=\n',
    ],
  ])('are read from %s and matched', async (name, text) => {
    const [matches] = await matchLibrary(masses, await libraryOf(name, text));
    expect(matches).toMatchObject([{ name: 'a: b', score: expect.closeTo(1, 9) }]);
  });

  it('leave out the ions that were not measured, and refuse masses out of order', async () => {
    const on = (values) => ({ shape: [1, 4], data: [4, 9, 16, 1], axes: [{}, { values }] });
    const score = async (values, x, y) =>
      (await matchLibrary(on(values), [{ name: 'a', x, y, sticks: true }], { minScore: 0 }))[0][0].score;
    const selected = [41, 43, 57, 71];
    for (const unmeasured of [56.1, 58, 72]) {
      expect(await score(selected, [...selected, unmeasured], [4, 9, 16, 1, 500])).toBeCloseTo(1, 12);
    }
    expect(await score([40, 42, 44, 46], [40.9, 42, 43.1, 46], [4, 9, 16, 1])).toBeCloseTo(1, 12);
    await expectError(score([57, 41, 71, 43], selected, [9, 1, 4, 16]), 'INVALID_DATA', /turns back/);
  });

  it('interpolate curves, and refuse what cannot be compared', async () => {
    const curve = { name: 'line', x: [50, 40], y: [0, 10] };
    expect((await matchLibrary({ ...masses, data: [4, 3, 2, 1] }, [curve]))[0][0].score).toBeCloseTo(1);
    expect((await matchLibrary({ ...masses, data: [4, NaN, 2, 1] }, [curve]))[0][0].score).toBeCloseTo(1);
    await expectError(matchLibrary(masses, []), 'INVALID_OPTION', /library must be a list of at least 1/);
    await expectError(matchLibrary([[1, 2, 3]], [curve]), 'AXIS_MISMATCH', /Give the data an axis/);
    await expectError(matchLibrary(masses, [{ ...curve, x: [1, 2] }]), 'AXIS_MISMATCH', /covers/);
    await expectError(
      libraryOf('short.msp', 'Name: a\nNum Peaks: 2\n41 5\n'),
      'MALFORMED_FILE',
      /promises 2 peaks/,
    );
  });

  it('take back the spectra that were exported', async () => {
    const library = await libraryOf('own.msp', formatMsp(await peaks(small.data)));
    const { compounds } = await peaks(small.data, { library });
    expect(compounds.map(({ matches }) => matches[0].name)).toEqual([
      'component 1',
      'component 2',
      'component 3',
    ]);
  });
});

it('the command writes its tables for a bare cube, and repeats itself from result.json', async () => {
  await write(scratch('cube.npy'), cube);
  const call = (out, ...flags) => curveres('peaks', scratch('cube.npy'), '--out', scratch(out), ...flags);
  const first = await call('first', '--json', '--model', 'mcr-als', '--max-shift', '20');
  expect(JSON.parse(first.stdout)).toMatchObject({ components: 3, failed: 0 });
  expect(readdirSync(scratch('first')).sort().join()).toBe(
    'areas.csv,compounds.csv,concentrations.csv,intervals.csv,report.html,result.json,spectra.csv,spectra.msp',
  );
  const table = parse(readFileSync(scratch('first', 'compounds.csv')), { bom: true, columns: true });
  expect(Number(table[2]['area run 0'])).toBe((await loadResult(scratch('first'))).areas.data[2]);
  await call('again', '--options', scratch('first', 'result.json'), '--no-report');
  expect(readFileSync(scratch('again', 'areas.csv'))).toEqual(readFileSync(scratch('first', 'areas.csv')));
  expect((await call('wrong', '--interval', '1:2,many')).status).toBe(2);
});

describeInBrowser('the report of peaks', (visit) => {
  it('draws a fitted table, and shows names as text', async () => {
    const library = [{ name: '<img src=x>', y: rowOf(small.spectra, 0) }];
    const html = await peaksReport(await peaks(small.data, { library }), {
      runLabels: ['</script>', 'b', 'c'],
    });
    await visit('peaks', html, async (page) =>
      expect(await page.textContent('main')).toContain('<img src=x>'),
    );
  });
});

describeWithData('whole measured runs', () => {
  it('give the three co-eluting aldehydes', async () => {
    const files = [...STANDARDS, ...REACTIONS].map(knoevenagelFile);
    await curveres(
      'peaks',
      ...files,
      '--blank',
      knoevenagelFile('cal_grad'),
      '--columns',
      '220:400',
      '--out',
      scratch('uv'),
    );
    const { spectra, compounds } = await loadResult(scratch('uv'));
    const cluster = range(compounds.length).filter(
      (at) => Math.abs(compounds[at].retentionTime - 0.82) < 0.025,
    );
    expect(cluster).toHaveLength(3);
    for (const [at, { full, ratio }] of ALDEHYDES.entries()) {
      const { areas } = compounds[cluster[at]];
      expect(dissimilarity(rowOf(spectra, cluster[at]), await referenceSpectrum(full))).toBeLessThan(0.05);
      expect(Math.abs(areas[2 * at] / areas[2 * at + 1] / ratio - 1)).toBeLessThan(0.08);
    }
  }, 120_000);

  it('give the three co-eluting standards of a GC-MS window', async () => {
    const { spectra, areas } = await peaks(await read(sharedFile('gcms/osd_gcms1.csv')));
    const library = await readLibrary(sharedFile('gcms/osd_reference_spectra.csv'));
    const best = (await matchLibrary(spectra, library, { minScore: 0.5 })).map(([match]) => match?.index);
    expect(best).toEqual(expect.arrayContaining([0, 1, 2]));
    expect(sum(areas.data)).toBeGreaterThan(0);
  });
});
