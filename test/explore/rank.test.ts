import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { multiply } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range } from '../../lib/core/vectors.js';
import { durbinWatson } from '../../lib/explore/rank/criteria.js';
import { estimateRank, read, simulate, svd, transposed } from '../../lib/index.js';
import { coElution, REACTIONS, STANDARDS } from '../support/knoevenagel.js';
import { expectClose, expectError, mapValues, noisy, peaks, randomMatrix } from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const rankOf = async (data, options = {}) => (await estimateRank(data, options)).rank;

/** The runs of `dad_runs`, with each value changed by `change(value, random, cell)`. */
function spoiled(seed, change, noise = 0) {
  const random = new Random(seed, 5);
  return simulate('dad_runs', { seed, noise }).data.map((run) =>
    mapValues(run, (value, cell) => change(value, random, cell)),
  );
}

describe('estimateRank is right', () => {
  it.each([
    ['dad_runs', {}, 5, 20],
    ['shifted_gcms', {}, 4, 3],
    ['image', { noise: 0.03 }, 6, 2],
    ['image', { noise: 0.1 }, 6, 2],
    ['dad_runs', { noise: 0 }, 5, 2],
  ])('on %s %j', async (name, options, rank, seeds) => {
    for (const seed of range(seeds))
      expect(await rankOf(simulate(name, { seed, ...options }).data)).toBe(rank);
  });

  it.each([
    ['noise that grows with the signal', (value, random) => value + random.normal(0, 0.0005 + 0.01 * value)],
    ['noise in proportion', (value, random) => value * random.normal(1, 0.02)],
    ['shot noise', (value, random) => value + random.normal(0, 0.005 * Math.sqrt(value))],
    [
      'a noisy end of the spectrum',
      (value, random, cell) => value + random.normal(0, 0.001 + 0.02 * Math.exp(-(cell % 58) / 3)),
    ],
    ['spikes', (value, random) => value + random.normal(0, 0.002) + (random.uniform() < 1e-4 ? 0.3 : 0)],
    [
      'a fifth of the values missing',
      (value, random) => (random.uniform() < 0.2 ? NaN : value + random.normal(0, 0.002)),
    ],
    ['the tops of the peaks missing', (value, random) => (value > 1 ? NaN : value + random.normal(0, 0.002))],
  ])('with %s', async (_, change) => {
    for (const seed of range(3)) expect(await rankOf(spoiled(seed, change))).toBe(5);
  });

  it('on random products of any shape', async () => {
    const sizes = fc.record({
      rows: fc.integer({ min: 12, max: 80 }),
      columns: fc.integer({ min: 12, max: 80 }),
      rank: fc.integer({ min: 1, max: 6 }),
    });
    const property = fc.asyncProperty(sizes, async ({ rows, columns, rank }) => {
      const product = multiply(randomMatrix(1, rows, rank), randomMatrix(2, rank, columns));
      expect(await rankOf(noisy(product, 0.01, rows))).toBe(rank);
    });
    await fc.assert(property, { seed: 5, numRuns: 30 });
  });

  it('where a compound drowns in the whole matrix but not in its own rows', async () => {
    const strong = peaks({ centres: [500], width: 60, rows: 3000, noise: 0.01 }).data;
    const weak = (row, channel) => 0.014 * Math.exp(-0.5 * ((row - 2000) / 8) ** 2) * Math.cos(channel / 3);
    const found = await estimateRank(
      mapValues(strong, (value, cell) => value + weak(Math.floor(cell / 30), cell % 30)),
    );
    expect(found).toMatchObject({ rank: 2, basis: 'local', votes: { threshold: 1, local: 2 } });
  });

  it('on detectors, masks, and dead or constant lines', async () => {
    const { data } = peaks();
    expect(await rankOf({ detectors: [data, peaks({ channels: 20, seed: 2 }).data] })).toBe(3);
    const late = peaks({ centres: [10, 20, 80], rows: 100 }).data;
    expect(await rankOf(late, { mask: range(100).map((row) => row < 45) })).toBe(2);
    expect(await rankOf(mapValues(data, (value, cell) => (cell % 30 < 8 || cell < 150 ? 0 : value)))).toBe(3);
    expect(await rankOf(mapValues(data, (value, cell) => (cell % 30 === 0 ? NaN : value)))).toBe(3);
    expect(await rankOf([[1, 2, 3]])).toBe(1);
    expect(
      await rankOf([
        [2, 2],
        [2, 2],
      ]),
    ).toBe(1);
  });
});

describe('the evidence', () => {
  it('holds every vote, the singular values and the noise', async () => {
    const { data } = peaks({ rows: 90, centres: [30, 45, 60], width: 8, channels: 80 });
    const found = await estimateRank(data);
    expect(Object.values(found.votes)).toEqual(Array(8).fill(3));
    expectClose(found.singularValues, (await svd(data)).s.subarray(0, 41), 1e-9);
    expect(found.noise.uneven).toBe(false);
    expect(found.noise.deviation).toBeCloseTo(1e-3, 4);
  });

  it("follows Malinowski's formula for the indicator", async () => {
    const { data } = peaks();
    const { s } = await svd(data);
    const rest = s.subarray(2).reduce((total, value) => total + value ** 2, 0);
    expect((await estimateRank(data)).curves.indicator[1]).toBeCloseTo(
      Math.sqrt(rest / (45 * 28)) / 28 ** 2,
      12,
    );
  });

  it("follows Durbin and Watson's formula", () => {
    expect(durbinWatson(Float64Array.of(1, -1, 1, -1))).toBe(3);
  });

  it('says when there is only noise, or no room for more', async () => {
    expect(await estimateRank(randomMatrix(3, 60, 40))).toMatchObject({
      rank: 0,
      warnings: [expect.stringMatching(/Nothing/)],
    });
    expect(await estimateRank(peaks().data, { maxComponents: 2 })).toMatchObject({
      rank: 2,
      warnings: [expect.stringMatching(/maxComponents/)],
    });
    expect(await estimateRank(peaks().spectra)).toMatchObject({ rank: 3, basis: 'size' });
    await expectError(
      estimateRank([
        [0, 0],
        [0, 0],
      ]),
      'INVALID_DATA',
      /zero throughout/,
    );
  });
});

describeWithData('estimateRank on measured data', () => {
  it('finds the known compounds, and tells of the trail behind them', async () => {
    expect(await rankOf(await read(sharedFile('hplc-dad/als2004dataset.MAT'), { variable: 'MATRIX' }))).toBe(
      4,
    );
    expect(await rankOf(await read(sharedFile('eem-amino/amino.mat'), { variable: 'X' }))).toBe(3);
    expect(
      await rankOf(transposed(await read(sharedFile('hyperspectral/Samson.mat'), { variable: 'Y' }))),
    ).toBe(3);
    const standards = await Promise.all([1, 2, 5].map((index) => coElution(STANDARDS[index])));
    expect(await estimateRank(standards)).toMatchObject({
      rank: 3,
      basis: 'gap',
      warnings: [expect.stringMatching(/minor compound/)],
    });
    expect(await rankOf(await coElution(REACTIONS[1]))).toBe(4);
  });
});
