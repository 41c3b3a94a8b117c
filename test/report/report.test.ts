import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { multiply, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range, sum } from '../../lib/core/vectors.js';
import * as curveres from '../../lib/index.js';
import {
  loadResult,
  mcrAls,
  pca,
  pmf,
  report,
  saveReport,
  saveResult,
  simulate,
  write,
} from '../../lib/index.js';
import { unpack } from '../../lib/report/browser/unpack.js';
import { describeInBrowser, wireOf } from '../support/browser.js';
import { curveres as command, scratchFolder } from '../support/processes.js';
import { sources } from '../support/weighted.js';

const scratch = scratchFolder();
const runs = simulate('dad_runs');
const mixture = runs.data[6];
const named = { ...runs.spectra, axes: [{ labels: ['A', 'B', 'C', 'D', 'E'] }, runs.spectra.axes[1]] };
const sectionsOf = (html) => Array.from(html.matchAll(/<h2>(.*?)<\/h2>/g), ([, title]) => title);

/** The first plot under a title, with its numbers. */
function plotOf(html, title) {
  const { plots, arrays } = wireOf(html);
  const plot = plots[/data-plot="(\d+)"/.exec(html.slice(html.indexOf(`${title}</h`)))[1]];
  const numbers = plot.series?.map(({ y }) => unpack(arrays[y])) ?? [unpack(arrays[plot.values])];
  return { ...plot, numbers };
}

describeInBrowser('the report', (visit) => {
  it('of a chromatogram, as the command writes it', async () => {
    const files = runs.data.map((_, run) => scratch(`run-${run}.csv`));
    for (const [run, file] of files.entries()) await write(file, runs.data[run]);
    await write(scratch('known.csv'), transposed(named));
    const flags = ['--reference', scratch('known.csv'), '--out', scratch('out'), '--json'];
    const { references, files: written } = JSON.parse((await command('resolve', ...files, ...flags)).stdout);
    expect(written).toContain('report.html');
    expect(references.map(({ name }) => name)).toEqual(named.axes[0].labels);
    const fit = await loadResult(scratch('out'));
    references.forEach(({ component, dissimilarity }, at) => {
      expect(dissimilarity).toBeCloseTo(
        curveres.dissimilarity(rowOf(fit.spectra, component), rowOf(named, at)),
        9,
      );
      expect(dissimilarity).toBeLessThan(0.1);
    });

    const html = readFileSync(scratch('out', 'report.html'), 'utf8');
    expect(sectionsOf(html)).toEqual([
      'Verdict',
      'Data',
      'Profiles',
      'Spectra',
      'Residuals',
      'Rank',
      'Convergence',
      'Ambiguity',
    ]);
    await visit('chromatogram', html, async (page) => {
      const verdict = await page.locator('section').first().textContent();
      for (const decision of fit.decisions) expect(verdict).toContain(decision);
      expect(verdict).toContain(`${references[2].component + 1}: C`);
    });
  });

  it('of an image with a mask', async () => {
    const { data, spectra } = simulate('image', { side: 30 });
    const mask = range(900).map((pixel) => Math.hypot((pixel % 30) - 14.5, pixel / 30 - 15) < 17);
    const html = await report(await mcrAls(data, { components: 6, mask }), { data, reference: spectra });
    expect(plotOf(html, 'Spectra').x).toMatchObject({
      descending: true,
      label: expect.stringContaining('cm⁻¹'),
    });
    expect(Array.from(plotOf(html, 'Maps').numbers[0], Number.isFinite)).toEqual(mask);
    await visit('image', html);
  });

  it('of a PMF fit with its intervals', async () => {
    const { data: values, uncertainty } = sources(1, { rows: 80, channels: 10, components: 3 });
    const data = { ...values, axes: [{}, { labels: 'Na Mg Al Si S K Ca Fe Zn <b>Pb</b>'.split(' ') }] };
    const fit = await pmf(data, { components: 3, uncertainty, starts: 4, bootstrap: 10, displacement: true });
    const html = await report(fit, { data });
    const { plots, arrays } = wireOf(html);
    const uppers = plots.flatMap(({ series }) =>
      series?.[0].upper === undefined ? [] : [unpack(arrays[series[0].upper])],
    );
    expect(uppers).toHaveLength(3 * (1 + 4));
    expect(uppers[1][4]).toBeCloseTo(rowOf(fit.bootstrap.upper, 1)[4], 6);
    expect(uppers[14][4]).toBeCloseTo(fit.displacement.upper.data[3 * 30 + 2 * 10 + 4], 6);
    await visit('pmf', html, async (page) => expect(await page.locator('b').count()).toBe(0));
  });

  it('of a PARAFAC fit', async () => {
    const { data } = simulate('trilinear', { shape: [14, 60, 40], components: 3 });
    const fit = await curveres.parafac(data, { components: 3 });
    const html = await report(fit, { data });
    const [scores] = plotOf(html, 'Amounts').numbers;
    expect(scores[5] / rowOf(fit.factors[0], 5)[0]).toBeCloseTo(1, 6);
    expect(html).toContain(
      `<dt>core consistency</dt><dd>${Number((await curveres.coreConsistency(data, fit)).toPrecision(3))} %`,
    );
    await visit('parafac', html);
  });

  it('of a PARAFAC2 fit, with mass spectra as sticks', async () => {
    const { data, spectra } = simulate('shifted_gcms', { samples: 5, masses: 80, components: 3 });
    const html = await report(await curveres.parafac2(data, { components: 3 }), { data, reference: spectra });
    expect(plotOf(html, 'Spectra').series.map(({ style }) => style)).toEqual(['sticks', 'sticks']);
    await visit('parafac2', html);
  });

  it('of feasible bands', async () => {
    const three = multiply(
      transposed(
        curveres.toArray(range(3).map((j) => range(50).map((t) => Math.exp(-(((t - 17 - 8 * j) / 9) ** 2))))),
      ),
      { shape: [3, 58], data: runs.spectra.data },
    );
    const html = await report(await curveres.feasibleBands(three, { components: 3 }), { data: three });
    expect(wireOf(html).plots.filter(({ outlines }) => outlines?.length > 2)).toHaveLength(2);
    await visit('bands', html);
  });

  it.each([
    ['opa', () => [mixture, (data) => curveres.opa(data, { components: 3 })]],
    ['wfa', () => [mixture, (data) => curveres.wfa(data, { components: 3 })]],
    [
      'a choice of components',
      () => [simulate('trilinear', { shape: [40, 20, 20], components: 3 }).data, curveres.chooseComponents],
    ],
    ['a full pca', () => [mixture, pca]],
    ['one row', () => [[[1, 2, 3]], pca]],
    ['one channel', () => [[[1], [2], [4]], (data) => mcrAls(data, { components: 1 })]],
    [
      'two detectors',
      () => [
        { detectors: [mixture, range(90).map((row) => [row, 1, NaN, 2].with(2, row || NaN))] },
        (data) => mcrAls(data, { components: 3 }),
      ],
    ],
  ])('of %s', async (name, make) => {
    const [data, method] = make();
    await visit(name, await report(await method(data), { data }));
  });
});

describe('report', () => {
  const cube = simulate('trilinear', { shape: [4, 12, 10], components: 2, noise: 0.02 }).data;
  const gappy = { ...mixture, data: mixture.data.map((value, cell) => (cell % 17 === 0 ? NaN : value)) };

  it.each([
    ['runs', runs.data, (data) => mcrAls(data, { components: 4 })],
    ['missing values', gappy, (data) => mcrAls(data, { components: 3 })],
    ['centred pca', mixture, (data) => pca(data, { components: 2, center: true })],
    ['tucker3', cube, (data) => curveres.tucker3(data, { components: [2, 3, 2] })],
    ['dtld', cube, (data) => curveres.dtld(data, { components: 2 })],
    [
      'four modes',
      { shape: [2, 2, 12, 10], data: cube.data },
      (data) => curveres.parafac(data, { components: 2 }),
    ],
  ])('draws residuals that add up to those of the fit: %s', async (_, data, method) => {
    const fit = await method(data);
    const { plots, arrays } = wireOf(await report(fit, { data, estimateRank: false }));
    const residuals = plots.filter(({ z }) => z?.diverging).map(({ values }) => unpack(arrays[values]));
    const squares = sum(residuals.map((values) => sum(values.map((value) => value ** 2 || 0))));
    expect(squares / fit.rss).toBeCloseTo(1, 3);
  });

  it('gives a component one colour throughout', async () => {
    const html = await report(await mcrAls(runs.data, { components: 5 }), { data: runs.data });
    const series = wireOf(html).plots.flatMap((plot) => plot.series ?? []);
    const pairs = series
      .filter(({ label }) => label?.startsWith('component'))
      .map(({ label, colour }) => label + colour);
    const swatches = Array.from(
      html.matchAll(/background:(#\w+)"><\/i>(component \d)/g),
      ([, colour, label]) => label + colour,
    );
    expect([new Set(pairs).size, new Set([...pairs, ...swatches]).size]).toEqual([5, 5]);
  });

  it.each([6, 30])('stays under 5 MB for %i maps of 256 x 256, and keeps every pixel', async (components) => {
    const random = new Random(1);
    const values = new Float64Array(256 * 256 * 32).map(() => random.uniform());
    const data = { shape: [256, 256, 32], data: values, kind: 'image' };
    const html = await report(await pca(data, { components }), { data, estimateRank: false });
    expect(Buffer.byteLength(html)).toBeLessThan(5e6);
    expect(plotOf(html, 'Maps').numbers[0]).toHaveLength(256 * 256);
  });

  it('serves a stored result, without the data', async () => {
    const fit = await mcrAls(mixture, { components: 3 });
    await saveResult(scratch('stored'), fit);
    await saveReport(scratch('stored.html'), await loadResult(scratch('stored')));
    const html = readFileSync(scratch('stored.html'), 'utf8');
    expect(html).toBe(await report(fit));
    expect(sectionsOf(html)).toEqual(['Verdict', 'Profiles', 'Spectra', 'Convergence']);
  });

  it('names what is wrong with a call', async () => {
    const fit = await pca(mixture, { components: 2 });
    for (const [result, options, code] of [
      [undefined, {}, 'INVALID_DATA'],
      [{ rank: 3 }, {}, 'INVALID_DATA'],
      [{ ...fit, runs: [3] }, {}, 'INVALID_SHAPE'],
      [fit, { data: runs.data }, 'INVALID_SHAPE'],
      [fit, { runLabels: ['a', 'b'] }, 'INVALID_OPTION'],
      [fit, { references: named }, 'INVALID_OPTION'],
      [fit, { signal: AbortSignal.abort() }, 'ABORTED'],
    ])
      await expect(report(result, options)).rejects.toMatchObject({ code });
  });

  it('crops a reference without an axis as it crops the data', async () => {
    await write(scratch('bare.npy'), mixture);
    await write(scratch('known.npy'), transposed(runs.spectra));
    const flags = [
      '--columns',
      '10:40',
      '--reference',
      scratch('known.npy'),
      '--out',
      scratch('cropped'),
      '--json',
    ];
    const { stdout } = await command('resolve', scratch('bare.npy'), '-k', '5', '--method', 'opa', ...flags);
    const [{ component, dissimilarity }] = JSON.parse(stdout).references;
    const found = rowOf((await loadResult(scratch('cropped'))).spectra, component);
    expect(dissimilarity).toBeCloseTo(curveres.dissimilarity(found, rowOf(runs.spectra, 0).slice(10, 41)), 9);
  });

  it('is left out on request, and a wrong reference stops the command before it writes', async () => {
    await write(scratch('one.csv'), mixture);
    await write(scratch('short.npy'), [[1, 2, 3, 4]]);
    const run = (out, ...flags) =>
      command('resolve', scratch('one.csv'), '-k', '2', '--method', 'pca', '--out', scratch(out), ...flags);
    expect((await run('bare', '--no-report')).status).toBe(0);
    expect((await run('wrong', '--reference', scratch('short.npy'))).stderr).toMatch(
      /short.npy has 4 values/,
    );
    expect([scratch('bare', 'report.html'), scratch('wrong')].map(existsSync)).toEqual([false, false]);
  });
});

describe('matchReferences', () => {
  const { matchReferences } = curveres;
  const onAxis = (axis, rows, labels?) => ({ ...curveres.toArray(rows), axes: [{ labels }, axis] });
  const wavelengths = (values) => ({ name: 'wavelength', unit: 'nm', values });
  const band = (centre, values) => values.map((value) => Math.exp(-(((value - centre) / 20) ** 2)));
  const coarse = range(51).map((at) => 200 + 4 * at);
  const spectra = onAxis(wavelengths(coarse), [band(260, coarse), band(320, coarse)]);

  it('interpolates a descending axis that covers only some channels, in rows or in columns', () => {
    const fine = range(300).map((at) => 450.3 - 0.7 * at);
    const known = onAxis(
      wavelengths(fine),
      [band(320, fine), band(270, fine), band(260, fine)],
      ['b', 'near a', 'a'],
    );
    const expected = [
      { name: 'b', component: 1, dissimilarity: expect.closeTo(0, 3), channels: 40 },
      { name: 'near a', component: null, closest: 0 },
      { name: 'a', component: 0, dissimilarity: expect.closeTo(0, 3) },
    ];
    expect(matchReferences({ spectra }, known)).toMatchObject(expected);
    expect(matchReferences({ spectra }, transposed(known))).toMatchObject(expected);
  });

  it('bins a list of masses, pairs species by name, and takes bare spectra by position', () => {
    const exact = [{ component: 0, dissimilarity: expect.closeTo(0, 9) }];
    const masses = onAxis({ name: 'm/z', values: [40, 41, 42, 43, 44, 45] }, [[0, 2, 0, 9, 1, 0]]);
    const peaks = onAxis({ values: [41.04, 42.9, 43.1, 44, 91] }, [[2, 4, 5, 1, 7]]);
    expect(matchReferences({ spectra: masses }, peaks)).toMatchObject(exact);
    const species = onAxis({ labels: ['Na', 'K', 'Fe', 'Zn'] }, [[1, 2, 7, 4]]);
    expect(
      matchReferences({ spectra: species }, onAxis({ labels: ['Fe', 'Pb', 'Na', 'K'] }, [[7, 9, 1, 2]])),
    ).toMatchObject(exact);
    expect(matchReferences({ spectra }, rowsOf(spectra)[0])).toMatchObject(exact);
  });

  it.each([
    [onAxis({ unit: 'cm-1', values: coarse }, [coarse]), 'AXIS_MISMATCH'],
    [onAxis(wavelengths([500, 510, 520]), [[1, 2, 3]]), 'AXIS_MISMATCH'],
    [[[1, 2, 3]], 'AXIS_MISMATCH'],
    [coarse.map(() => NaN), 'INVALID_DATA'],
    [coarse.with(3, Infinity), 'INVALID_DATA'],
  ])('refuses a reference that cannot be compared (%#)', (reference, code) => {
    expect(() => matchReferences({ spectra }, reference)).toThrow(expect.objectContaining({ code }));
  });
});
