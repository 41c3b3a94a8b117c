import fc from 'fast-check';
import { fcnnls } from 'ml-fcnnls';
import { expect, it } from 'vitest';
import { columnOf, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import { norm } from '../../lib/core/vectors.js';
import { nnls, toArray, toNested } from '../../lib/index.js';
import { expectClose, expectError, mapValues, randomMatrix } from '../support/numbers.js';
import { describeOnEachPath } from '../support/vector-paths.js';

/** The Karush-Kuhn-Tucker conditions, relative to the sizes of the terms in the gradient. */
function expectOptimal(a, b, x, tolerance = 1e-10) {
  const fitted = multiply(a, x).data;
  const slopes = multiply(
    transposed(a),
    mapValues(b, (value, cell) => value - fitted[cell]),
  );
  const lengths = rowsOf(transposed(a)).map(norm);
  let worst = 0;
  for (let problem = 0; problem < b.shape[1]; problem++) {
    const [solution, slope] = [columnOf(x, problem), columnOf(slopes, problem)];
    const size = solution.reduce((total, value, j) => total + value * lengths[j], norm(columnOf(b, problem)));
    solution.forEach((value, j) => {
      const violation = value > 0 ? Math.abs(slope[j]) : value === 0 ? slope[j] : Infinity;
      worst = Math.max(worst, violation / (lengths[j] * size || 1));
    });
  }
  expect(worst).toBeLessThanOrEqual(tolerance);
}

const between = (min, max) => fc.integer({ min, max });

describeOnEachPath('nnls', () => {
  it('is optimal for any size, underdetermined and beyond the vector kernel too', async () => {
    const property = fc.asyncProperty(
      fc.nat(),
      between(1, 45),
      between(1, 30),
      between(1, 20),
      fc.boolean(),
      async (seed, rows, unknowns, problems, positive) => {
        const a = randomMatrix(seed, rows, unknowns, (random) =>
          positive ? random.uniform() : random.normal(),
        );
        const b = randomMatrix(seed + 1, rows, problems, (random) => random.normal(0.5));
        expectOptimal(a, b, (await nnls(a, b)).solution);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('is optimal with nearly equal, equal, zero and wildly scaled columns', async () => {
    const gaps = fc.constantFrom(1e-2, 1e-4, 1e-6, 1e-7, 1e-8, 1e-10, 1e-13, 0);
    const property = fc.asyncProperty(
      fc.nat(),
      between(2, 7),
      gaps,
      fc.constantFrom(1, 0, 1e-9, 1e9),
      async (seed, unknowns, gap, factor) => {
        const a = randomMatrix(seed, 20, unknowns, (random) => random.uniform());
        for (const row of rowsOf(a)) {
          row[1] = row[0] + gap * (row[1] - 0.5);
          if (unknowns > 2) row[2] *= factor;
        }
        const b = randomMatrix(seed + 1, 20, 9, (random) => random.normal(0.5));
        expectOptimal(a, b, (await nnls(a, b)).solution);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('recovers an exact solution to the precision that its conditioning allows', async () => {
    const a = randomMatrix(1, 30, 3, (random) => random.uniform());
    for (const row of rowsOf(a)) row[1] = row[0] + 1e-6 * row[1];
    const truth = toArray([[1], [2], [3]]);
    expectClose((await nnls(a, multiply(a, truth))).solution, truth, 1e-7);
  });

  it('agrees with ml-fcnnls, from a cold start and from any warm one', async () => {
    const [a, b] = [randomMatrix(1, 40, 6), randomMatrix(2, 40, 300)];
    const expected = toArray(fcnnls(toNested(a), toNested(b), { gradientTolerance: 1e-12 }).K);
    expectClose((await nnls(a, b)).solution, expected);
    expectClose((await nnls(a, b, { start: expected })).solution, expected);
    expectClose(
      (await nnls(a, b, { start: randomMatrix(3, 6, 300, (random) => 1e9 * random.normal()) })).solution,
      expected,
    );
  });
});

it('solves two unknowns where clipping the free solution is wrong', async () => {
  const { solution, rss } = await nnls(
    [
      [1, 1],
      [0, 1],
    ],
    [2, -1],
  );
  expectClose(solution, [2, 0]);
  expectClose(rss, [1]);
});

it('stays with a warm start among equally good solutions, and checks its shape', async () => {
  expectClose((await nnls([[1, 1]], [3], { start: [0, 1] })).solution, [0, 3]);
  expectClose((await nnls([[1, 1]], [3], { start: [1, 0] })).solution, [3, 0]);
  await expectError(nnls([[1, 1]], [3], { start: [1] }), 'INVALID_SHAPE', /shape of the solution, 2/);
});
