import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { mean, range } from '../../lib/core/vectors.js';
import * as curveres from '../../lib/index.js';
import { band, covered, measured, mixed, NOISES } from './systems.js';

const { directLeastSquares, internalReference, kMatrix, pls, predict, standardAddition } = curveres;
const pairOf = (channels) => [0.35, 0.52].map((place) => band(channels, place * channels, channels / 12));
const TABLE = [
  [0.2, 0.9],
  [1, 0.1],
  [0.6, 0.6],
  [0.1, 0.3],
  [0.9, 1],
];

/** Over many draws of one amount: the share covered, the mean, and the half-width in root mean square errors. */
async function study(draws, truth, predictFrom) {
  const found = [];
  for (const seed of range(draws)) found.push(await predictFrom(new Random(seed, 77)));
  const values = found.map((each) => each.values.data[0]);
  const error = Math.sqrt(mean(values.map((value) => (value - truth) ** 2)));
  return {
    coverage: mean(found.map((each) => covered(each, [truth]))),
    average: mean(values),
    width: mean(found.map(({ upper }, at) => upper.data[0] - values[at])) / error,
  };
}

function expectHonest({ coverage, width }) {
  expect(coverage).toBeGreaterThanOrEqual(0.9);
  expect(width).toBeLessThan(3.5);
}

describe('noise in the standards of wide spectra', () => {
  const spectra = pairOf(1200);
  const see = (random) => (amounts) => measured(mixed(spectra, amounts), 'white', 0.1, random);
  const unit = [
    [1, 0],
    [0, 1],
  ];

  // Least squares alone falls 3 to 15 % short here.
  it.each([
    ['K-matrix', TABLE, {}],
    ['K-matrix with a background', TABLE, { intercept: true }],
    ['K-matrix of pure standards', unit, {}],
  ])('does not shrink the amounts of a %s', async (_, table, options) => {
    const outcome = await study(40, 1.1, async (random) =>
      predict(await kMatrix(table.map(see(random)), table, options), see(random)([1.1, 0.1])),
    );
    expect(Math.abs(outcome.average - 1.1)).toBeLessThan(0.01);
    expectHonest(outcome);
  });

  it.each([[[0, 0.4, 0.8, 1.2]], [[0, 1]]])('nor those of the additions %j', async (added) => {
    const outcome = await study(40, 0.8, (random) =>
      standardAddition(
        added.map((amount) => see(random)([0.8 + amount, 0])),
        added,
      ),
    );
    expect(Math.abs(outcome.average - 0.8)).toBeLessThan(0.01);
    expectHonest(outcome);
  });

  it('leaves the additions on one channel as the textbook has them', async () => {
    const { values } = await standardAddition([[2.1], [3.9], [6.2], [7.8], [10.1]], [0, 1, 2, 3, 4]);
    expect(values.data[0]).toBeCloseTo(2.04 / 1.99, 12);
  });

  it('is named when such spectra are passed as pure', async () => {
    const random = new Random(3);
    const codesWith = async (pure) =>
      (await predict(await directLeastSquares(pure), see(random)([1, 0.5]))).verdict.reasons.map(
        ({ code }) => code,
      );
    expect(await codesWith(unit.map(see(random)))).toEqual(['noisy-spectra']);
    expect(await codesWith(spectra)).toEqual([]);
  });
});

describe.each(Object.keys(NOISES))('under %s noise', (kind) => {
  const spectra = pairOf(150);
  const see = (random) => (amounts) => measured(mixed(spectra, amounts), kind, 0.01, random);
  const WITH_REFERENCE = TABLE.map(([amount]) => [amount, 0.5]);
  const DILUTIONS = range(20).map((at) => [0.7 ** at, 0.7 ** ((7 * at) % 20)]);

  it.each(
    Object.entries({
      directLeastSquares: () => directLeastSquares(spectra),
      kMatrix: (random) => kMatrix(TABLE.map(see(random)), TABLE),
      internalReference: (random) => {
        const drifted = WITH_REFERENCE.map((amounts, at) =>
          amounts.map((amount) => amount * (0.8 + 0.1 * at)),
        );
        return internalReference(drifted.map(see(random)), WITH_REFERENCE, { reference: 1 });
      },
      pls: (random) => pls(DILUTIONS.map(see(random)), DILUTIONS, { components: 2 }),
    }),
  )('%s covers a large amount', async (_, fit) => {
    expectHonest(await study(80, 0.9, async (random) => predict(await fit(random), see(random)([0.9, 0.5]))));
  });

  it('a matrix method counts no noise as an interferent', async () => {
    const [profiles, colours] = [[band(20, 8, 2), band(20, 11, 2)], pairOf(40)];
    for (const seed of range(4)) {
      const random = new Random(seed, 78);
      const run = (amounts) =>
        range(20).map((row) =>
          measured(
            mixed(
              colours,
              amounts.map((amount, at) => amount * profiles[at][row]),
            ),
            kind,
            0.01,
            random,
          ),
        );
      const model = await curveres.residualBilinearisation([run([0.5, 0]), run([1, 0])], [0.5, 1]);
      const { interferents, values, standardErrors } = await predict(model, [run([0.7, 1])]);
      expect(interferents).toEqual([1]);
      expect(Math.abs(values.data[0] - 0.7)).toBeLessThan(3 * standardErrors.data[0]);
    }
  });

  it('the feasible range holds an analyte without a background', async () => {
    const [analyte] = pairOf(400);
    const samples = range(20).map((seed) => measured(analyte, kind, 0.01, new Random(seed, 79)));
    const { feasible } = await predict(await curveres.backgroundProjection([analyte]), samples);
    expect(
      covered(
        feasible,
        samples.map(() => 1),
      ),
    ).toBeGreaterThanOrEqual(19);
  });
});
