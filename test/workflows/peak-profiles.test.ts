import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { loadResult, peaks, peaksReport, saveResult } from '../../lib/index.js';
import { readJsonFile } from '../../lib/io/json.js';
import { writeFolderWhole } from '../../lib/io/writing/atomic.js';
import { peaksFiles } from '../../lib/workflows/peaks/table/files.js';
import { isUnread, revised } from '../../lib/workflows/peaks/table/profiles.js';
import { timedRun } from '../support/chromatograms.js';
import { expectError } from '../support/numbers.js';
import { root, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const fixture = (format) => `${root}test/fixtures/peaks-format-${format}.json`;
const whole = await readJsonFile(fixture(1));
const text = (...path) => readFileSync(scratch(...path), 'utf8');

it.each([1, 2])(
  'a peak table stored in format %i gives its profiles and its concentrations',
  async (format) => {
    const table = await loadResult(fixture(format));
    expect(table).toMatchObject({
      formatVersion: format,
      runLabels: ['a', 'b', 'c'],
      gaps: [[], [[96, 100]], []],
    });
    expect(table.concentrations).toEqual(whole.concentrations);
    expect(table.concentrations).toBe({ ...table }.concentrations);
    expect(table.rowAxes[2].values).toEqual(whole.concentrations.axes[0].values.slice(200));
    const { start, values } = table.profiles[1][2];
    expect(values.length).toBeLessThan(100);
    expect(values[5]).toBe(whole.concentrations.data[(200 + start + 5) * table.compounds.length + 1]);
    expect(table.compounds[1].areas).toEqual([whole.areas.data[1], NaN, whole.areas.data[5]]);
  },
);

it('writes the same files from the sparse form as from the whole, and never builds the whole', async () => {
  const table = await loadResult(fixture(2));
  await writeFolderWhole(scratch('sparse'), peaksFiles(table));
  await peaksReport(table);
  await saveResult(scratch('saved'), table);
  expect(isUnread(table)).toBe(true);
  await saveResult(scratch('dense'), { ...table });
  for (const name of ['concentrations.csv', 'result.json'])
    expect(text('sparse', name)).toBe(text('dense', name));
  expect(JSON.parse(text('saved', 'result.json'))).not.toHaveProperty('concentrations');
});

it('a fit leaves the concentrations unbuilt', async () => {
  const table = await peaks([timedRun(1), timedRun(2, { to: 190 })]);
  expect(isUnread(table)).toBe(true);
  expect(table.concentrations.shape).toEqual([390, 3]);
  expect(table.concentrations.axes[0].values.slice(199, 202)).toEqual([199, 0, 1]);
});

it('stores the concentrations as a caller has changed them, and NaN as NaN', async () => {
  const table = await loadResult(fixture(2));
  table.concentrations.data[1] = 7;
  table.compounds[0].areas[1] = NaN;
  await saveResult(scratch('changed'), table);
  const again = await loadResult(scratch('changed'));
  expect(again.concentrations).toEqual(table.concentrations);
  expect(again.compounds[0].areas[1]).toBeNaN();
});

it('a revised table has the concentrations of its new profiles', async () => {
  const table = await loadResult(fixture(2));
  const first = revised(table, { profiles: table.profiles.slice(0, 1) });
  expect([table, first].every(isUnread)).toBe(true);
  expect(first.concentrations.data).toEqual(
    whole.concentrations.data.filter((_, at) => at % table.compounds.length === 0),
  );
});

it('writes background.csv only if there is any', async () => {
  const table = await loadResult(fixture(2));
  expect(peaksFiles(revised(table, { background: [] }))).not.toHaveProperty(['background.csv']);
  const background = [{ retentionTime: 2, width: 1, areas: [3, NaN, 5], spectrum: [], reason: 'bleed' }];
  const files = peaksFiles(revised(table, { background }), { runLabels: table.runLabels });
  expect(parse(files['background.csv'])).toEqual([
    ['retention time', 'width', 'reason', 'area a', 'area b', 'area c'],
    ['2', '1', 'bleed', '3', '', '5'],
  ]);
});

it('refuses profiles that do not fit the runs', async () => {
  const stored = JSON.parse(readFileSync(fixture(2), 'utf8'));
  for (const damage of [{ runs: [9, 9, 9] }, { profiles: [] }, { rowAxes: [1, 0, 0] }, { gaps: undefined }]) {
    writeFileSync(scratch('damaged.json'), JSON.stringify({ ...stored, ...damage }));
    await expectError(loadResult(scratch('damaged.json')), 'MALFORMED_FILE', /no profiles that fit/);
  }
});
