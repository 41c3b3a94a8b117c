import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { hyphenated } from '../../lib/core/describe.js';
import { declaredMethods } from '../../lib/core/method.js';
import * as library from '../../lib/index.js';
import { toJsonText } from '../../lib/io/json.js';
import { curveres, runScript, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const json = async (...args) => {
  const { status, stdout, stderr } = await curveres(...args, '--json');
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
};
const asJson = (result) => JSON.parse(toJsonText({ result })).result;
const listed = await json('methods');

describe('curveres methods', () => {
  it('lists every declared method, with a description of each of its options', () => {
    expect(listed.map(({ name }) => name).sort()).toEqual([...declaredMethods().keys()].sort());
    const flat = (options = []) => options.flatMap((option) => [option, ...flat(option.options)]);
    const bare = listed.flatMap(({ name, options }) =>
      flat(options).flatMap((option) => (option.description && option.type ? [] : `${name} ${option.name}`)),
    );
    expect(bare).toEqual([]);
  });

  it('gives types, ranges and defaults', async () => {
    const pmf = listed.find(({ name }) => name === 'pmf');
    expect(pmf).toMatchObject({ input: 'runs', command: 'curveres resolve FILE... --method pmf' });
    expect(pmf.options.find(({ name }) => name === 'fpeak')).toMatchObject({
      type: 'number from -2 to 2',
      default: 0,
    });
    expect((await curveres('methods', 'rbl')).stdout).toMatch(
      /^residualBilinearisation: [^]*--interferents <n>/,
    );
  });

  it('has a command for every method that works on data', () => {
    expect(listed.filter(({ command, returns }) => !command && returns !== 'other')).toEqual([]);
  });
});

describe('curveres run', () => {
  const truth = library.simulate('trilinear', { shape: [8, 40, 12], components: 2, noise: 0.002 });
  const mixtures = library.simulate('mixtures', { samples: 20, channels: 12, components: 2 });
  const run = { shape: [40, 12], data: truth.data.data.slice(0, 480) };
  const bare = ({ shape, data }) => ({ shape, data });
  const FILES = {
    runs: ['cube.npy', bare(truth.data)],
    cube: ['cube.npy', bare(truth.data)],
    signals: ['run.npy', run],
    blank: ['run.npy', run],
    matrix: ['run.npy', run],
    trace: ['trace.npy', { shape: [40], data: library.columnOf(run, 0) }],
    profiles: ['profiles.npy', bare(truth.factors[1])],
    'pure-spectra': ['spectra.npy', bare(truth.spectra)],
    'sample-spectra': ['x.npy', bare(mixtures.data)],
    amounts: ['y.npy', mixtures.concentrations],
  };
  const FLAGS = {
    bandRatios: ['--bands', '0:15,16:39'],
    crop: ['--rows', '2:'],
    integrate: ['--regions', '0:9,10:39'],
    resample: ['--rows', '[1.5,2]'],
    normalise: ['--to', 'length'],
    scanPmf: ['-k', '1,2', '--starts', '2'],
    splitHalf: ['-k', '2', '--splits', '1'],
    tucker3: ['-k', '2'],
  };

  beforeAll(async () => {
    for (const [name, array] of Object.values(FILES)) await library.write(scratch(name), array);
    const fit = await library.parafac(truth.data, { components: 2, nonNegative: true });
    await library.saveResult(scratch('fit'), library.parafacToResolution(fit));
    writeFileSync(scratch('library.msp'), 'Name: one\nNum Peaks: 2\n201 10; 205 999\n');
  });

  const pathOf = (kind) => scratch(FILES[kind]?.[0] ?? (kind === 'library' ? 'library.msp' : 'fit'));

  it.each(listed.filter(({ command }) => command?.startsWith('curveres run')).map(({ name }) => name))(
    'runs %s on files',
    async (name) => {
      const input = name === 'peakPurity' ? ['signals'] : declaredMethods().get(name).input;
      const files = name === 'matchLibrary' ? [scratch('fit'), pathOf('library')] : input.map(pathOf);
      const printed = await json('run', hyphenated(name), ...files, ...(FLAGS[name] ?? []));
      expect(printed.method).toBe(name);
      if (!input.every((kind) => FILES[kind])) return void expect(printed.result).toBeDefined();
      const expected = await library[name](...input.map((kind) => FILES[kind][1]), printed.options);
      // Names and axes that came with the files are left aside.
      const numbers = (value) =>
        JSON.stringify(value, (key, entry) =>
          ['axes', 'path', 'notes', 'format'].includes(key) ? undefined : entry,
        );
      expect(numbers(printed.result)).toBe(numbers(asJson(expected)));
    },
  );

  it('prints the finding of peak-purity, which is no verdict on a fit', async () => {
    const { verdict } = await library.peakPurity(run);
    const { stdout } = await curveres('run', 'peak-purity', scratch('run.npy'));
    expect(stdout).toMatch(new RegExp(`^verdict +${verdict}$`, 'm'));
  });

  it('says how to give a list to a flag that is a switch', async () => {
    expect((await curveres('methods', 'parafac')).stdout).toMatch(
      /nonNegative.*\n.*give a list with --options/,
    );
  });

  it('writes each array as a table that reads back, and the rest as JSON', async () => {
    const flags = ['--method', 'asls', '--lambda', '100', '--out', scratch('out')];
    expect((await curveres('run', 'baseline', scratch('run.npy'), ...flags)).stdout).toMatch(
      /corrected +an array of 40 x 12/,
    );
    const { corrected } = await library.baseline(run, { method: 'asls', lambda: 100 });
    expect((await library.read(scratch('out', 'corrected.csv'))).data).toEqual(corrected.data);
    expect(readdirSync(scratch('out')).sort()).toEqual(['baseline.csv', 'corrected.csv', 'figures.json']);
    expect(JSON.parse(readFileSync(scratch('out', 'figures.json'), 'utf8'))).toMatchObject({
      options: { method: 'asls', lambda: 100 },
      result: { corrected: 'corrected.csv' },
    });
  });

  it.each([
    [/curveres calibrate FILE... --method pls/, 'pls', 'run.npy'],
    [/Choose one of: align/, 'nothing', 'run.npy'],
    [/Name a file for each/, 'nnls', 'run.npy'],
    [/window must be .*number, but is "wide"/, 'savitzky-golay', 'run.npy', '--window', 'wide'],
    [/Give it with --regions/, 'integrate', 'trace.npy'],
  ])('ends a wrong call with status 2 and %s', async (message, method, file, ...flags) => {
    expect(await curveres('run', method, scratch(file), ...flags)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

it('loads no method, reader or zod until a call needs it', async () => {
  const { stdout } = await runScript(`import { createRequire } from 'node:module';
    import { correlation, CurveresError } from 'curveres';
    const loaded = () => Object.keys(createRequire(import.meta.url).cache).join();
    const before = loaded();
    let error;
    try { correlation([1], 'text'); } catch (thrown) { error = thrown; }
    console.log(JSON.stringify([before, loaded(), error instanceof CurveresError]));`);
  const [before, after, isOurError] = JSON.parse(stdout);
  expect(before).not.toMatch(/schemas|similarity|mcr-als/);
  expect(after).toMatch(/similarity/);
  expect(after).not.toMatch(/mcr-als|read-file|study/);
  expect(isOurError).toBe(true);
});
