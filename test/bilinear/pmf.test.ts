import { describe, expect, it } from 'vitest';
import { fromRows, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { maxOf, mean, minOf, norm, range, sum } from '../../lib/core/vectors.js';
import { matchComponents, mcrAls, pmf, read, reconstruct, scanPmf, simulate } from '../../lib/index.js';
import { expectClose, expectError, mapValues, noisy, peaks, rowDissimilarities } from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';
import { sources, spoil } from '../support/weighted.js';

const problem = sources(1, { spread: 5 });
const fitOf = ({ data, uncertainty }, options = {}) =>
  pmf(data, { components: 4, uncertainty, starts: 4, ...options });
const meanError = (fit, truth) => mean(matchComponents(fit.spectra, truth.spectra).dissimilarities);

describe('Q', () => {
  it('and its parts are those of the returned factors', async () => {
    const data = spoil(
      spoil(problem.data, 0.02, (value) => value + 3),
      0.01,
      () => NaN,
    );
    data.data[0] += 50;
    const fit = await fitOf({ ...problem, data });
    const model = reconstruct(fit).data;
    const scaled = mapValues(data, (value, cell) => (value - model[cell]) / problem.uncertainty.data[cell]);
    const zeroed = mapValues(scaled, (r) => r || 0);
    const squares = (matrix) => rowsOf(matrix).map((line) => norm(line) ** 2);
    expectClose(
      mapValues(fit.scaledResiduals, (r) => r || 0),
      zeroed,
      1e-9,
    );
    expect(fit.scaledResiduals.data.filter(Number.isNaN)).toEqual(scaled.data.filter(Number.isNaN));
    expectClose(fit.qPerRow, squares(zeroed), 1e-7);
    expectClose(fit.qPerChannel, squares(transposed(zeroed)), 1e-7);
    expect(fit.qTrue).toBeCloseTo(sum(squares(zeroed)), 6);
    expect(fit.history.at(-1)).toBeCloseTo(fit.qTrue, 4);
    expect(fit.qRobust).toBeCloseTo(
      sum(zeroed.data.map((r) => (Math.abs(r) > 4 ? 4 * Math.abs(r) : r * r))),
      6,
    );
    expect(fit.qRobust).toBeLessThan(fit.qTrue);
    expect(fit.qExpected).toBe(data.data.filter(Number.isFinite).length - 4 * (200 + 30));
  });

  it.each(range(5))('is within 5 %% of qExpected under true uncertainties (seed %i)', async (seed) => {
    const fit = await fitOf(sources(seed, { rows: 600, channels: 50, spread: 5 }));
    expect(Math.abs(fit.qTrue / fit.qExpected - 1)).toBeLessThan(0.05);
  });

  it('falls to qExpected at the right number of factors, and no further', async () => {
    const scan = await scanPmf(problem.data, {
      components: [5, 3, 4],
      uncertainty: problem.uncertainty,
      starts: 4,
    });
    expect(scan.map((row) => row.components)).toEqual([3, 4, 5]);
    const [few, right, many] = scan.map((row) => row.qTrue / row.qExpected);
    expect(few).toBeGreaterThan(5);
    expectClose([right, many], [1, 1], 0.1);
  });
});

describe.each(range(3))('recovery (seed %i)', (seed) => {
  it('beats unweighted ALS when the noise varies between cells', async () => {
    const truth = sources(seed, { spread: 30 });
    expect(meanError(await fitOf(truth), truth)).toBeLessThan(
      0.5 * meanError(await mcrAls(truth.data, { components: 4 }), truth),
    );
  });

  it('beats it on an image too, where many rotations fit', async () => {
    const truth = simulate('image', { seed, side: 24, noise: 0 });
    const random = new Random(seed);
    const uncertainty = mapValues(truth.data, () => 2 * 20 ** random.uniform());
    const data = mapValues(truth.data, (value, cell) => random.normal(value, uncertainty.data[cell]));
    expect(meanError(await fitOf({ data, uncertainty }, { components: 6 }), truth)).toBeLessThan(
      meanError(await mcrAls(data, { components: 6 }), truth),
    );
  });

  it('in robust mode beats the plain one with 2 % gross outliers', async () => {
    const truth = sources(seed);
    const spoilt = { ...truth, data: spoil(truth.data, 0.02, (value) => value + 10) };
    const [robust, plain] = [await fitOf(spoilt, { robust: true }), await fitOf(spoilt)];
    expect(meanError(robust, truth)).toBeLessThan(Math.min(0.03, 0.25 * meanError(plain, truth)));
    expect(robust.qRobust).toBeLessThan(plain.qRobust);
  });

  it('survives 20 % missing cells', async () => {
    const truth = sources(seed);
    expect(meanError(await fitOf({ ...truth, data: spoil(truth.data, 0.2, () => NaN) }), truth)).toBeLessThan(
      0.02,
    );
  });
});

it("robust mode finds Huber's estimate", async () => {
  // At 1, the four residuals of -1 balance the outlier, whose pull is capped at 4.
  const constraints = { concentrations: { fixed: [{ component: 0, profile: [1, 1, 1, 1, 1] }] } };
  const fit = await pmf([[0], [0], [0], [0], [100]], {
    components: 1,
    uncertainty: 1,
    robust: true,
    constraints,
    tolerance: 1e-14,
  });
  expect(fit.spectra.data[0]).toBeCloseTo(1, 5);
});

describe('starts', () => {
  it('are listed, follow the seed, and do not depend on the threads', async () => {
    const options = { components: 2, starts: 6, seed: 3, bootstrap: 5 };
    const fit = await fitOf(problem, options);
    expect(fit.starts).toHaveLength(6);
    expect(fit.qTrue).toBeCloseTo(fit.starts[fit.bestStart].qTrue, 6);
    expect(fit.qTrue).toBeLessThan(1.0001 * minOf(fit.starts.map((start) => start.qTrue)));
    expect(fit.starts[fit.bestStart].best).toBe(true);
    expect(fit.foundBest).toBe(fit.starts.filter((start) => start.qTrue < fit.qTrue * 1.0001).length);
    expect(await fitOf(problem, { ...options, threads: 1 })).toEqual(fit);
    expect((await fitOf(problem, { ...options, seed: 4 })).starts).not.toEqual(fit.starts);
  });

  it('that make the steps singular still lead to the solution', async () => {
    const [first, second] = rowsOf(problem.spectra);
    const fit = await fitOf(problem, {
      start: { spectra: fromRows([first, first, second, second]) },
      starts: undefined,
    });
    expect(fit.starts).toHaveLength(1);
    expect(meanError(fit, problem)).toBeLessThan(0.03);
  });
});

it('takes runs, constraints and images as mcrAls does', async () => {
  const runs = simulate('dad_runs', { seed: 2 });
  const fit = await pmf(runs.data, {
    components: 5,
    uncertainty: 0.002,
    presence: runs.presence,
    kind: 'chromatography',
    starts: 3,
  });
  expect(maxOf(rowDissimilarities(fit.spectra, runs.spectra))).toBeLessThan(0.04);
  expect(fit.qExpected).toBe(630 * 58 - 5 * 58 - 15 * 90);
  const image = await pmf(simulate('image', { side: 8 }).data, {
    components: 3,
    starts: 1,
    mask: range(64).map((pixel) => pixel > 0),
  });
  expect([image.maps.shape, image.scaledResiduals.shape, image.qPerRow[0]]).toEqual([
    [3, 8, 8],
    [64, 460],
    0,
  ]);
});

describe('channels', () => {
  it('get uncertainties from the data when none are given, with a word about it', async () => {
    const truth = sources(4, { rows: 500, noise: 0 });
    const deviations = range(30).map((channel) => 0.01 * 20 ** (channel / 29));
    const random = new Random(1);
    const fit = await pmf(
      mapValues(truth.exact, (value, cell) => value + random.normal(0, deviations[cell % 30])),
      { components: 4, starts: 2 },
    );
    const errors = fit.estimatedUncertainty.map((estimate, channel) =>
      Math.abs(Math.log(estimate / deviations[channel])),
    );
    expect(mean(errors)).toBeLessThan(0.1);
    expect(fit.warnings.join()).toMatch(/estimated from the residuals/);
  });

  it('are rated by signal-to-noise', async () => {
    const data = [
      [10, 2, 1],
      [30, 1.5, 0],
      [20, 1.9, 1.3],
    ];
    const fit = await pmf(data, { components: 1, uncertainty: 1, categories: 'auto' });
    expectClose(fit.signalToNoise, [19, 0.8, 0.1]);
    expect(fit.categories).toEqual(['strong', 'weak', 'bad']);
    expect((await pmf(data, { components: 1, uncertainty: 1 })).notes.join()).toMatch(
      /below 1 in 2 channels/,
    );
  });

  it('that are weak get three times their uncertainty, and bad ones are dropped', async () => {
    const labelled = { ...problem.data, axes: [{}, { labels: range(30).map((channel) => `s${channel}`) }] };
    const fit = await fitOf({ ...problem, data: labelled }, { categories: { weak: ['s1'], bad: [29] } });
    const cut = (matrix) => fromRows(rowsOf(matrix).map((row) => row.subarray(0, 29)));
    const tripled = mapValues(problem.uncertainty, (value, cell) => (cell % 30 === 1 ? 3 * value : value));
    const alone = await fitOf({ data: cut(problem.data), uncertainty: cut(tripled) });
    expect(fit.qTrue / alone.qTrue).toBeCloseTo(1, 4);
    expect(fit.qExpected).toBe(alone.qExpected);
    await expectError(
      fitOf(problem, { categories: { bad: ['lead'] } }),
      'INVALID_OPTION',
      /categories.bad names the channel "lead"/,
    );
  });
});

describe('fpeak', () => {
  // A common floor under both sides leaves room to rotate either way.
  const truth = peaks({ noise: 0, centres: [15, 30] });
  const raised = {
    concentrations: mapValues(truth.concentrations, (value) => value + 0.3),
    spectra: mapValues(truth.spectra, (value) => value + 0.3),
  };
  const rotated = (fpeak) =>
    pmf(noisy(reconstruct(raised), 0.01), { start: raised, uncertainty: 0.01, fpeak });
  const contributions = (fit) =>
    rowsOf(fit.spectra).map((spectrum, j) => spectrum.map((value) => (value * fit.areas.data[j]) / 45));

  it('draws the spectra apart above 0 and together below, within its budget of Q', async () => {
    const [together, base, apart] = await Promise.all([-0.5, 0, 0.5].map(rotated));
    const [first, second] = contributions(base);
    // Nothing blocks this rotation, so each spectrum loses or gains 0.2 x 0.5 of the other.
    for (const [fit, share] of [
      [together, 0.1],
      [apart, -0.1],
    ]) {
      expectClose(
        contributions(fit)[0],
        first.map((value, channel) => (value + share * second[channel]) / (1 + share)),
        1e-3,
      );
      expect(fit.qTrue - base.qTrue).toBeCloseTo(fit.fpeakRise, 6);
      expect(fit.fpeakRise).toBeLessThan(0.05 * 0.25 * base.qTrue);
    }
  });

  it('is refused where it means nothing', () =>
    expectError(fitOf(problem, { components: 1, fpeak: 1 }), 'INVALID_OPTION', /cannot be rotated/));
});

describe('the bootstrap', () => {
  it('of a mean has the width that theory gives', async () => {
    const data = noisy(fromRows(range(400).map(() => [10])), 1);
    const constraints = {
      concentrations: { fixed: [{ component: 0, profile: range(400).map((row) => 1 + 1e-6 * row) }] },
    };
    const { bootstrap } = await pmf(data, {
      components: 1,
      uncertainty: 1,
      constraints,
      starts: 1,
      bootstrap: { replicates: 600, blockSize: 1, level: 0.9 },
    });
    expect((bootstrap.upper.data[0] - bootstrap.lower.data[0]) / ((2 * 1.645) / 20)).toBeCloseTo(1, 0.5);
  });

  it('widens with its blocks when neighbouring rows share their errors', async () => {
    const random = new Random(2);
    const data = range(20).flatMap(() => new Array(10).fill([10, random.normal(10)]));
    const rows = data.map((row, at) => row.map((value) => value * (1 + at / 200)));
    const width = async (blockSize) => {
      const { lower, upper } = (
        await pmf(rows, { components: 1, uncertainty: 1, starts: 1, bootstrap: { blockSize } })
      ).bootstrap;
      return upper.data[1] - lower.data[1];
    };
    expect(await width(20)).toBeGreaterThan(2 * (await width(1)));
  });

  it.each([
    [
      'many noisy rows, whose zeros bias the fit',
      (seed) => sources(seed, { rows: 800, channels: 10, components: 3, noise: 0.1 }),
      0.08,
    ],
    [
      'factors that are free to rotate',
      (seed) => ({ ...peaks({ noise: 0.01, seed, width: 7 }), uncertainty: 0.01 }),
      0.2,
    ],
  ])('covers the truth with %s', async (_, make, widest) => {
    const [inside, widths]: number[][] = [[], []];
    for (const truth of range(4).map(make)) {
      const { bootstrap, spectra } = await fitOf(truth, { components: 3, starts: 2, bootstrap: 60 });
      expect(bootstrap.includesRotation).toBe(true);
      matchComponents(spectra, truth.spectra).order.forEach((found, source) => {
        const known = rowOf(truth.spectra, source);
        const [lower, upper] = [bootstrap.lower, bootstrap.upper].map((end) => rowOf(end, found));
        known.forEach((value, at) => {
          inside.push(Number(lower[at] <= value / norm(known) && value / norm(known) <= upper[at]));
          widths.push(upper[at] - lower[at]);
        });
      });
    }
    expect(mean(inside)).toBeGreaterThan(0.9);
    expect(mean(widths)).toBeLessThan(widest);
  });

  it('says so when there are too many factors to search their rotations', async () => {
    const options = { components: 13, starts: 1, maxIterations: 5, bootstrap: 2 };
    const { bootstrap, warnings } = await fitOf(sources(1, { rows: 40, components: 13 }), options);
    expect(bootstrap.includesRotation).toBe(false);
    expect(warnings.join()).toMatch(/intervals leave them out/);
  });

  it('maps real factors every time and covers most of the truth; a surplus factor is flagged', async () => {
    const { bootstrap, spectra } = await fitOf(problem, { bootstrap: 60 });
    expect(bootstrap.mapped).toEqual([60, 60, 60, 60]);
    const covered = matchComponents(spectra, problem.spectra).order.flatMap((found, source) => {
      const truth = rowOf(problem.spectra, source);
      const inside = (value, channel) =>
        rowOf(bootstrap.lower, found)[channel] <= value && value <= rowOf(bootstrap.upper, found)[channel];
      return Array.from(truth, (value, channel) => Number(inside(value / norm(truth), channel)));
    });
    expect(mean(covered)).toBeGreaterThan(0.9);
    const surplus = await fitOf(problem, {
      components: 7,
      bootstrap: { replicates: 20, minCorrelation: 0.97 },
    });
    expect(surplus.warnings.join()).toMatch(/came back in only \d+ of 20/);
  });
});

describe('displacement', () => {
  it('of a mean is sqrt(dQ) standard errors, and stops at zero', async () => {
    const data = range(100).map((row) => [10 + (row % 2), 0.25]);
    const constraints = { concentrations: { fixed: [{ component: 0, profile: new Array(100).fill(1) }] } };
    const { displacement } = await pmf(data, {
      components: 1,
      uncertainty: 1,
      constraints,
      starts: 1,
      displacement: true,
    });
    const errors = [4, 8, 15, 25].map((rise) => Math.sqrt(rise) / 10);
    expectClose(
      displacement.upper,
      errors.flatMap((error) => [10.5 + error, 0.25 + error]),
      1e-6,
    );
    expectClose(
      displacement.lower,
      errors.flatMap((error) => [10.5 - error, Math.max(0.25 - error, 0)]),
      1e-6,
    );
  });

  it('spans a rotation that costs no Q', async () => {
    // The middle channel of the first spectrum can be anything from 0 to 1 times its first.
    const [spectra, concentrations] = [
      [
        [1, 0.5, 0.5],
        [0, 1, 1],
      ],
      range(21).map((row) => [row / 20, 0.5 + (1 - row / 20) / 2]),
    ];
    const data = reconstruct({
      spectra,
      concentrations: concentrations.map(([a, b]) => [a, b - 0.5 + a / 2]),
    });
    const fit = await pmf(data, {
      start: { spectra },
      uncertainty: 0.01,
      displacement: { channels: [1], levels: [4] },
    });
    const { lower, upper } = fit.displacement;
    expect(lower.data[1] / fit.spectra.data[0]).toBeLessThan(0.01);
    expect(upper.data[1] / fit.spectra.data[0]).toBeGreaterThan(1);
    expect(lower.data[0]).toBeNaN();
  });

  it('gives nested intervals that hold the fit and nearly all of the truth', async () => {
    const truth = sources(2, { rows: 80, channels: 12, components: 3 });
    const fit = await fitOf(truth, {
      components: 3,
      displacement: true,
      constraints: { concentrations: { normalise: 'mean' } },
    });
    const { lower, upper, swaps } = fit.displacement;
    const at = (ends, level, cell) => ends.data[level * 36 + cell];
    for (const cell of range(36)) {
      const chain = [
        ...[3, 2, 1, 0].map((level) => at(lower, level, cell)),
        fit.spectra.data[cell],
        ...range(4).map((level) => at(upper, level, cell)),
      ];
      expect(chain).toEqual(chain.toSorted((a, b) => a - b));
    }
    const sizes = rowsOf(transposed(truth.concentrations)).map(mean);
    const covered = matchComponents(fit.spectra, truth.spectra).order.flatMap((found, source) =>
      Array.from(rowOf(truth.spectra, source), (value, channel) =>
        Number(
          at(lower, 3, found * 12 + channel) <= value * sizes[source] &&
            value * sizes[source] <= at(upper, 3, found * 12 + channel),
        ),
      ),
    );
    expect(mean(covered)).toBeGreaterThan(0.95);
    expect(swaps).toEqual([0, 0, 0, 0]);
  });
});

describeWithData("the US EPA's examples", () => {
  it.each([
    ['BatonRouge-con.csv', 'BatonRouge-unc.csv', 4, 83_690],
    ['BatonRouge-con.csv', 'BatonRouge-unc.csv', 6, 63_930],
    ['Baltimore_con.txt', 'Baltimore_unc.txt', 7, 13_995],
  ])('%s with %s and %i factors reach a Q of at most %i', async (values, deviations, components, limit) => {
    const [data, uncertainty] = await Promise.all(
      [values, deviations].map((name) => read(sharedFile(`pmf/${name}`))),
    );
    for (const seed of range(4))
      expect((await pmf(data, { components, uncertainty, starts: 20, seed })).qTrue).toBeLessThanOrEqual(
        limit,
      );
  });

  it('need the restarts, which only ever lower a start', async () => {
    const [data, uncertainty] = await Promise.all(
      ['con', 'unc'].map((name) => read(sharedFile(`pmf/BatonRouge-${name}.csv`))),
    );
    const [literal, searched] = await Promise.all(
      [0, 4].map((restartRounds) => pmf(data, { components: 8, uncertainty, restartRounds })),
    );
    expect(searched.starts.map((start) => start.qInitial)).toEqual(
      literal.starts.map((start) => start.qTrue),
    );
    expect(searched.qTrue).toBeLessThan(literal.qTrue);
  });
});
