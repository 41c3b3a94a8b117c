import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf, transposed, zeros } from '../../lib/core/array.js';
import { generalEigen, qr, symmetricEigen } from '../../lib/engine/decompositions.js';
import { Workspace } from '../../lib/engine/workspace.js';
import { engineInfo, leastSquares, svd, toArray } from '../../lib/index.js';
import { expectClose, expectError, mapValues, randomMatrix } from '../support/numbers.js';
import { describeOnEachPath } from '../support/vector-paths.js';

const diagonal = (values) =>
  mapValues(zeros(values.length, values.length), (_, cell) =>
    cell % (values.length + 1) === 0 ? values[cell / (values.length + 1)] : 0,
  );
const identity = (size) => diagonal(new Array(size).fill(1));
const product = (...factors) => factors.reduce(multiply);
const size = fc.integer({ min: 1, max: 40 });

async function withSingularValues(values, rows, columns) {
  const [u, v] = await Promise.all(
    [rows, columns].map(async (length) => (await qr(randomMatrix(5, length, values.length))).q),
  );
  return product(u, diagonal(values), transposed(v));
}

describeOnEachPath('skinny products', (path) => {
  it('agree with plain loops at every remainder of the tiles', async () => {
    expect(engineInfo().vectorPath).toBe(path);
    const side = fc.integer({ min: 1, max: 110 });
    const property = fc.asyncProperty(side, side, fc.integer({ min: 1, max: 15 }), (rows, columns, count) =>
      Workspace.use({}, async (workspace) => {
        const [x, right, left] = [
          randomMatrix(1, rows, columns),
          randomMatrix(2, count, columns),
          randomMatrix(3, count, rows),
        ];
        const matrix = await workspace.matrix(x, 'x');
        expectClose(await matrix.products('rows', right), multiply(right, transposed(x)));
        expectClose(await matrix.products('columns', left), multiply(left, x));
        const model = multiply(transposed(left), right).data;
        const rss = x.data.reduce((total, value, cell) => total + (value - model[cell]) ** 2, 0);
        expect((await matrix.rss({ concentrations: left, spectra: right })) / rss).toBeCloseTo(1, 11);
      }),
    );
    await fc.assert(property, { seed: 1, numRuns: 80 });
  });

  it('give the truncated SVD of a matrix that spans several chunks', async () => {
    const values = [9, 5, 2, 1, 0.5, 0.1];
    expectClose(
      (await svd(await withSingularValues(values, 1501, 130), { components: 4 })).s,
      values.slice(0, 4),
      1e-12,
    );
  });
});

describe('svd', () => {
  it('factors any shape into orthonormal vectors and descending values', async () => {
    const property = fc.asyncProperty(size, size, async (rows, columns) => {
      const x = randomMatrix(1, rows, columns);
      const { u, s, vt } = await svd(x);
      expectClose(product(u, diagonal(s), vt), x);
      expectClose(multiply(transposed(u), u), identity(s.length));
      expectClose(multiply(vt, transposed(vt)), identity(s.length));
      expect([...s]).toEqual([...s].sort((a, b) => b - a));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it.each([
    [400, 150],
    [150, 400],
  ])('truncates %i x %i of pure noise, with no gap to help, as the full SVD does', async (rows, columns) => {
    const x = randomMatrix(2, rows, columns);
    const [whole, part] = [await svd(x), await svd(x, { components: 5 })];
    expectClose(part.s, whole.s.subarray(0, 5), 1e-11);
    expectClose(part.vt, whole.vt.data.subarray(0, 5 * columns), 1e-8);
    expectClose(multiply(x, transposed(part.vt)), multiply(part.u, diagonal(part.s)), 1e-8);
  });

  it('keeps singular values that squaring would lose, repeated ones, and zeros', async () => {
    const values = [1, 1, 1e-4, 1e-9, 1e-11];
    const { s, u } = await svd(await withSingularValues(values, 300, 200), { components: 7 });
    expectClose(s, [...values, 0, 0], 1e-14);
    expectClose(multiply(transposed(u), u), identity(7));
    expectClose((await svd(zeros(200, 100), { components: 2 })).s, [0, 0], 0);
  });

  it('names a NaN instead of handing it to LAPACK, and refuses what cannot be done', async () => {
    await expectError(
      svd([
        [1, 2],
        [3, NaN],
      ]),
      'INVALID_DATA',
      /missing.*\[1\]\[1\]/,
    );
    await expectError(svd([[1e200, 2]]), 'INVALID_DATA', /too large/);
    await expectError(svd([[1e-200, 0]]), 'INVALID_DATA', /too small/);
    await expectError(svd([[1, 2]], { components: 2 }), 'RANK_DEFICIENT', /at most 1/);
  });
});

// The better conditioned go through Cholesky QR, and the others through Householder's.
it.each([
  [1001, 260, 1e2],
  [260, 1700, 1e6],
  [1001, 260, 1e7],
  [1001, 260, 2e8],
  [260, 1700, 1e14],
])(
  'decomposes a long matrix of %d x %d and condition %d, the same on any number of threads',
  async (rows, columns, condition) => {
    const known = new Float64Array(260).map((_, at) => condition ** (-at / 259));
    const [left, right] = await Promise.all(
      [rows, columns].map(async (length) => (await qr(randomMatrix(length, length, 260))).q),
    );
    const matrix = multiply(
      { ...left, data: left.data.map((value, cell) => value * known[cell % 260]) },
      transposed(right),
    );

    const { u, s, vt } = await svd(matrix);
    expectClose(s, known, 1e-14);
    const scaled = { ...u, data: u.data.map((value, cell) => value * s[cell % s.length]) };
    expectClose(multiply(scaled, vt), matrix, 1e-13);
    for (const gram of [multiply(transposed(u), u), multiply(vt, transposed(vt))]) {
      expectClose(
        gram,
        gram.data.map((_, cell) => Number(cell % (s.length + 1) === 0)),
        1e-12,
      );
    }
    expectClose((await svd(matrix, { threads: 1 })).u, u, 0);
  },
);

describe('eigenproblems and QR', () => {
  it('gives the known spectrum of a second-difference matrix', async () => {
    const n = 12;
    const x = mapValues(zeros(n, n), (_, cell) => [2, -1][Math.abs(Math.floor(cell / n) - (cell % n))] ?? 0);
    const { values, vectors } = await symmetricEigen(x);
    expectClose(
      values,
      Array.from(values, (_, j) => 2 - 2 * Math.cos(((n - j) * Math.PI) / (n + 1))),
    );
    expectClose(multiply(vectors, x), multiply(diagonal(values), vectors));
  });

  it('satisfies A v = lambda v for a general matrix, complex pairs included', async () => {
    const a = randomMatrix(3, 9, 9);
    const { real, imaginary, realVectors: re, imaginaryVectors: im } = await generalEigen(a);
    expect(imaginary.some((value) => value !== 0)).toBe(true);
    const combine = (first, second, sign) => {
      const other = multiply(diagonal(imaginary), second).data;
      return mapValues(multiply(diagonal(real), first), (value, cell) => value + sign * other[cell]);
    };
    expectClose(multiply(re, transposed(a)), combine(re, im, -1));
    expectClose(multiply(im, transposed(a)), combine(im, re, 1));
    expectClose(
      rowsOf(re).map((row, j) => Math.hypot(...row, ...rowsOf(im)[j])),
      new Array(9).fill(1),
    );
  });

  it('factors any shape into orthonormal times upper triangular', async () => {
    const property = fc.asyncProperty(size, size, async (rows, columns) => {
      const x = randomMatrix(4, rows, columns);
      const { q, r } = await qr(x);
      expectClose(multiply(q, r), x);
      expectClose(multiply(transposed(q), q), identity(Math.min(rows, columns)));
      expect(rowsOf(r).every((row, i) => row.subarray(0, i).every((value) => value === 0))).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('refuses NaN', async () => {
    const x = toArray([[NaN]]);
    for (const call of [symmetricEigen, generalEigen, qr])
      await expectError(call(x), 'NUMERICAL_FAILURE', /NaN/);
  });
});

describe('leastSquares', () => {
  it('fits a straight line as the closed form does', async () => {
    const { solution, rss, rank } = await leastSquares(
      [
        [1, 0],
        [1, 1],
        [1, 2],
      ],
      [1, 2, 4],
    );
    expect([solution.shape, rank]).toEqual([[2], 2]);
    expectClose(solution, [5 / 6, 1.5]);
    expectClose(rss, [1 / 6]);
  });

  it('leaves residuals orthogonal to the columns', async () => {
    const [a, b] = [randomMatrix(1, 50, 7), randomMatrix(2, 50, 11)];
    const fitted = multiply(a, (await leastSquares(a, b)).solution);
    expectClose(multiply(transposed(a), fitted), multiply(transposed(a), b));
  });

  it('gives the shortest solution when columns repeat, and lets rcond set the rank', async () => {
    const twins = await leastSquares(
      fromRows([
        [1, 1],
        [2, 2],
      ]),
      [2, 4],
    );
    expect(twins.rank).toBe(1);
    expectClose(twins.solution, [1, 1]);
    expectClose((await leastSquares(diagonal([1, 1e-6]), [1, 1])).solution, [1, 1e6], 1e-6);
    expectClose((await leastSquares(diagonal([1, 1e-6]), [1, 1], { rcond: 1e-3 })).solution, [1, 0]);
  });

  it('names sizes that disagree', async () => {
    await expectError(leastSquares([[1], [2]], [1, 2, 3]), 'INVALID_SHAPE', /Give b 2 rows/);
  });
});
