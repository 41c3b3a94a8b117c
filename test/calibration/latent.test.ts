import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromRows, multiply, pickRows, rowsOf, transposed } from '../../lib/core/array.js';
import { addScaled, dot, mean, norm, range, scale, sum } from '../../lib/core/vectors.js';
import {
  crossValidate,
  leastSquares,
  localRegression,
  optimisedScaling,
  pcr,
  pls,
  pMatrix,
  predict,
  principalCovariates,
  quadraticPls,
  read,
  svd,
} from '../../lib/index.js';
import { expectClose, expectError, largestGap, mapValues, noisy, randomMatrix } from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';
import { column, rmse, whiteSystem } from './systems.js';

const system = whiteSystem(1);
const { x, y } = system.draw(30);
const fresh = system.draw(8, 1);
const first = column(y, 0);

const valuesOf = async (model, samples = fresh.x) => (await predict(await model, samples)).values;

/** Least squares on the centred data's coordinates along some directions. */
async function regressAlong(directionsOf, train, known, samples) {
  const centre = rowsOf(transposed(train)).map(mean);
  const centred = (matrix) => fromRows(rowsOf(matrix).map((row) => addScaled(row.slice(), centre, -1)));
  const target = known.map((value) => value - mean(known));
  const basis = transposed(await directionsOf(centred(train), target));
  const { solution } = await leastSquares(multiply(centred(train), basis), target);
  return rowsOf(multiply(centred(samples), basis)).map((row) => mean(known) + dot(row, solution.data));
}

/** PLS1 is least squares within the Krylov space of x'x and x'y (Helland, 1988). */
const krylov = (count) => (centred, target) => {
  const apply = (vector, matrix) => multiply(fromRows([vector]), matrix).data;
  const flipped = transposed(centred);
  const basis = [];
  let next = apply(target, centred);
  while (basis.length < count) {
    for (const earlier of [...basis, ...basis]) addScaled(next, earlier, -dot(earlier, next));
    basis.push(scale(next, 1 / norm(next)));
    next = apply(apply(next, flipped), centred);
  }
  return fromRows(basis);
};
const principal = (count) => async (centred) => pickRows((await svd(centred)).vt, range(count));

describe('against independent formulations', () => {
  it('PLS1 and PCR are least squares in their subspaces, at any size', async () => {
    const sizes = [
      fc.nat(1000),
      fc.integer({ min: 7, max: 25 }),
      fc.integer({ min: 4, max: 70 }),
      fc.integer({ min: 1, max: 4 }),
    ];
    await fc.assert(
      fc.asyncProperty(...sizes, async (seed, samples, channels, components) => {
        const [train, known, others] = [
          [samples, channels],
          [samples, 1],
          [3, channels],
        ].map((shape) => randomMatrix(seed, ...shape));
        for (const [method, directions] of [
          [pls, krylov],
          [pcr, principal],
        ]) {
          const expected = await regressAlong(directions(components), train, Array.from(known.data), others);
          expectClose(await valuesOf(method(train, known, { components }), others), expected, 1e-9);
        }
      }),
      { seed: 8, numRuns: 25 },
    );
  });

  it('PLS2 takes the direction of largest covariance', async () => {
    const centred = (matrix) =>
      transposed(fromRows(rowsOf(transposed(matrix)).map((row) => row.map((value) => value - mean(row)))));
    const direction = async (train) =>
      (await svd(multiply(transposed(centred(y)), train), { components: 1 })).vt;
    const values = await valuesOf(pls(x, y, { components: 1 }));
    for (const response of range(3)) {
      expectClose(column(values, response), await regressAlong(direction, x, column(y, response), fresh.x));
    }
  });

  it('with every component, all are least squares, as the P-matrix is', async () => {
    const channels = [3, 17, 30, 44];
    const few = (matrix) => fromRows(rowsOf(matrix).map((row) => [...channels.map((at) => row[at]), 1]));
    const expected = multiply(few(fresh.x), (await leastSquares(few(x), y)).solution);
    const preprocess = [{ channels }];
    expectClose(await valuesOf(pMatrix(x, y, { preprocess })), expected);
    for (const method of [pls, pcr, principalCovariates]) {
      expectClose(await valuesOf(method(x, y, { preprocess, components: 4, scale: true })), expected);
    }
    await expectError(pMatrix(x, y), 'RANK_DEFICIENT', /too few for 60 channels.*pls/);
    await expectError(pMatrix(x, y, { preprocess: [{ channels: [3, 3] }] }), 'RANK_DEFICIENT', /depend/);
  });

  it('principal covariates run from PCR to least squares', async () => {
    const options = { components: 1, preprocess: [{ channels: [3, 17, 30, 44] }] };
    const at = (alpha) => valuesOf(principalCovariates(x, first, { ...options, alpha }));
    expectClose(await at(1), await valuesOf(pcr(x, first, options)));
    expectClose(await at(1e-9), await valuesOf(pMatrix(x, first, { preprocess: options.preprocess })), 1e-6);
  });

  it('gives coefficients that predict as the model does, with or without centring and scaling', async () => {
    for (const options of [{}, { scale: true }, { centre: false }]) {
      const model = await pls(x, y, { components: 3, ...options });
      const byHand = rowsOf(fresh.x).flatMap((row) =>
        rowsOf(model.coefficients).map((b, j) => model.intercept[j] + dot(b, row)),
      );
      expectClose(await valuesOf(model), byHand);
      expect(model.intercept.every((value) => value === 0)).toBe(options.centre === false);
    }
  });
});

describeWithData('public data', () => {
  it('agrees with the independent formulations to 1e-8 on Tecator and corn', async () => {
    const meat = (part) => read(sharedFile(`calibration/tecator_${part}.csv`), { labelColumns: 2 });
    const corn = (variable) => read(sharedFile('mat/corn.mat'), { variable });
    const [train, test, spectra, properties] = await Promise.all([
      meat('train'),
      meat('test'),
      corn('m5spec'),
      corn('propvals'),
    ]);
    const sets = [
      [train, train.axes[0].values, test],
      [
        pickRows(spectra, range(60)),
        column(properties, 2).slice(0, 60),
        pickRows(spectra, range(80).slice(60)),
      ],
    ];
    for (const [standards, known, samples] of sets) {
      for (const components of [5, 20]) {
        for (const [method, directions] of [
          [pls, krylov],
          [pcr, principal],
        ]) {
          const expected = await regressAlong(directions(components), standards, known, samples);
          expectClose(await valuesOf(method(standards, known, { components }), samples), expected, 1e-8);
        }
      }
    }
  });
});

describe('cross-validation', () => {
  const groups = range(30).map((sample) => `batch ${sample % 4}`);

  it.each([
    ['pls', pls, {}, { folds: 'leave-one-out' }],
    [
      'pls',
      pls,
      { scale: true, preprocess: [{ savitzkyGolay: { window: 5 } }, 'msc'] },
      { folds: 4, split: 'random', seed: 3 },
    ],
    ['pcr', pcr, { preprocess: ['snv'] }, { groups }],
    ['localRegression', localRegression, { neighbours: 15 }, { folds: 3, split: 'contiguous' }],
    ['quadraticPls', quadraticPls, {}, { folds: 3 }],
  ])('%s equals whole fits that never saw the fold (%#)', async (method, fit, options, folds) => {
    const wide = whiteSystem(2, { channels: 90 }).draw(30);
    const validation = await crossValidate(wide.x, wide.y, {
      method,
      components: 2,
      maxComponents: 3,
      ...options,
      ...folds,
    });
    for (const fold of new Set(validation.folds)) {
      const [held, kept] = [true, false].map((inside) =>
        range(30).filter((at) => (validation.folds[at] === fold) === inside),
      );
      const model = fit(pickRows(wide.x, kept), pickRows(wide.y, kept), {
        components: 2,
        validation: false,
        ...options,
      });
      expectClose(pickRows(validation.predicted, held), await valuesOf(model, pickRows(wide.x, held)), 1e-9);
    }
    expect(rowsOf(validation.curve)[1][0]).toBeCloseTo(
      rmse(column(validation.predicted, 0), column(wide.y, 0)),
      12,
    );
  });

  it('names a standard with a spike, which then does not hide later ones', async () => {
    const spiked = mapValues(x, (value, cell) => value + (cell === 4 * 60 + 20 ? 1 : 0));
    const [model, clean] = [await pls(spiked, y), await pls(x, y)];
    expect([model.validation.outlying, clean.validation.outlying]).toEqual([[4], []]);
    expect(model.warnings.join()).toMatch(/sample 4: far from the other standards/);
    const later = mapValues(fresh.x, (value, cell) => value + (cell === 45 ? 0.4 : 0));
    expect((await predict(model, later)).flags.residual).toEqual(range(8).map((at) => at === 0));
  });

  it('deals samples and groups as asked', async () => {
    const foldsOf = async (options) => (await crossValidate(x, y, { components: 1, ...options })).folds;
    expect(await foldsOf({})).toEqual(range(30).map((at) => at % 10));
    expect(await foldsOf({ folds: 3, split: 'contiguous' })).toEqual(
      range(30).map((at) => Math.floor(at / 10)),
    );
    expect(await foldsOf({ groups, folds: 2 })).toEqual(range(30).map((at) => at % 2));
    expect(await foldsOf({ split: 'random', seed: 1 })).not.toEqual(
      await foldsOf({ split: 'random', seed: 2 }),
    );
    await expectError(foldsOf({ groups, folds: 5 }), 'INVALID_OPTION', /4 groups cannot fill 5 folds/);
    await expectError(
      crossValidate(x, y, { method: 'kMatrix', fold: 3 }),
      'INVALID_OPTION',
      /^crossValidate with kMatrix: .* method, folds, groups, split, seed, intercept, weighted, threads, signal\.$/,
    );
    await expectError(foldsOf({ method: 'nPls', tolerance: 0.1 }), 'INVALID_OPTION', /no option tolerance/);
    await expectError(foldsOf({ groups: [1, 2] }), 'INVALID_OPTION', /each of the 30 samples/);
  });

  it('finds the number of compounds, and the cautious rules never ask for more than the minimum', async () => {
    const best = async (rule) => (await pcr(x, y, { rule })).components;
    expect([await best('f-test'), await best('one-standard-error')]).toEqual([3, 3]);
    const { curve, best: least } = await crossValidate(x, first, { method: 'pcr', rule: 'minimum' });
    expect(curve.data[least - 1]).toBe(Math.min(...curve.data));
    expect((await pls(x, y, { maxComponents: 2 })).warnings.join()).toMatch(/still falling/);
  });
});

describe('mild non-linearity', () => {
  const bend = (set) => column(set.y, 0).map((amount) => amount + 0.8 * amount ** 2);
  const [train, test] = [system.draw(150, 2), system.draw(40, 3)];

  it.each([
    [quadraticPls, 5],
    [localRegression, 2.5],
  ])('%o follows a curve that PLS cannot', async (method, gain) => {
    const error = async (fit) =>
      rmse(await valuesOf(fit(train.x, bend(train), { components: 3 }), test.x), bend(test));
    expect(await error(method)).toBeLessThan((await error(pls)) / gain);
  });

  it('optimised scaling restores the linearity that closure took', async () => {
    const fractions = (set) => fromRows(rowsOf(set.y).map((row) => row.map((value) => value / sum(row))));
    const closed = (set) =>
      fromRows(rowsOf(multiply(set.y, system.spectra)).map((row) => row.map((value) => value / sum(row))));
    const error = async (fit) =>
      rmse(
        await valuesOf(fit(closed(train), fractions(train), { components: 3 }), closed(test)),
        fractions(test),
      );
    expect(await error(optimisedScaling)).toBeLessThan(1e-9);
    expect(await error(pls)).toBeGreaterThan(1e-3);
  });
});

describe('awkward input', () => {
  it('ignores a constant variable, also when scaling', async () => {
    const padded = (matrix) => fromRows(rowsOf(matrix).map((row) => [...row, 0.1, 0]));
    for (const options of [{ components: 3 }, { components: 3, scale: true }]) {
      expectClose(
        await valuesOf(pls(padded(x), y, options), padded(fresh.x)),
        await valuesOf(pls(x, y, options)),
      );
    }
  });

  it('predicts a response that is zero or constant throughout', async () => {
    for (const method of [pls, pcr, principalCovariates, quadraticPls, localRegression]) {
      for (const level of [0, 0.3]) {
        const { values, upper } = await predict(
          await method(
            x,
            first.map(() => level),
            { components: 2 },
          ),
          fresh.x,
        );
        expectClose(
          [...values.data, ...upper.data],
          range(16).map(() => level),
        );
      }
    }
    const beside = await valuesOf(
      pls(
        x,
        first.map((value) => [value, 0]),
        { components: 3 },
      ),
    );
    expectClose(column(beside, 0), await valuesOf(pls(x, first, { components: 3 })));
  });

  it('stops at the rank of noise-free data, and flags nothing in them', async () => {
    const model = await pls(multiply(y, system.spectra), y, { components: 6 });
    expect(model.components).toBe(3);
    expect(model.warnings.join()).toMatch(/only 3 latent variables/);
    const prediction = await predict(model, multiply(fresh.y, system.spectra));
    expectClose(prediction.values, fresh.y);
    expect(prediction.outlier).not.toContain(true);
  });

  it('removes an offset and a gain by snv or msc, and a gain by closure', async () => {
    for (const [step, offset] of [
      ['snv', 0.3],
      ['msc', 0.3],
      ['unit-sum', 0],
      ['unit-length', 0],
    ]) {
      const model = await pls(x, y, { components: 2, preprocess: [step] });
      expectClose(
        await valuesOf(
          model,
          mapValues(fresh.x, (value) => 1.7 * value + offset),
        ),
        await valuesOf(model),
      );
    }
  });

  it('narrows the intervals by the error of the reference method', async () => {
    const errors = async (options) =>
      (await predict(await pls(x, noisy(y, 0.05), { components: 3, ...options }), fresh.x)).standardErrors;
    const [whole, own] = [await errors({}), await errors({ referenceError: 0.05 })];
    expect(mean(own.data)).toBeLessThan(0.7 * mean(whole.data));
    expect(largestGap(whole, own)).toBeLessThan(0.05);
  });

  it('says what is wrong', async () => {
    await expectError(pls(x, first.slice(1)), 'INVALID_SHAPE', /29, but there are 30 samples/);
    await expectError(pls(x, first.with(4, NaN)), 'INVALID_DATA', /y\[4\]\[0\] is NaN/);
    await expectError(pls(x, y, { components: 30 }), 'RANK_DEFICIENT', /at most 29/);
    await expectError(pls([[1, 2]], [1]), 'RANK_DEFICIENT', /Add samples/);
    await expectError(pls(x, y, { validation: false }), 'INVALID_OPTION', /give the option components/);
    await expectError(
      pls(x, y, { validation: false, components: 2, rule: 'minimum' }),
      'INVALID_OPTION',
      /no maxComponents or rule/,
    );
    await expectError(
      pls(x, y, { validation: false, components: 2, maxComponents: 5 }),
      'INVALID_OPTION',
      /no maxComponents/,
    );
    await expectError(pls(x, y, { preprocess: [{ channels: [60] }] }), 'INVALID_OPTION', /no channel 60/);
    await expectError(predict(pls(x, y), x), 'INVALID_OPTION', /awaited/);
    const axes = (shift) => [{}, { values: range(60).map((at) => at + shift) }];
    const model = await pls({ ...x, axes: axes(0) }, y);
    await expectError(predict(model, [[1, 2]]), 'INVALID_SHAPE', /samples x 60/);
    await expectError(predict(model, { ...x, axes: axes(1) }), 'AXIS_MISMATCH', /Channel 0/);
  });
});
