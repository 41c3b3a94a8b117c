import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { columnOf, fromRows, multiply, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { maxOf, minOf, range, sum } from '../../lib/core/vectors.js';
import {
  dissimilarity,
  matchComponents,
  mcrAls,
  nnls,
  read,
  simulate,
  splitRuns,
  svd,
} from '../../lib/index.js';
import {
  expectClose,
  expectError,
  isUnimodal,
  mapValues,
  noisy,
  peaks,
  randomMatrix,
} from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const uniform = (random) => random.uniform(0.2, 1);
const worst = (fit, spectra) => maxOf(matchComponents(fit.spectra, spectra).dissimilarities);
const fitWith = (data, concentrations, options = {}) =>
  mcrAls(data, { components: 3, constraints: { concentrations }, ...options });

/** Heavily overlapped peaks with spectra that have no selective channel: only the runs' structure resolves them. */
function batch({ shift = () => 0, rows = () => 45, runs = 6 } = {}) {
  const spectra = mapValues(peaks().spectra, (value) => value + 0.3);
  const amounts = randomMatrix(1, runs, 3, uniform);
  const data = range(runs).map((run) => {
    const { concentrations } = peaks({
      rows: rows(run),
      centres: [18, 22, 26].map((centre, j) => centre + shift(run, j)),
    });
    return noisy(
      multiply(
        mapValues(concentrations, (value, cell) => value * rowOf(amounts, run)[cell % 3]),
        spectra,
      ),
      1e-3,
      run,
    );
  });
  return { data, spectra, amounts };
}

/** The second singular value of a component's runs, over the first. */
async function departureFromRankOne(fit, component) {
  const { s } = await svd(fromRows(splitRuns(fit).map((run) => columnOf(run, component))));
  return s[1] / s[0];
}

describe('trilinearity', () => {
  const truth = batch();

  it('makes the answer unique where non-negativity does not', async () => {
    const fit = await fitWith(truth.data, { trilinear: true });
    expect(worst(fit, truth.spectra)).toBeLessThan(0.01);
    expect(worst(await fitWith(truth.data, {}), truth.spectra)).toBeGreaterThan(0.05);
    for (const component of range(3)) expect(await departureFromRankOne(fit, component)).toBeLessThan(1e-14);
    expect(fit.history).toEqual(fit.history.toSorted((a, b) => b - a));
  });

  it('holds for the listed components only, with unimodality, presence and zero regions', async () => {
    const presence = range(6).map((run) => [1, Number(run !== 2), 1]);
    const fit = await fitWith(
      truth.data,
      { trilinear: [1], unimodal: true, zero: [{ component: 1, run: 0, end: 5 }] },
      { presence },
    );
    expect(await departureFromRankOne(fit, 1)).toBeLessThan(1e-14);
    expect(await departureFromRankOne(fit, 0)).toBeGreaterThan(1e-5);
    expect(
      splitRuns(fit)
        .flatMap((run) => rowsOf(transposed(run)))
        .every(isUnimodal),
    ).toBe(true);
    expect([rowOf(fit.areas, 2)[1], maxOf(columnOf(splitRuns(fit)[4], 1).subarray(0, 5))]).toEqual([0, 0]);
  });

  it('with shift correction follows fractional shifts in runs of differing length', async () => {
    const shift = (run, j) => 2.3 * Math.sin(2 * run) + 0.4 * Math.cos(run * (j + 1));
    const shifted = batch({ shift, rows: (run) => 45 + run });
    const fit = await fitWith(shifted.data, { trilinear: true, trilinearShift: true, unimodal: true });
    const { order, dissimilarities } = matchComponents(fit.spectra, shifted.spectra);
    expect(maxOf(dissimilarities)).toBeLessThan(0.03);
    order.forEach((found, j) =>
      expect(dissimilarity(columnOf(fit.areas, found), columnOf(shifted.amounts, j))).toBeLessThan(0.03),
    );
    expect(minOf(fit.concentrations.data)).toBeGreaterThanOrEqual(0);
    const equal = batch({ shift }).data;
    const lacks = await Promise.all(
      [false, 1, 6].map(
        async (trilinearShift) => (await fitWith(equal, { trilinear: true, trilinearShift })).lackOfFit,
      ),
    );
    expect(lacks[0]).toBeGreaterThan(1.5 * lacks[1]);
    expect(lacks[1]).toBeGreaterThan(5 * lacks[2]);
  });

  it('is refused where it cannot hold', async () => {
    await expectError(fitWith(truth.data[0], { trilinear: true }), 'INVALID_OPTION', /only one/);
    await expectError(
      fitWith(batch({ rows: (run) => 45 + run }).data, { trilinear: true }),
      'CONFLICTING_CONSTRAINTS',
      /45 to 50 rows.*trilinearShift/,
    );
    await expectError(
      fitWith(truth.data, { trilinear: true, closure: 1 }),
      'CONFLICTING_CONSTRAINTS',
      /closure/,
    );
    await expectError(
      fitWith(truth.data, { trilinearShift: true }),
      'INVALID_OPTION',
      /no trilinear profile/,
    );
  });
});

describeWithData('the four runs of als2004dataset', () => {
  it('resolve to within 0.03 under trilinearity', async () => {
    const [stacked, spectra] = await Promise.all(
      ['MATRIX', 'spure'].map((variable) => read(sharedFile('hplc-dad/als2004dataset.MAT'), { variable })),
    );
    const fit = await fitWith(
      { shape: [4, 51, 96], data: stacked.data },
      { trilinear: true },
      { components: 4 },
    );
    expect(worst(fit, spectra)).toBeLessThan(0.03);
  });
});

describe('local rank', () => {
  it('picks the best subset at each point', async () => {
    const subsets = (items, size) =>
      size === 0
        ? [[]]
        : items.flatMap((item, at) => subsets(items.slice(at + 1), size - 1).map((rest) => [item, ...rest]));
    const property = fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 4 }), async (seed, localRank) => {
      const spectra = randomMatrix(seed, 6, 10, uniform);
      const data = multiply(randomMatrix(seed + 1, 8, 6, uniform), spectra);
      const fixed = rowsOf(spectra).map((profile, component) => ({ component, profile }));
      const fit = await mcrAls(data, {
        start: { spectra },
        constraints: { concentrations: { localRank }, spectra: { fixed } },
        maxIterations: 1,
      });
      const each = await Promise.all(
        subsets(rowsOf(spectra), localRank).map((subset) =>
          nnls(transposed(fromRows(subset)), transposed(data)),
        ),
      );
      expect(fit.rss).toBeCloseTo(sum(range(8).map((row) => minOf(each.map(({ rss }) => rss[row])))), 9);
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });

  it.each([{}, { unimodal: true }])('narrows the rotation, and holds with %j', async (extra) => {
    const spectra = mapValues(peaks().spectra, (value) => value + 0.3);
    const concentrations = mapValues(peaks({ centres: [15, 22, 29] }).concentrations, (value) =>
      Math.max(value - 0.1, 0),
    );
    const present = (matrix) => rowsOf(matrix).map((row) => row.filter((value) => value > 0).length);
    const localRank = present(concentrations);
    const fit = await fitWith(
      noisy(multiply(concentrations, spectra), 1e-3),
      { localRank, ...extra },
      { start: 'simplisma' },
    );
    expect(present(fit.concentrations).every((count, row) => count <= localRank[row])).toBe(true);
    expect(worst(fit, spectra)).toBeLessThan(0.01);
  });

  it('takes a map for an image, holds with closure, and is checked', async () => {
    const { data } = simulate('image', { side: 6 });
    const localRank = range(6).map((y) => range(6).map((x) => 1 + ((x + y) % 2)));
    const fit = await fitWith(data, { localRank, closure: 1 });
    expect(
      rowsOf(fit.concentrations).every((row, pixel) => row.filter(Boolean).length <= localRank.flat()[pixel]),
    ).toBe(true);
    expectClose(rowsOf(fit.concentrations).map(sum), new Array(36).fill(1));
    await expectError(
      fitWith(data, { localRank: new Array(36).fill(0), closure: 1 }),
      'CONFLICTING_CONSTRAINTS',
      /localRank is 0 at row 0/,
    );
    await expectError(
      fitWith(data, { localRank: new Array(36).fill(0.5) }),
      'INVALID_OPTION',
      /whole numbers/,
    );
  });
});
