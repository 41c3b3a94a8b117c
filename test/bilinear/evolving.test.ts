import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { columnOf, fromRows, multiply, rowOf, rowsOf, transposed, zeros } from '../../lib/core/array.js';
import { norm, range } from '../../lib/core/vectors.js';
import {
  alternatingRegression,
  help,
  iksfa,
  ittfa,
  lackOfFit,
  loadResult,
  matchComponents,
  pca,
  targetTest,
  varianceDiagram,
  wfa,
} from '../../lib/index.js';
import { coElution, REACTIONS, referenceSpectrum } from '../support/knoevenagel.js';
import {
  expectClose,
  expectError,
  isUnimodal,
  mapValues,
  noisy,
  peaks,
  randomMatrix,
} from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { describeWithData } from '../support/shared-data.js';

const problem = peaks({ rows: 60, centres: [20, 29, 38] });
const worst = (fit, truth = problem.spectra) =>
  Math.max(...matchComponents(fit.spectra, truth).dissimilarities);
const testTruth = (data, options) => targetTest(data, { targets: problem.spectra, ...options });

const METHODS = { wfa, help, ittfa, iksfa, varianceDiagram, alternatingRegression, targetTest: testTruth };

it.each([
  ['wfa', {}, 0.005],
  ['help', {}, 0.005],
  ['ittfa', {}, 0.01],
  ['ittfa', { start: 'varimax' }, 0.01],
  ['ittfa', { unimodal: false }, 0.06],
  ['iksfa', { on: 'variables' }, 0.1],
  ['varianceDiagram', {}, 0.1],
  ['alternatingRegression', {}, 0.1],
  ['targetTest', {}, 0.002],
])(
  '%s %j finds the rank and the spectra, and reports the fit of its factors',
  async (name, options, limit) => {
    const fit = await METHODS[name](problem.data, options);
    expect(fit.spectra.shape).toEqual([3, 30]);
    expect(worst(fit)).toBeLessThan(limit);
    expect(fit.lackOfFit).toBeCloseTo(lackOfFit(problem.data, fit), 10);
  },
);

describe('the window methods', () => {
  /** Peaks that are exactly zero outside their windows. */
  function arches(windows, rows = 70) {
    const concentrations = zeros(rows, windows.length);
    windows.forEach(({ start, end }, component) => {
      for (let row = start; row < end; row++)
        concentrations.data[row * windows.length + component] = Math.sin(
          (Math.PI * (row - start + 1)) / (end - start + 1),
        );
    });
    return concentrations;
  }

  it('are exact whenever the first compound to appear is the first to go', async () => {
    const shape = fc.record({
      count: fc.integer({ min: 1, max: 4 }),
      step: fc.integer({ min: 4, max: 10 }),
      width: fc.integer({ min: 12, max: 30 }),
    });
    const property = fc.asyncProperty(shape, async ({ count, step, width }) => {
      const windows = range(count).map((index) => ({
        start: 3 + index * step,
        end: 3 + index * step + width,
      }));
      const spectra = randomMatrix(step, count, 25, (random) => random.uniform());
      const data = multiply(arches(windows), spectra);
      for (const method of [wfa, help]) {
        for (const options of [{}, { windows }]) {
          const fit = await method(data, options);
          expect(matchComponents(fit.spectra, spectra).order).toEqual(range(count));
          expect(worst(fit, spectra)).toBeLessThan(1e-6);
        }
      }
    });
    await fc.assert(property, { seed: 3, numRuns: 12 });
  });

  it('wfa holds the truth within bounds that narrow with the noise', async () => {
    const widths = [];
    for (const noise of [1e-2, 1e-4]) {
      const { data, spectra, concentrations } = peaks({ rows: 60, centres: [20, 29, 38], noise });
      const { lower, upper } = (await wfa(data)).bounds;
      const lengths = rowsOf(spectra).map(norm);
      const truth = {
        spectra: spectra.data.map((value, cell) => value / lengths[Math.floor(cell / 30)]),
        concentrations: concentrations.data.map((value, cell) => value * lengths[cell % 3]),
      };
      for (const side of ['spectra', 'concentrations']) {
        const outside = truth[side].filter(
          (value, cell) => value < lower[side].data[cell] || value > upper[side].data[cell],
        );
        expect(outside.length / truth[side].length).toBeLessThan(0.01);
      }
      widths.push(Math.max(...upper.spectra.data.map((value, cell) => value - lower.spectra.data[cell])));
    }
    expect(widths[1]).toBeLessThan(Math.min(0.03, widths[0] / 5));
  });

  it('help strips from the outside in, and finds the empty rows', async () => {
    const windows = [10, 22, 34].map((start) => ({ start, end: start + 26 }));
    const data = noisy(multiply(arches(windows, 80), problem.spectra), 1e-4);
    const fit = await help(data, { windows });
    expect(fit.selective.map(({ stripped }) => stripped)).toEqual([0, 1, 2]);
    expect([
      [0, 10, 22],
      [2, 48, 60],
    ]).toContainEqual(['component', 'start', 'end'].map((key) => fit.selective[0][key]));
    expect(fit.zeroComponent.at(-1)).toMatchObject({ run: 0, end: 80 });
    const slope = (row) => fit.latentProjections.data[row * 3 + 1] / fit.latentProjections.data[row * 3];
    expect(slope(13)).toBeCloseTo(slope(20), 2);
  });

  it.each([wfa, help, ittfa])(
    'resolve several runs by the one that holds every compound (%#)',
    async (method) => {
      const partial = noisy(
        multiply(
          mapValues(problem.concentrations, (value, cell) => (cell % 3 ? 0 : value / 2)),
          problem.spectra,
        ),
        1e-3,
        2,
      );
      const { areas } = await method([partial, problem.data]);
      expectClose(
        range(3).map((component) => areas.data[component] / areas.data[3 + component]),
        [0.5, 0, 0],
        0.01,
      );
      await expectError(method([partial, problem.data], { run: 0 }), 'RANK_DEFICIENT', /run 0 does not/);
      await expectError(method(problem.data, { run: 1 }), 'INVALID_OPTION', /from 0 to 0/);
    },
  );

  it.each([wfa, help])('warn of a peak inside another, and refuse bad windows (%#)', async (method) => {
    const embedded = arches([
      { start: 5, end: 65 },
      { start: 25, end: 40 },
    ]);
    const data = noisy(multiply(embedded, fromRows(rowsOf(problem.spectra).slice(0, 2))), 1e-3);
    expect((await method(data)).warnings.join()).toMatch(/inside another/);
    await expectError(method(data, { windows: [{ start: 5, end: 99 }] }), 'INVALID_OPTION', /70 rows/);
    await expectError(
      method(data, { components: 2, windows: [{ start: 5, end: 9 }] }),
      'INVALID_OPTION',
      /each of the 2/,
    );
  });
});

it('ittfa starts from the peaks', async () => {
  const fit = await ittfa(problem.data);
  expectClose(fit.needles, [20, 29, 38], 1);
  expect(fit.converged).toBe(true);
});

it('iksfa finds the key set that a search of all sets finds', async () => {
  const amounts = randomMatrix(4, 14, 3, (random) => random.uniform(0.1, 1));
  const data = multiply(amounts, problem.spectra);
  const { concentrations, singularValues } = await pca(data, { components: 3 });
  const rows = rowsOf(concentrations)
    .map((row) => row.map((value, axis) => value / singularValues[axis]))
    .map((row) => row.map((value) => value / norm(row)));
  const volume = ([a, b, c]) =>
    Math.abs(
      range(3).reduce(
        (total, i) => total + a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]),
        0,
      ),
    );
  const best = Math.max(...rows.flatMap((a) => rows.flatMap((b) => rows.map((c) => volume([a, b, c])))));
  expect((await iksfa(data, { normalise: 'length' })).determinant).toBeCloseTo(best, 9);

  [2, 7, 11].forEach((row, pure) =>
    rowOf(amounts, row).set(range(3).map((component) => Number(component === pure))),
  );
  const fit = await iksfa(multiply(amounts, problem.spectra));
  expect(fit.selected).toEqual([2, 7, 11]);
  expect(worst(fit)).toBeLessThan(1e-6);
});

it('the variance diagram peaks where the channels of one compound point', async () => {
  const spectra = mapValues(
    randomMatrix(1, 2, 40, (random) => random.uniform(0.2, 1)),
    (value, cell) => (cell % 2 === Math.floor(cell / 40) ? value : 0),
  );
  const data = multiply(peaks({ centres: [20, 24] }).concentrations, spectra);
  const fit = await varianceDiagram(data, { step: 1, aperture: 2 });
  expect(worst(fit, spectra)).toBeLessThan(1e-6);
  const angles = rowsOf(fit.directions).map(
    ([x, y]) => Math.round((Math.atan2(y, x) * 180) / Math.PI + 360) % 360,
  );
  for (const angle of angles) expect(fit.diagram.data[angle]).toBeCloseTo(1, 2);
  expect(fit.diagram.data.filter((variance) => variance > 0).length).toBeLessThan(7);
});

it('alternating regression returns its best start, with single non-negative peaks', async () => {
  const fit = await alternatingRegression(problem.data, { starts: 4, seed: 2 });
  expect(fit.starts).toHaveLength(4);
  expect(fit.lackOfFit).toBeCloseTo(Math.min(...fit.starts), 10);
  expect(rowsOf(transposed(fit.concentrations)).every(isUnimodal)).toBe(true);
  expect(Math.min(...fit.spectra.data, ...fit.concentrations.data)).toBeGreaterThanOrEqual(0);
});

describe('targetTest', () => {
  const stranger = range(30).map((channel) => Math.exp(-0.5 * ((channel - 10) / 3) ** 2));
  const [first, second] = rowsOf(problem.spectra);

  it('tells present from absent, and completes the resolution from the data', async () => {
    const fit = await targetTest(problem.data, { targets: [stranger, second, second] });
    expect(fit.tests.map(({ verdict, component }) => [verdict, component])).toEqual([
      ['absent', null],
      ['present', 0],
      ['present', null],
    ]);
    expect(fit.warnings.join()).toMatch(/1 of 3/);
    expect(fit.verdict.level).toBe('doubtful');
    expect(fit.verdict.reasons.map(({ code }) => code)).toContain('stand-ins');
    expect(worst(fit)).toBeLessThan(0.15);
  });

  it('predicts the points that are left free', async () => {
    const { predicted } = await targetTest(problem.data, {
      targets: first.map((value, channel) => (channel % 3 ? value : NaN)),
    });
    expectClose(predicted, first, 3e-3);
  });

  it('tests concentration profiles', async () => {
    const fit = await targetTest(problem.data, { targets: problem.concentrations, on: 'concentrations' });
    expect(fit.tests.map(({ verdict }) => verdict)).toEqual(Array(3).fill('present'));
    expectClose(columnOf(fit.predicted, 1), columnOf(problem.concentrations, 1), 3e-3);
    expect(worst(fit)).toBeLessThan(0.003);
  });

  it('refuses targets that cannot be tested', async () => {
    await expectError(targetTest(problem.data, { targets: [1, 2] }), 'INVALID_SHAPE', /30 channels/);
    await expectError(targetTest(problem.data, { targets: Array(30).fill(0) }), 'INVALID_DATA', /Target 0/);
  });
});

describe('the command', () => {
  const scratch = scratchFolder();
  const resolve = (method, ...flags) =>
    curveres(
      'resolve',
      scratch('run.csv'),
      '--method',
      method,
      '-k',
      '3',
      '--out',
      scratch(method),
      ...flags,
    );
  beforeAll(() => {
    const header = ['Time (min)', ...range(30).map((channel) => 200 + 2 * channel)];
    writeFileSync(
      scratch('run.csv'),
      [header, ...rowsOf(problem.data).map((row, scan) => [scan / 10, ...row])].join('\n'),
    );
  });

  it.each(['help', 'ittfa', 'iksfa', 'alternating-regression', 'variance-diagram'])(
    'offers %s',
    async (method) => {
      expect((await resolve(method)).status).toBe(0);
      expect(worst(await loadResult(scratch(method, 'result.json')))).toBeLessThan(0.2);
    },
  );

  it("writes wfa's bounds, and tests its spectra as targets", async () => {
    expect((await resolve('wfa')).stdout).toMatch(/component 2 lies in rows/);
    expect(readFileSync(scratch('wfa', 'bounds.csv'), 'utf8').trim().split('\n')).toHaveLength(1 + 3 * 90);
    const { stdout } = await resolve(
      'target-test',
      '--targets',
      scratch('wfa', 'spectra.csv'),
      '--columns',
      '204:254',
      '--json',
    );
    expect(JSON.parse(stdout).tests.map(({ verdict }) => verdict)).toEqual(Array(3).fill('present'));
    expect(await resolve('target-test', '--targets', scratch('wfa'))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/is a folder/),
    });
    expect(await resolve('target-test')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--targets/),
    });
  });
});

describeWithData('on a measured co-elution', () => {
  it('ittfa finds the spectra of the standards, and target testing confirms them', async () => {
    const data = await coElution(REACTIONS[1]);
    const standards = await Promise.all(['cal_ba_100', 'cal_ome_100', 'cal_nme2_100'].map(referenceSpectrum));
    expect(worst(await ittfa(data), standards)).toBeLessThan(0.06);
    const { tests } = await targetTest(data, { targets: [...standards, standards[0].toReversed()] });
    expect(tests.map(({ verdict }) => verdict)).toEqual(['present', 'present', 'present', 'absent']);
  });
});
