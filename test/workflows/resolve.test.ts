import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { maxOf, mean, range } from '../../lib/core/vectors.js';
import {
  chooseRotation,
  loadResult,
  matchComponents,
  mcrAls,
  parafac2,
  read,
  resolve,
  simulate,
} from '../../lib/index.js';
import { tailingPeak, uvSpectra } from '../../lib/simulate/shapes.js';
import { expectError, isUnimodal, mapValues, noisy, peaks, randomMatrix } from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const errors = (fit, spectra) => matchComponents(fit.spectra, spectra).dissimilarities;
const error = (fit, spectra) => mean(errors(fit, spectra));
const unimodal = (fit) => rowsOf(transposed(fit.concentrations)).every(isUnimodal);
const ambiguous = (fit) => fit.warnings.some((warning) => /ambiguous/.test(warning));

async function expectRepeatable(fit, data, options = {}) {
  const methods = { mcrAls, chooseRotation, parafac2 };
  const call = new Function('data', 'options', ...Object.keys(methods), `return (async () => ${fit.call})()`);
  expect((await call(data, options, ...Object.values(methods))).spectra).toEqual(fit.spectra);
  let last;
  for (const step of fit.steps)
    last = await methods[step.method](data, { ...step.options, ...(last && { start: last }) });
  expect(last.concentrations).toEqual(fit.concentrations);
  expect(fit.decisions.at(-1)).toContain(fit.call);
}

describe('resolve on images', () => {
  it('finds six polymers within 0.085 with no pure pixel, and says that the data alone do not', async () => {
    const found = [];
    for (const seed of range(3)) {
      const { data, spectra } = simulate('image', { seed });
      const unfolded = { shape: [2500, 460], data: data.data };
      const fit = await (seed === 0 ? resolve(unfolded, { kind: 'image' }) : resolve(data));
      expect(fit.rankEstimate.rank).toBe(6);
      expect(ambiguous(fit)).toBe(true);
      expect(fit.maps?.shape).toEqual(seed === 0 ? undefined : [6, 50, 50]);
      if (seed === 1) await expectRepeatable(fit, data);
      found.push(error(fit, spectra));
    }
    expect(mean(found)).toBeLessThan(0.06);
  });

  it.each([
    ['no pure pixel', (amounts) => amounts, 1],
    [
      'a few pure pixels',
      (amounts, pixel) => (pixel < 8 ? amounts.map((_, j) => (j === pixel % 4 ? 256 : 0)) : amounts),
      0.5,
    ],
    ['domains', (amounts) => amounts.map((value) => Math.max(value - 128, 0)), 0.8],
  ])('is no worse than OPA/ALS on broad spectra with %s', async (_, change, share) => {
    const maps = rowsOf(simulate('image', { side: 40 }).concentrations);
    const spectra = uvSpectra(new Random(1), 80, 4);
    const data = noisy(
      multiply(fromRows(maps.map((row, pixel) => change(row.slice(0, 4), pixel))), spectra),
      2,
    );
    const plain = await mcrAls(data, { components: 4, start: 'opa-spectra' });
    expect(error(await resolve(data, { kind: 'image', components: 4 }), spectra)).toBeLessThanOrEqual(
      share * error(plain, spectra),
    );
  });

  it('trusts pure domains over narrow bands that stand on a background', async () => {
    const truth = simulate('image', { side: 24 });
    const spectra = fromRows(
      rowsOf(truth.spectra)
        .slice(0, 3)
        .map((spectrum) => spectrum.map((value) => value + 0.3)),
    );
    const amounts = rowsOf(truth.concentrations).map((row) =>
      row.slice(0, 3).map((value) => Math.max(value - 110, 0)),
    );
    const fit = await resolve(noisy(multiply(fromRows(amounts), spectra), 1), { kind: 'image' });
    expect(fit.rotation.side).toBe('concentrations');
    expect(error(fit, spectra)).toBeLessThan(0.03);
  });
});

describe('resolve on runs', () => {
  /** Six runs of three peaks, each moved and widened as told. */
  function runsOf(seed, { shift = 0, widening = 0 }) {
    const random = new Random(seed);
    const spectra = uvSpectra(random, 40, 3);
    const data = range(6).map((run) => {
      const profiles = [18, 25, 32].map((centre) => {
        const height = random.uniform(0.2, 1);
        const width = 4 * (1 + widening * random.uniform(-1, 1));
        return tailingPeak(56, centre + random.normal(0, shift), width).map((value) => height * value);
      });
      return noisy(multiply(transposed(fromRows(profiles)), spectra), 0.002, 10 * seed + run);
    });
    return { data, spectra };
  }

  it.each([
    ['trilinear', {}],
    ['shifted', { shift: 1 }],
    ['neither', { shift: 1, widening: 0.3 }],
  ])('tells when they are %s', async (verdict, changes) => {
    for (const seed of range(2)) {
      const { data, spectra } = runsOf(seed, changes);
      const fit = await resolve(data, { kind: 'chromatography' });
      expect([fit.structure.verdict, fit.settings.components]).toEqual([verdict, 3]);
      if (verdict !== 'neither') expect(maxOf(errors(fit, spectra))).toBeLessThan(0.03);
      if (seed === 0) await expectRepeatable(fit, data);
    }
  });

  it('needs neither the rank nor the presence table of dad_runs', async () => {
    const { data, spectra } = simulate('dad_runs', { seed: 2 });
    expect(maxOf(errors(await resolve(data), spectra))).toBeLessThan(0.04);
  });

  it('keeps the model, the presence table and the start that it is given', async () => {
    const { data, presence, spectra } = simulate('dad_runs');
    const options = { presence, model: 'bilinear', start: { spectra } };
    const fit = await resolve(data, options);
    expect(matchComponents(fit.spectra, spectra).order).toEqual(range(5));
    expect(Array.from(rowsOf(fit.areas)[0].slice(1))).toEqual([0, 0, 0, 0]);
    expect([fit.structure, fit.rankEstimate, ambiguous(fit)]).toEqual([undefined, undefined, false]);
    await expectRepeatable(fit, data, options);
    const strict = await resolve(data, { presence, model: 'trilinear' });
    expect(strict.lackOfFit).toBeGreaterThan(2 * fit.lackOfFit);
    expect(strict.warnings.join()).not.toMatch(/unimodality/);
  });

  it('sharpens mass spectra in a single run, unless told not to', async () => {
    const { data, spectra } = simulate('shifted_gcms', { samples: 2 });
    const run = { shape: [70, 200], data: data.data.slice(0, 70 * 200) };
    const [fit, plain] = [await resolve(run), await resolve(run, { rotate: false })];
    expect([fit.kind, unimodal(fit), plain.rotation]).toEqual(['chromatography', true, undefined]);
    expect(error(fit, spectra)).toBeLessThan(0.6 * error(plain, spectra));
  });

  it('takes shuffled rows for mixtures, and warns if it is told that they are peaks', async () => {
    const rows = rowsOf(peaks().data);
    const shuffled = fromRows(rows.map((_, row) => rows[(7 * row) % rows.length]));
    expect((await resolve(shuffled)).kind).toBe('mixtures');
    expect((await resolve(shuffled, { kind: 'chromatography' })).warnings.join()).toMatch(
      /switch unimodality off/,
    );
  });
});

describe('resolve on awkward input', () => {
  const { data, spectra } = peaks();

  it('fits missing values, uncertainties, one component and a custom constraint', async () => {
    const gappy = mapValues(data, (value, cell) => (cell % 13 === 0 ? NaN : value));
    expect(error(await resolve(gappy, { uncertainty: 0.001 }), spectra)).toBeLessThan(0.05);
    expect((await resolve(peaks({ centres: [20] }).data)).ambiguity[0].figure).toBeLessThan(1e-6);
    const options = { kind: 'mixtures', constraints: { spectra: { custom: (profiles) => profiles } } };
    const custom = await resolve(data, options);
    expect(custom.decisions.join()).toMatch(/could not keep a custom constraint/);
    await expectRepeatable(custom, data, options);
  });

  it('still answers with too many components, and with free signs', async () => {
    expect((await resolve(data, { components: 5, kind: 'mixtures' })).warnings.join()).toMatch(/try fewer/);
    expect(
      ambiguous(await resolve(data, { kind: 'mixtures', constraints: { spectra: { nonNegative: false } } })),
    ).toBe(true);
  });

  it('still answers where components cannot be positive', async () => {
    const dips = range(3).map((run) =>
      mapValues(data, (value, cell) => (run === 0 && cell % 30 < 8 ? value : -value)),
    );
    for (const [input, kind] of [
      [dips],
      [randomMatrix(1, 30, 20), 'mixtures'],
      [dips[1], 'chromatography'],
    ]) {
      expect((await resolve(input, { components: 2, kind })).lackOfFit).toBeGreaterThan(0.5);
    }
  });

  it('refuses noise alone, and a model of runs for one run', async () => {
    await expectError(resolve(randomMatrix(1, 60, 40)), 'RANK_DEFICIENT', /nothing stands above the noise/);
    await expectError(resolve(data, { model: 'shifted' }), 'INVALID_OPTION', /only one/);
  });
});

it('is the default of the command, needs no -k, and stores options that repeat it', async () => {
  const scratch = scratchFolder();
  const lines = [
    ['Time (min)', ...range(30)],
    ...rowsOf(peaks({ noise: 0.01 }).data).map((row, scan) => [scan / 10, ...row]),
  ];
  writeFileSync(scratch('run.csv'), lines.map((line) => line.join()).join('\n'));
  const resolved = async (out, ...flags) => {
    const { stdout } = await curveres('resolve', scratch('run.csv'), '--out', scratch(out), ...flags);
    return { stdout, ...(await loadResult(scratch(out))) };
  };
  const first = await resolved('a');
  expect([first.method, first.options.components, unimodal(first)]).toEqual(['auto', 3, true]);
  expect(first.stdout).toMatch(/Components: 3[^]*time axis[^]*To repeat the fit: await/);
  expect((await resolved('b', '--options', scratch('a', 'result.json'))).spectra).toEqual(first.spectra);
  const flags = [
    '--no-unimodal',
    '--start',
    'random',
    '--uncertainty',
    '0.01',
    '--max-iterations',
    '9',
    '--no-rotate',
  ];
  const free = await resolved('c', ...flags);
  expect([unimodal(free), free.iterations, free.settings.start]).toEqual([false, 9, 'random']);
});

describeWithData('resolve on measured data', () => {
  it('is no worse than OPA/ALS on Samson', async () => {
    const [pixels, spectra] = await Promise.all(
      ['Y', 'GT'].map((variable) => read(sharedFile('hyperspectral/Samson.mat'), { variable })),
    );
    const options = { kind: 'image', components: 3 };
    const plain = await mcrAls(transposed(pixels), {
      ...options,
      start: 'opa-spectra',
      acceleration: false,
      tolerance: 1e-3,
    });
    expect(error(await resolve(transposed(pixels), options), spectra)).toBeLessThan(error(plain, spectra));
  });
});

it('resolve names the start that its answer came from', async () => {
  const firstCalls = new Set();
  for (const seed of range(6)) {
    const random = new Random(seed, 1);
    const spectra = randomMatrix(seed, 3, 16, (each) => (each.uniform() < 0.4 ? 0 : each.uniform()));
    const runs = range(3).map((own) => {
      const centre = 11 + 2 * own + random.normal(0, 2);
      const amounts = range(26).map((at) =>
        range(3).map((j) => Number(j === own) * Math.exp(-0.08 * (at - centre) ** 2)),
      );
      return multiply(fromRows(amounts), spectra);
    });
    const { steps, decisions } = await resolve(runs, { components: 3 });
    const [{ method }] = steps;
    firstCalls.add(method);
    expect(decisions.some((line) => /^Start: .*PARAFAC2/.test(line))).toBe(method === 'parafac2');
  }
  expect(firstCalls).toContain('parafac2');
});
