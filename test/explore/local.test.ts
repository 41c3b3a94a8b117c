import { describe, expect, it } from 'vitest';
import { efaStart } from '../../lib/bilinear/evolving/efa-start.js';
import { multiply, rowOf, zeros, rowsOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range } from '../../lib/core/vectors.js';
import { withData } from '../../lib/explore/with-data.js';
import {
  efa,
  eigenstructureTracking,
  localRank,
  matchComponents,
  mcrAls,
  movingWindowEfa,
  peakPurity,
  simulate,
  svd,
} from '../../lib/index.js';
import { coElution, REACTIONS } from '../support/knoevenagel.js';
import { expectClose, expectError, mapValues, noisy, peaks, randomMatrix } from '../support/numbers.js';
import { describeWithData } from '../support/shared-data.js';

const problem = peaks();

/** The squared singular values of some rows. */
async function squaresOf({ shape, data }, rows, count) {
  const part = rows.map((row) => data.subarray(row * shape[1], (row + 1) * shape[1]));
  const { s } = await svd(part);
  return range(count).map((order) => (s[order] ?? 0) ** 2);
}
const between = (start, end) => range(end - start).map((row) => start + row);

/** Three compounds with sharp ends: rows 5 to 29, 20 to 44 and 35 to 59. */
function arches() {
  const concentrations = zeros(70, 3);
  for (const component of range(3)) {
    for (const step of range(25))
      concentrations.data[(5 + 15 * component + step) * 3 + component] = Math.sin(
        (Math.PI * (step + 1)) / 26,
      );
  }
  return noisy(multiply(concentrations, problem.spectra), 1e-4);
}

describe('efa', () => {
  it.each([
    [150, 20],
    [30, 200],
  ])('equals a decomposition of each part of %d x %d', async (rows, columns) => {
    const data = randomMatrix(1, rows, columns);
    const { forward, backward } = await efa(data, { components: 2, eigenvalues: 5 });
    for (const row of [0, 3, 17, rows - 1]) {
      expectClose(rowOf(forward, row), await squaresOf(data, between(0, row + 1), 5), 1e-9);
      expectClose(rowOf(backward, row), await squaresOf(data, between(row, rows), 5), 1e-9);
    }
  });

  it('keeps the compounds exact and the noise close on wide data, or all exact if asked', async () => {
    const { data } = peaks({ rows: 200, channels: 120, centres: [60, 90, 120], width: 20 });
    const truth = await squaresOf(data, between(0, 181), 5);
    const errors = async (options) =>
      Array.from(rowOf((await efa(data, options)).forward, 180), (value, order) =>
        Math.abs(value / truth[order] - 1),
      );
    const quick = await errors({});
    expect(Math.max(...quick.slice(0, 3))).toBeLessThan(1e-10);
    expect(Math.max(...quick)).toBeLessThan(0.01);
    expect(Math.max(...(await errors({ exact: true })))).toBeLessThan(1e-7);
  });

  it('keeps two equally strong compounds together as the noise rises past them', async () => {
    const data = range(12).map((row) => range(6).map((channel) => Number(channel === Math.floor(row / 6))));
    const counts = new Set();
    for (const step of range(100)) {
      counts.add((await efa(data, { components: 2, noise: 0.1 * 1.025 ** step })).windows.length);
    }
    expect([...counts]).toEqual([2, 0]);
  });

  it('finds the windows of each run, and widens them no further than the noise allows', async () => {
    const spans = ({ windows }) => windows.map(({ run, start, end }) => [run, start, end]);
    const single = [
      [0, 5, 30],
      [0, 20, 45],
      [0, 35, 60],
    ];
    expect(spans(await efa(arches()))).toEqual(single);
    expect(spans(await efa([arches(), arches()]))).toEqual([
      ...single,
      ...single.map(([, ...rows]) => [1, ...rows]),
    ]);
    expect(spans(await efa(arches(), { mask: range(70).map((row) => row > 2) }))).toEqual(single);
    expect((await efa(arches(), { noise: 0.1 })).windows[0].start).toBeGreaterThan(5);
  });

  it('starts mcrAls, on one run and on several', async () => {
    const options = { components: 3, start: 'efa', constraints: { concentrations: { unimodal: true } } };
    const runs = [1, 2, 3].map((seed) => peaks({ seed, rows: 60, centres: [20, 28, 36] }).data);
    for (const data of [problem.data, runs]) {
      const fit = await mcrAls(data, options);
      expect(Math.max(...matchComponents(fit.spectra, problem.spectra).dissimilarities)).toBeLessThan(0.03);
    }
  });

  it('takes its start from one run, even with no baseline between the runs', async () => {
    const runs = [1, 2].map((seed) => peaks({ seed, rows: 24, centres: [3, 12, 21] }).data);
    const { profiles } = await withData(runs, {}, (matrix, layout) => efaStart(matrix, 3, layout.runs));
    const runsOf = (profile) => range(48).flatMap((row) => (profile[row] > 0 ? Math.floor(row / 24) : []));
    expect(new Set(rowsOf(profiles).flatMap(runsOf)).size).toBe(1);
  });

  it('refuses an image, and more components than there are', async () => {
    await expectError(
      efa(simulate('image', { side: 6 }).data, { kind: 'image' }),
      'INVALID_SHAPE',
      /no such order/,
    );
    await expectError(efa(peaks({ noise: 0 }).data, { components: 4 }), 'RANK_DEFICIENT', /only 3/);
    expect((await efa(problem.data, { components: 4 })).warnings).toEqual([
      expect.stringMatching(/Only 3 of the 4/),
    ]);
  });
});

describe('moving windows', () => {
  it('equal a decomposition of each window, which stays within its run', async () => {
    const [first, second] = [randomMatrix(1, 80, 12), randomMatrix(2, 9, 12)];
    const { eigenvalues } = await movingWindowEfa([first, second], { components: 1, window: 5 });
    expectClose(rowOf(eigenvalues, 70), await squaresOf(first, between(68, 73), 5));
    expectClose(rowOf(eigenvalues, 79), await squaresOf(first, between(75, 80), 5));
    expectClose(rowOf(eigenvalues, 80), await squaresOf(second, between(0, 5), 5));
  });

  it('count the compounds that a window touches', async () => {
    const touched = (row, reach) =>
      [5, 20, 35].filter((start) => row + reach >= start && row - reach < start + 25).length;
    expect(Array.from((await localRank(arches(), { window: 3 })).ranks.data)).toEqual(
      range(70).map((row) => touched(row, 1)),
    );
    const tracked = await eigenstructureTracking(arches(), { windows: [3, 5] });
    expect(Array.from(tracked.ranks.data)).toEqual(range(70).map((row) => touched(row, 2)));
    expect(tracked.tracks.map(({ eigenvalues }) => eigenvalues.shape)).toEqual([
      [70, 3],
      [70, 5],
    ]);
    await expectError(localRank(arches(), { window: 71 }), 'INVALID_OPTION', /at most 70/);
  });

  it('are not misled by noise that grows with the signal', async () => {
    const random = new Random(4);
    const { data } = peaks({ centres: [25, 75], rows: 100, noise: 0 });
    const { ranks } = await localRank(
      mapValues(data, (value) => value + random.normal(0, 1e-4 + 0.02 * value)),
      { components: 2 },
    );
    expect(ranks.data.filter((rank) => rank > 1).length).toBeLessThan(4);
    expect([ranks.data[25], ranks.data[75]]).toEqual([1, 1]);
  });

  it('map an image, in a form that constrains mcrAls', async () => {
    const random = new Random(2);
    const amounts = zeros(144, 3);
    // Bands of four columns, each with a compound of its own.
    for (const pixel of range(144))
      amounts.data[pixel * 3 + Math.floor((pixel % 12) / 4)] = random.uniform(0.5, 1);
    const cube = { shape: [12, 12, 30], data: noisy(multiply(amounts, problem.spectra), 1e-3).data };
    const options = { kind: 'image', mask: range(144).map((pixel) => pixel > 0) };
    const { map, ranks } = await localRank(cube, options);
    expect(Array.from(rowOf(map, 6))).toEqual([1, 1, 1, 2, 2, 1, 1, 2, 2, 1, 1, 1]);
    expect(map.data[0]).toBeNaN();
    const fit = await mcrAls(cube, {
      ...options,
      components: 3,
      constraints: { concentrations: { localRank: ranks } },
    });
    expect(rowOf(fit.concentrations, 73).filter((value) => value !== 0)).toHaveLength(1);
    expect(Math.max(...matchComponents(fit.spectra, problem.spectra).dissimilarities)).toBeLessThan(0.005);
  });
});

describe('peakPurity', () => {
  const withImpurity = (share) => {
    const { concentrations, spectra } = peaks({ centres: [20, 25] });
    return noisy(
      multiply(
        mapValues(concentrations, (value, cell) => (cell % 2 ? share * value : value)),
        spectra,
      ),
      1e-3,
    );
  };

  it('tells a pure peak, an impurity of 0.5 % and noise apart', async () => {
    const pure = await peakPurity(withImpurity(0));
    expect(pure).toMatchObject({ verdict: 'pure', apex: 20, overlaps: [] });
    expect(pure.impurity).toBeLessThan(pure.detectionLimit);
    expect(pure.angles.data[24] / pure.noiseAngles.data[24]).toBeCloseTo(1, 0);
    const impure = await peakPurity(withImpurity(0.005));
    expect(impure).toMatchObject({ verdict: 'impure', components: 2 });
    expect(impure.overlaps.some(({ start, end }) => start <= 25 && end > 25)).toBe(true);
    expect((await peakPurity(randomMatrix(1, 40, 30))).verdict).toBe('no-peak');
    const spike = mapValues(problem.data, (_, cell) => Number(cell === 40));
    expect(await peakPurity(spike)).toMatchObject({ verdict: 'pure', impurity: 0 });
    await expectError(peakPurity([problem.data, problem.data]), 'INVALID_SHAPE', /one run/);
  });

  it('does not take noise that grows with the signal for an impurity', async () => {
    const random = new Random(1);
    const data = mapValues(withImpurity(0), (value) => value * random.normal(1, 0.02));
    expect((await peakPurity(data)).verdict).toBe('pure');
  });
});

describeWithData('peakPurity on measured runs', () => {
  it('passes a standard and fails a reaction mixture', async () => {
    expect((await peakPurity(await coElution('cal_ba_100'))).verdict).toBe('pure');
    expect((await peakPurity(await coElution(REACTIONS[1]))).verdict).toBe('impure');
  });
});
