import { appendFileSync, cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  loadStudy,
  matchComponents,
  mcrAls,
  simulate,
  study,
  studyDefinition,
  transposed,
  write,
} from '../../lib/index.js';
import { curveres, root, scratchFolder } from '../support/processes.js';
import { command, launcher, linesOf, ownModule, saved, tableOf, textOf, until } from './support.js';

const path = scratchFolder();
const launch = launcher();
const own = (methods, rest = {}) => ({
  replicates: 2,
  modules: [ownModule],
  datasets: [{ simulate: 'pair' }],
  methods,
  ...rest,
});
const accuracy = (rows) => rows.map((row) => ({ ...row, seconds: 0, kernelSeconds: 0 }));

describe('a study', () => {
  const definition = {
    replicates: 2,
    datasets: [{ simulate: 'dad_runs' }],
    perturbations: [{}, { noise: 0.02, retentionShift: 1 }],
    methods: [
      { method: 'mcrAls', options: { start: 'random', maxIterations: 20 } },
      { method: 'opa' },
      {
        name: 'refined',
        method: 'mcrAls',
        options: { maxIterations: 5 },
        startFrom: { method: 'simplisma' },
      },
    ],
  };

  it('gives what the methods give by hand, whatever the order and the number of workers', async () => {
    const progress = [];
    const first = await study(definition, {
      out: path('one'),
      workers: 1,
      onProgress: ({ done }) => progress.push(done),
    });
    const reversed = {
      ...definition,
      methods: definition.methods.toReversed(),
      perturbations: definition.perturbations.toReversed(),
    };
    const second = await study(reversed, { workers: 3 });
    expect(first.failed).toBe(0);
    expect(progress).toEqual(first.rows.map((_, at) => at + 1));
    expect(accuracy(second.rows)).toEqual(expect.arrayContaining(accuracy(first.rows)));

    const [{ dataSeed, seed, values }, next] = first.rows;
    const truth = simulate('dad_runs', { seed: dataSeed });
    const fit = await mcrAls(truth.data, { components: 5, start: 'random', maxIterations: 20, seed });
    expect(values.worstSpectrum).toBe(
      Math.max(...matchComponents(fit.spectra, truth.spectra).dissimilarities),
    );
    expect(next.values.spectra).not.toBe(values.spectra);

    const table = tableOf(path('one', 'results.csv'));
    expect(table.map((row) => Number(row.spectra))).toEqual(first.rows.map((row) => row.values.spectra));
    expect(Number(tableOf(path('one', 'summary.csv'))[0].mean)).toBe(
      (values.spectra + next.values.spectra) / 2,
    );
    expect(tableOf(path('one', 'comparisons.csv'))).toHaveLength(2 * 3 * 5);
    expect(tableOf(path('one', 'components.csv'))).toHaveLength(12 * 5);
    expect(textOf(path('one', 'report.html'))).toContain('retentionShift 1 + noise 0.02');
  });

  it('makes a row of each kind of failure, and keeps a method from harming the next', async () => {
    const methods = ['scribble', 'pca', 'throws', 'exits', 'spins', 'nothing'].map((method) => ({ method }));
    const file = saved(
      path('failing.json'),
      own([...methods, { method: 'opa', options: { on: 'x' } }], {
        replicates: 1,
        timeLimit: 3,
        metrics: ['lackOfFit', 'count'],
      }),
    );
    const { status, stdout, stderr } = await curveres(
      'study',
      file,
      '--out',
      path('failing'),
      '--workers',
      '1',
      '--json',
    );
    expect([status, JSON.parse(stdout).failed]).toEqual([0, 5]);
    expect(stderr).toMatch(/5 cells failed/);
    const rows = tableOf(path('failing', 'results.csv'));
    const errors = [
      /^$/,
      /^$/,
      /^'=no/,
      /exit status 3/,
      /stopped after 3 s/,
      /no spectra/,
      /^INVALID_OPTION/,
    ];
    expect(rows.map(({ error }) => error)).toEqual(errors.map((error) => expect.stringMatching(error)));
    expect([rows[1].count, Number(rows[1].lackOfFit)]).toEqual(['2', expect.closeTo(0, 7)]);
    expect(textOf(path('failing', 'report.html'))).not.toContain('<b>luck');
  });

  it('reads files with references, and notices when they change', async () => {
    const truth = simulate('dad_runs');
    await write(path('a.csv'), truth.data[5]);
    await write(path('b.csv'), truth.data[6]);
    await write(path('pure.csv'), transposed(truth.spectra));
    const datasets = [{ files: ['a.csv', 'b.csv'], spectra: 'pure.csv' }];
    const file = saved(path('files.json'), { replicates: 1, datasets, methods: [{ method: 'mcrAls' }] });
    const { rows } = await study(file, { out: path('files') });
    const fit = await mcrAls(truth.data.slice(5), { components: 5 });
    expect(rows[0].values.worstSpectrum).toBe(
      Math.max(...matchComponents(fit.spectra, truth.spectra).dissimilarities),
    );
    await write(path('b.csv'), truth.data[4]);
    await expect(study(file, { out: path('files') })).rejects.toThrow(/data from files have changed/);
  });

  it.each([
    [{ methods: [{ method: 'constructor' }] }, /no method "constructor"|no method 'constructor'/],
    [{ metrics: ['spectrum'] }, /no metric .* The metrics are: spectra/],
    [{ datasets: [{ simulate: 'x' }] }, /no generator/],
    [{ datasets: [{}] }, /either simulate or files/],
    [{ datasets: [{ files: 'a.csv' }] }, /no truth/],
    [{ perturbations: [{ noize: 1 }] }, /no option perturbations\[0\].noize/],
    [{ methods: [{ method: 'pca' }, { method: 'pca' }] }, /its own name/],
    [{ methods: [{ method: 'pca', datasets: ['x'] }] }, /The data sets are: dad_runs/],
    [{ methods: [{ method: 'pca', options: { f: Math.abs } }] }, /JSON cannot hold/],
    [{ modules: ['absent.mjs'] }, /Cannot load the module/],
    [{ replicates: 1e6 }, /too many/],
  ])('refuses %j before it writes anything', async (change, message) => {
    await expect(study({ ...definition, ...change }, { out: path('refused') })).rejects.toThrow(message);
    expect(existsSync(path('refused'))).toBe(false);
  });
});

describe('resuming', () => {
  it('loses no finished cell to a kill, and runs none of them again', async () => {
    const [log, gate, out] = [path('calls'), path('gate'), path('killed')];
    const file = saved(
      path('gated.json'),
      own([{ method: 'oracle' }, { method: 'gated', options: { log, gate } }]),
    );
    await study(file, { out, replicates: 1 });
    writeFileSync(gate, '');
    const { child, ended } = launch(...command('study', file, '--out', out, '--workers', '1'));
    await until(() => linesOf(log).length === 2);
    child.kill('SIGKILL');
    // The pipes close only when the cell's process has gone too.
    await ended;
    rmSync(gate);
    expect(existsSync(join(out, 'results.csv'))).toBe(false);
    appendFileSync(join(out, 'cells.jsonl'), '{"dataset":"pair","pertur');
    expect(await study(file, { out })).toMatchObject({ resumed: 3, ran: 1, failed: 0 });
    expect(linesOf(log)).toHaveLength(3);
    await study(file, { out: path('unbroken') });
    expect(textOf(join(out, 'results.csv'))).toBe(textOf(path('unbroken', 'results.csv')));
    expect((await loadStudy(out)).rows).toHaveLength(4);
  });

  it('notices a changed definition or module, and on request keeps the rest', async () => {
    const out = path('changed');
    cpSync(ownModule, path('copy.mjs'));
    const version = (error) =>
      own([{ method: 'pca' }, { method: 'throws' }, { method: 'oracle', options: { error } }], {
        modules: [path('copy.mjs')],
      });
    await study(version(0), { out, workers: 1 });
    await expect(study(version(1), { out })).rejects.toThrow(/the method "oracle" has changed/);
    const updated = await study(version(1), { out, update: true, workers: 1 });
    expect(updated).toMatchObject({ resumed: 4, ran: 2 });
    expect(updated.rows[4].values.spectra).toBeGreaterThan(0.1);
    expect(await study(version(1), { out, retryFailed: true, workers: 1 })).toMatchObject({
      resumed: 4,
      ran: 2,
    });
    appendFileSync(path('copy.mjs'), '\n');
    await expect(study(version(1), { out })).rejects.toThrow(/module's code has changed/);
  });

  it('stops on a signal, in the middle of a cell', async () => {
    const stop = new AbortController();
    const options = {
      out: path('stopped'),
      workers: 1,
      signal: stop.signal,
      onProgress: () => setTimeout(() => stop.abort(), 50),
    };
    await expect(study(own([{ method: 'oracle' }, { method: 'spins' }]), options)).rejects.toMatchObject({
      code: 'ABORTED',
    });
    expect((await loadStudy(path('stopped'))).rows.map(({ method }) => method)).toEqual(['oracle']);
  });
});

describe('a baseline', () => {
  const stored = join(root, 'test/fixtures/study-format-1');
  const version = (mine, tolerances = {}) =>
    own([{ name: 'mine', ...mine }, { method: 'pca' }], { tolerances: { time: false, ...tolerances } });
  const worse = { method: 'oracle', options: { error: 0.1 } };

  it('in the first format still opens, and its seeds give the same results', async () => {
    expect(await loadStudy(stored)).toMatchObject({ formatVersion: 1, cells: 4, rows: { length: 4 } });
    const { baseline, rows } = await study(version({ method: 'oracle' }), { baseline: stored, workers: 1 });
    expect(baseline).toMatchObject({ passed: true, compared: 4 });
    expect(rows[3].values.spectra).toBeCloseTo((await loadStudy(stored)).rows[3].values.spectra, 9);
  });

  it('makes the command exit with 1 and name the cells, unless the loss is tolerated', async () => {
    const args = [
      'study',
      saved(path('worse.json'), version(worse)),
      '--out',
      path('worse'),
      '--baseline',
      stored,
    ];
    const { status, stdout } = await curveres(...args);
    expect(status).toBe(1);
    expect(stdout).toContain('pair / unperturbed / mine / replicate 2: worstSpectrum went from 0 to');
    expect(tableOf(path('worse', 'losses.csv')).map(({ method }) => method)).toEqual(Array(4).fill('mine'));
    expect((await curveres(...args, '--absolute-tolerance', '0.1')).status).toBe(0);
    const lenient = version(worse, { metrics: { spectra: { absolute: 0.1 } } });
    const { baseline } = await study(lenient, { out: path('worse'), baseline: stored });
    expect(baseline.losses.map(({ metric }) => metric)).toEqual(['worstSpectrum', 'worstSpectrum']);
  });

  it('counts a new failure as a loss', async () => {
    const { baseline } = await study(version({ method: 'throws' }), { baseline: stored, workers: 1 });
    expect(baseline.losses.map(({ metric, replicate }) => [metric, replicate])).toEqual([
      ['error', 1],
      ['error', 2],
    ]);
  });

  it('judges times by the reference kernel, not by the clock', async () => {
    const definition = version({ method: 'oracle' }, { time: 1.5 });
    const { rows } = await study(definition, { out: path('then'), workers: 1 });
    expect(rows.every(({ seconds, kernelSeconds }) => seconds >= 0 && kernelSeconds > 0)).toBe(true);
    cpSync(path('then'), path('now'), { recursive: true });
    const retime = (folder, seconds, kernelSeconds) => {
      const timed = rows.map((row) => ({
        ...row,
        seconds: row.method === 'pca' ? seconds : 0,
        kernelSeconds,
      }));
      writeFileSync(path(folder, 'cells.jsonl'), timed.map((row) => JSON.stringify(row)).join('\n'));
    };
    const losses = async () =>
      (await study(definition, { out: path('now'), baseline: path('then') })).baseline.losses;
    retime('then', 1, 0.01);
    retime('now', 3, 0.03);
    expect(await losses()).toEqual([]);
    retime('now', 1, 0.005);
    expect(await losses()).toMatchObject([
      { dataset: 'pair', method: 'pca', metric: 'time', before: 200, now: 400 },
    ]);
  });

  it('is refused when nothing could be learnt from it', async () => {
    const definition = version({ method: 'oracle' });
    cpSync(stored, path('later'), { recursive: true });
    const refusal = (change, options) => expect(study({ ...definition, ...change }, options)).rejects;
    await refusal({}, { baseline: path('later'), out: path('later') }).toThrow(/with itself/);
    await refusal({}, { baseline: path('absent') }).toThrow(/holds no study/);
    await refusal({ seed: 1 }, { baseline: stored }).toThrow(/has the seed 0/);
    await refusal({ methods: [{ method: 'opa' }] }, { baseline: stored }).toThrow(/no cell in common/);
    saved(path('later', 'manifest.json'), { formatVersion: 2 });
    await refusal({}, { baseline: path('later') }).toThrow(/later release/);
  });
});

it('prints a built-in study as a definition that can be run', async () => {
  writeFileSync(path('printed.json'), (await curveres('study', 'frenich', '--print')).stdout);
  expect(await studyDefinition(path('printed.json'))).toEqual(await studyDefinition('frenich'));
  expect(await curveres('study', 'frenic', '--out', path('x'))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('frenich, duponchel'),
  });
});
