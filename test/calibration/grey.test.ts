import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { extremeVertex } from '../../lib/calibration/grey/feasible.js';
import { fromRows, multiply } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range } from '../../lib/core/vectors.js';
import {
  adaptiveKalman,
  backgroundBilinearisation,
  backgroundProjection,
  bilinearLeastSquares,
  directLeastSquares,
  gramCalibration,
  localCurveFit,
  nPls,
  predict,
  rafa,
  residualBilinearisation,
  secondOrderStandardAddition,
  targetStandardAddition,
} from '../../lib/index.js';
import { coElution } from '../support/knoevenagel.js';
import { expectClose, expectError, mapValues, noisy } from '../support/numbers.js';
import { describeWithData } from '../support/shared-data.js';
import { band, covered, elutionSystem, uvSpectrum } from './systems.js';

const LEVELS = [0.25, 0.5, 0.75, 1, 1.25];
const MATRIX_METHODS = Object.entries({
  rafa,
  'iterative rafa': (x, y, options) => rafa(x, y, { form: 'iterative', ...options }),
  gramCalibration,
  residualBilinearisation,
  backgroundBilinearisation,
  bilinearLeastSquares,
  nPls,
});
const relativeError = ({ values }, truth, at = 0) => Math.abs(values.data[at] / truth - 1);

describe('matrices with an interferent that is in no standard', () => {
  it.each(MATRIX_METHODS)('%s recovers the analyte within 3 % at 0.5 % noise', async (_, method) => {
    for (const seed of range(6)) {
      const system = elutionSystem(seed);
      const samples = [system.run([0.6, 0.8], 1), system.run([0.9], 2), system.run([0, 0.8], 3)];
      const prediction = await predict(await method(system.standards(LEVELS), LEVELS), samples);
      expect(relativeError(prediction, 0.6)).toBeLessThan(0.03);
      expect(relativeError(prediction, 0.9, 1)).toBeLessThan(0.01);
      expect(Math.abs(prediction.values.data[2])).toBeLessThan(0.015);
      expect(prediction.interferents).toEqual([1, 0, 1]);
      expect(prediction.merit.sensitivity.data[0]).toBeLessThan(0.6 * prediction.merit.sensitivity.data[1]);
    }
  });

  it.each(MATRIX_METHODS)(
    '%s is exact without noise, for two analytes and two interferents',
    async (_, method) => {
      const system = elutionSystem(3, { centres: [24, 30, 35, 18], noise: 0 });
      const table = [
        [1, 0],
        [0, 1],
        [0.5, 0.5],
        [1, 0.3],
        [0.2, 0.9],
      ];
      const prediction = await predict(
        await method(system.standards(table), table),
        system.run([0.6, 0.4, 0.8, 0.5], 1),
      );
      expectClose(prediction.values, [0.6, 0.4], 1e-7);
      expect(prediction).toMatchObject({ interferents: [2], outlier: [false] });
    },
  );

  it.each(MATRIX_METHODS)('%s finds a small interferent beside one 1000 times larger', async (_, method) => {
    const system = elutionSystem(5, { centres: [18, 27, 14], rows: 40, channels: 24, noise: 1e-4 });
    const prediction = await predict(
      await method(system.standards(LEVELS), LEVELS),
      system.run([0.8, 400, 0.4], 1),
    );
    expect(prediction.interferents).toEqual([2]);
    expect(relativeError(prediction, 0.8)).toBeLessThan(0.01);
  });

  it('a strong analyte does not hide one that gives 2000 times less signal', async () => {
    const system = elutionSystem(5, { centres: [18, 24], rows: 40, channels: 24, noise: 1e-6 });
    const run = ([strong, weak], stream) => system.run([strong, weak / 2000], stream);
    const table = [
      [1, 0],
      [0, 1],
      [1, 1],
    ];
    const prediction = await predict(
      await residualBilinearisation(table.map(run), table),
      run([0.7, 0.4], 9),
    );
    expect(relativeError(prediction, 0.4, 1)).toBeLessThan(0.01);
  });

  it('direct least squares is biased there, and flags the sample', async () => {
    for (const seed of range(6)) {
      const system = elutionSystem(seed);
      const model = await directLeastSquares([elutionSystem(seed, { noise: 0 }).run([1], 0)]);
      const prediction = await predict(model, [system.run([0.6, 0.8], 1), system.run([0.6], 2)]);
      expect(relativeError(prediction, 0.6)).toBeGreaterThan(0.2);
      expect(prediction.outlier).toEqual([true, false]);
    }
  });

  it('second-order standard addition also survives a matrix effect', async () => {
    const added = [0, 0.5, 1, 1.5];
    for (const seed of range(6)) {
      const system = elutionSystem(seed);
      const series = added.map((amount, step) => system.run([0.7 * (0.6 + amount), 0.8], step));
      expect(relativeError(await secondOrderStandardAddition(series, added), 0.6)).toBeLessThan(0.03);
    }
  });

  it.each([bilinearLeastSquares, nPls])('%o has intervals that cover 92 to 98 %', async (method) => {
    let hits = 0;
    for (const seed of range(100)) {
      const system = elutionSystem(seed, { centres: [11, 17], rows: 28, channels: 20 });
      const model = await method(system.standards(LEVELS), LEVELS, { interferents: 1 });
      hits += covered(
        await predict(
          model,
          range(4).map((stream) => system.run([0.6, 0.8], stream)),
        ),
        [0.6, 0.6, 0.6, 0.6],
      );
    }
    expect(Math.abs(hits / 400 - 0.95)).toBeLessThanOrEqual(0.03);
  });

  it('flags a sample when told of too few interferents, or when one elutes exactly with the analyte', async () => {
    for (const [centres, options] of [
      [[26, 32], { interferents: 0 }],
      [[26, 26], {}],
    ]) {
      const system = elutionSystem(1, { centres });
      const model = await residualBilinearisation(system.standards(LEVELS), LEVELS, options);
      expect((await predict(model, system.run([0.6, 0.8], 1))).flags.residual).toEqual([true]);
    }
  });

  it('residual bilinearisation takes an analyte of rank two', async () => {
    const system = elutionSystem(2, { centres: [20, 30, 36] });
    const standards = system.standards(LEVELS.map((level) => [level, 0.7 * level]));
    const prediction = await predict(
      await residualBilinearisation(standards, LEVELS),
      system.run([0.6, 0.42, 0.8], 1),
    );
    expect(relativeError(prediction, 0.6)).toBeLessThan(0.01);
    expect(prediction.interferents).toEqual([1]);
  });

  it('the constrained form allows no negative amount', async () => {
    const system = elutionSystem(1);
    const amountBy = async (method) =>
      (await predict(await method(system.standards(LEVELS), LEVELS), system.run([-0.05, 0.8], 1))).values
        .data[0];
    expect(await amountBy(residualBilinearisation)).toBeCloseTo(-0.05, 2);
    expect(await amountBy(backgroundBilinearisation)).toBe(0);
  });

  it('says what is wrong', async () => {
    const standards = elutionSystem(1).standards(LEVELS);
    await expectError(rafa(standards, LEVELS, { interferents: 40 }), 'RANK_DEFICIENT', /room for 39/);
    await expectError(
      rafa([standards[0], elutionSystem(1, { rows: 59 }).run([1], 0)], [1, 1]),
      'INVALID_SHAPE',
      /one size/,
    );
    await expectError(rafa([mapValues(standards[0], () => 0)], [1]), 'RANK_DEFICIENT', /zero/);
  });
});

describeWithData('Knoevenagel', () => {
  it('takes no drift for an interferent, and so predicts each half-strength standard within 8 %', async () => {
    for (const [name, full, half] of [
      ['ba', 0.9947, 0.4841],
      ['ome', 1.3162, 0.6379],
      ['nme2', 0.9676, 0.4753],
    ]) {
      const [standard, sample] = await Promise.all(
        ['100', '050'].map((strength) => coElution(`cal_${name}_${strength}`)),
      );
      for (const [, method] of MATRIX_METHODS.filter(([label]) => label !== 'nPls')) {
        expect(relativeError(await predict(await method([standard], [full]), sample), half)).toBeLessThan(
          0.08,
        );
      }
    }
  });
});

describe('single spectra', () => {
  const ADDED = [0, 0.5, 1, 1.5];
  const mixture = (analyte, background, amounts, noise, seed) =>
    noisy(
      multiply(fromRows(amounts.map((amount) => [amount, 1])), fromRows([analyte, background])),
      noise,
      seed,
    );
  const byModel = (fit) => async (analyte, background, noise, seed) =>
    predict(await fit([analyte]), mixture(analyte, background, [0.6], noise, seed));
  const METHODS = {
    adaptiveKalman: byModel(adaptiveKalman),
    'extreme vertex': byModel(backgroundProjection),
    perpendicular: byModel((spectra) => backgroundProjection(spectra, { projection: 'perpendicular' })),
    localCurveFit: byModel(localCurveFit),
    targetStandardAddition: (analyte, background, noise, seed) =>
      targetStandardAddition(
        mixture(
          analyte,
          background,
          ADDED.map((amount) => amount + 0.6),
          noise,
          seed,
        ),
        ADDED,
      ),
  };
  const [analyte, interferent] = [band(100, 42, 10), band(100, 58, 8)];

  it.each(Object.entries(METHODS))(
    '%s gives a range that holds the truth and the estimate',
    async (_, run) => {
      await fc.assert(
        fc.asyncProperty(
          fc.nat(1e6),
          fc.constantFrom(0, 0.02, 1),
          fc.constantFrom(0, 0.005),
          async (seed, size, noise) => {
            const random = new Random(seed);
            const [own, other] = [uvSpectrum(random, 80), uvSpectrum(random, 80)];
            const { values, feasible } = await run(
              own,
              other.map((value) => size * value),
              noise,
              seed,
            );
            expect(covered(feasible, [0.6]) + covered(feasible, values)).toBe(2);
            // The range is no wider than positivity makes it, but for the noise.
            const bound =
              0.6 +
              size * Math.min(...other.map((value, at) => (own[at] > 0.3 ? value / own[at] : Infinity)));
            expect(feasible.upper.data[0]).toBeLessThan(bound * 1.3 + 0.05);
          },
        ),
        { seed: 8, numRuns: 40 },
      );
    },
  );

  it.each(Object.entries(METHODS))('%s is right where the analyte has channels to itself', async (_, run) => {
    expect(relativeError(await run(analyte, interferent, 0, 1), 0.6)).toBeLessThan(0.01);
    expect(relativeError(await run(analyte, interferent, 0.002, 1), 0.6)).toBeLessThan(0.05);
  });

  it('local curve fitting alone copes with a background that is nowhere zero', async () => {
    const raised = interferent.map((value) => 0.7 * value + 0.2);
    expect(relativeError(await METHODS.localCurveFit(analyte, raised, 0.002, 1), 0.6)).toBeLessThan(0.04);
    expect(relativeError(await METHODS['extreme vertex'](analyte, raised, 0.002, 1), 0.6)).toBeGreaterThan(
      0.3,
    );
  });

  it.each([
    [38, 22],
    [50, 18],
    [55, 28],
  ])('and with a broad band at %d, of width %d, that covers the analyte', async (centre, width) => {
    const broad = band(100, centre, width).map((value) => 0.8 * value);
    const prediction = await METHODS.localCurveFit(band(100, 45, 6), broad, 2e-4, 2);
    expect(relativeError(prediction, 0.6)).toBeLessThan(0.02);
    expect(prediction.feasible.upper.data[0]).toBeGreaterThan(1.2);
  });

  it('the adaptive filter separates two analytes, and the perpendicular keeps their ratio under a distant band', async () => {
    const spectra = fromRows([band(100, 25, 7), band(100, 42, 7)]);
    const sample = (centre) =>
      multiply(
        fromRows([[0.6, 0.4, 0.1]]),
        fromRows([band(100, 25, 7), band(100, 42, 7), band(100, centre, 4)]),
      );
    expectClose((await predict(await adaptiveKalman(spectra), sample(50))).values, [0.6, 0.4], 1e-3);
    const model = await backgroundProjection(spectra, { projection: 'perpendicular' });
    expectClose((await predict(model, sample(85))).values, [0.6, 0.4], 0.02);
  });

  it('finds the best vertex of a known polygon', () => {
    const room = {
      floors: [Float64Array.of(1, 0, 3), Float64Array.of(0, 2, 2)],
      ceiling: Float64Array.of(4, 12, 18),
    };
    expectClose(extremeVertex(room, [3, 5]), [2, 6]);
  });

  it('refuses a derivative, and flags a sample that is negative', async () => {
    await expectError(
      adaptiveKalman([analyte.map((value) => value - 0.5)]),
      'INVALID_DATA',
      /partly negative/,
    );
    const prediction = await METHODS.adaptiveKalman(
      analyte,
      interferent.map((value) => -value),
      0.002,
      1,
    );
    expect(prediction.outlier).toEqual([true]);
  });
});
