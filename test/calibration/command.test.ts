import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeAll, expect, it } from 'vitest';
import { rowsOf } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import { mcrAls, pls, predict, saveResult } from '../../lib/index.js';
import { describeInBrowser } from '../support/browser.js';
import { expectClose } from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { column, elutionSystem, whiteSystem } from './systems.js';

const scratch = scratchFolder();
const writeTable = (name, lines) => (
  writeFileSync(scratch(name), lines.map((line) => line.join()).join('\n')),
  scratch(name)
);
const channels = (count) => range(count).map((at) => 400 + 2 * at);
const HOSTILE = '=1+1<script>';

async function calibrate(out, ...args) {
  const { status, stdout, stderr } = await curveres('calibrate', ...args, '--out', scratch(out), '--json');
  return { status, stderr, ...JSON.parse(stdout || '{}') };
}

const system = whiteSystem(1);
const [train, test] = [system.draw(30), system.draw(6, 1)];
const spectraFile = (name, { x, y }) =>
  writeTable(name, [
    ['sample', 'fat', 'batch', ...channels(60)],
    ...rowsOf(x).map((row, at) => [at === 0 ? HOSTILE : `s${at}`, column(y, 0)[at], at % 3, ...row]),
  ]);
let fitted;

beforeAll(async () => {
  const files = [spectraFile('train.csv', train), '--predict', spectraFile('test.csv', test)];
  fitted = await calibrate('pls', ...files, '--response', 'fat', '--groups', 'batch');
});

it('fits, validates and predicts as the library does, and again from the saved model', async () => {
  const model = await pls(train.x, column(train.y, 0), {
    validation: { groups: range(30).map((at) => at % 3) },
  });
  expect(fitted).toMatchObject({
    status: 0,
    components: model.components,
    validationError: model.validation.rmse,
  });
  expectClose(fitted.values.flat(), (await predict(model, test.x)).values);
  expect(fitted.predictionError[0]).toBeLessThan(0.02);
  const [header, row] = parse(readFileSync(scratch('pls', 'predictions.csv')));
  expect(header).toEqual([
    'sample',
    'fat',
    'fat lower',
    'fat upper',
    'fat known',
    'leverage',
    'residual',
    'flag',
  ]);
  expect(row[0]).toBe(`'${HOSTILE}`);
  const again = await calibrate('again', scratch('test.csv'), '--model', scratch('pls', 'model.json'));
  expect(again).toMatchObject({
    values: fitted.values,
    upper: fitted.upper,
    files: ['predictions.csv', 'report.html'],
  });
});

describeInBrowser('the calibration report', (visit) => {
  it('draws predicted against known values and the validation curve, and shows names as text', () =>
    visit('calibration', readFileSync(scratch('pls', 'report.html'), 'utf8'), async (page) => {
      expect(await page.locator('h2').allTextContents()).toEqual([
        'Summary',
        'Predicted against known',
        'Validation curve',
        'Model',
        'Samples',
      ]);
      expect(await page.locator('main').textContent()).toContain(HOSTILE);
    }));
});

it('takes a matrix to a file, or a resolved result, with amounts matched by name', async () => {
  const eluting = elutionSystem(1);
  const runs = [...eluting.standards([0.5, 1, 1.5]), eluting.run([0.6, 0.8], 1)];
  const names = ['low', 'middle', 'high', 'unknown'];
  const files = runs.map((run, at) =>
    writeTable(`${names[at]}.csv`, [
      ['time', ...channels(40)],
      ...rowsOf(run).map((row, scan) => [scan / 10, ...row]),
    ]),
  );
  const known = writeTable('known.csv', [
    ['file', 'drug'],
    ['high', 1.5],
    ['low', 0.5],
    ['middle', 1],
  ]);
  const direct = await calibrate(
    'rbl',
    ...files.slice(0, 3),
    '--known',
    known,
    '--method',
    'rbl',
    '--predict',
    files[3],
  );
  expect(direct.values[0][0]).toBeCloseTo(0.6, 1.5);
  const fit = await mcrAls(runs, { components: 2, constraints: { concentrations: { trilinear: true } } });
  // Runs without names count from 0, as in the result's own tables.
  const numbered = writeTable('numbered.csv', [
    ['run', 'drug'],
    ['run 2', 1.5],
    ['run 1', 1],
  ]);
  for (const [table, provenance] of [
    [known, { runLabels: names }],
    [numbered, {}],
  ]) {
    await saveResult(scratch('resolved'), fit, provenance);
    const flags = ['--known', table, '--method', 'line', '--threads', '1'];
    expect((await calibrate('line', scratch('resolved'), ...flags)).values[3][0]).toBeCloseTo(0.6, 1.5);
  }
});

it('takes pure spectra, and a series of additions', async () => {
  const pure = writeTable('pure.csv', [
    ['compound', ...channels(60)],
    ...rowsOf(system.spectra).map((row, at) => [['fat', 'oil', 'wax'][at], ...row]),
  ]);
  const direct = await calibrate(
    'direct',
    pure,
    '--method',
    'kalman',
    '--columns',
    '404:510',
    '--predict',
    scratch('test.csv'),
  );
  expectClose(direct.values.flat(), test.y, 0.03);
  const steps = [0, 1, 2].map((added) => [
    `step ${added}`,
    added,
    ...rowsOf(system.spectra)[0].map((value) => value * (added + 0.4)),
  ]);
  const series = writeTable('series.csv', [['step', 'added', ...channels(60)], ...steps]);
  expect(
    (await calibrate('added', series, '--method', 'addition', '--response', 'added')).values[0][0],
  ).toBeCloseTo(0.4, 9);
});

it('ends a wrong call with status 2 and writes nothing', async () => {
  const calls = [
    [[], /--known.*--response.*fat/],
    [['--known', scratch('pls')], /is a folder/],
    [['--response', 'oil'], /no column oil.*fat/],
    [['--response', 'fat', '--confidence', '95'], /confidence must be at most/],
    [['--response', 'fat', '--method', 'internal-reference', '--folds', '3'], /--folds has no use/],
    [['--model', scratch('pls', 'model.json'), '-k', '2'], /--components has no use/],
  ];
  for (const [args, message] of calls) {
    const { status, error } = await calibrate('wrong', scratch('train.csv'), ...args);
    expect([status, existsSync(scratch('wrong'))]).toEqual([2, false]);
    expect(error.message).toMatch(message);
  }
});
