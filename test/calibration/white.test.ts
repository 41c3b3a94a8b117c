import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { dot, mean, norm, range } from '../../lib/core/vectors.js';
import {
  calibrationLine,
  crossValidate,
  directLeastSquares,
  internalReference,
  kalmanFilter,
  kMatrix,
  leastSquares,
  localRegression,
  mcrAls,
  parafac,
  pcr,
  pls,
  pMatrix,
  predict,
  principalCovariates,
  quadraticPls,
  standardAddition,
} from '../../lib/index.js';
import { coElution } from '../support/knoevenagel.js';
import { expectClose, expectError, mapValues, noisy } from '../support/numbers.js';
import { describeWithData } from '../support/shared-data.js';
import { band, column, covered, cubeOf, elutionSystem, rmse, whiteSystem } from './systems.js';

const { spectra, draw } = whiteSystem(1);
const [train, fresh] = [draw(30), draw(10, 1)];
const ADDED = [
  [0, 0, 0],
  [1, 0, 0],
  [1, 1, 0],
  [1, 1, 1],
  [2, 1, 1],
  [2, 2, 2],
];
const spiked = (amounts, signals) =>
  multiply(fromRows(ADDED.map((row) => row.map((value, j) => value + amounts[j]))), signals);
const withGains = (x, seed) => {
  const random = new Random(seed);
  return fromRows(
    rowsOf(x)
      .map((row) => [row, random.uniform(0.6, 1.4)])
      .map(([row, gain]) => row.map((value) => value * gain)),
  );
};

describe('direct calibration', () => {
  const uncertainty = range(60).map((channel) => 0.002 + 0.0005 * channel);

  it('is weighted least squares, by the filter too', async () => {
    const weigh = (matrix) => transposed(mapValues(matrix, (value, cell) => value / uncertainty[cell % 60]));
    const expected = transposed((await leastSquares(weigh(spectra), weigh(fresh.x))).solution);
    for (const method of [directLeastSquares, kalmanFilter]) {
      expectClose((await predict(await method(spectra, { uncertainty }), fresh.x)).values, expected);
    }
  });

  it('has innovations of unit variance until an interferent begins', async () => {
    const sample = rowsOf(fresh.x)[0].map((value, channel) => value + 0.2 * band(60, 55, 2)[channel]);
    const { innovations, flags } = await predict(await kalmanFilter(spectra, { uncertainty: 0.005 }), sample);
    expect(norm(innovations.data.subarray(3, 47)) / Math.sqrt(44)).toBeCloseTo(1, 0);
    expect(Math.max(...innovations.data.subarray(50).map(Math.abs))).toBeGreaterThan(8);
    expect(flags.residual).toEqual([true]);
  });

  it('fits a baseline, and the K-matrix a shared background', async () => {
    const sloped = (x) => mapValues(x, (value, cell) => value + 0.3 + 0.004 * (cell % 60));
    const exact = (set) => sloped(multiply(set.y, spectra));
    for (const model of [
      await directLeastSquares(spectra, { baseline: 1 }),
      await kMatrix(exact(train), train.y, { intercept: true }),
    ]) {
      const { values, outlier } = await predict(model, exact(fresh));
      expectClose(values, fresh.y);
      expect(outlier).not.toContain(true);
    }
  });

  it('weights the K-matrix by the scatter of each channel', async () => {
    const uneven = (x, seed) =>
      mapValues(noisy(x, 0.1, seed), (value, cell) => (cell % 3 ? x.data[cell] : value));
    const error = async (weighted) =>
      rmse(
        (await predict(await kMatrix(uneven(train.x, 1), train.y, { weighted }), uneven(fresh.x, 2))).values,
        fresh.y,
      );
    expect(await error(true)).toBeLessThan((await error(false)) / 4);
    expect(Math.max(...(await crossValidate(train.x, train.y, { method: 'kMatrix' })).rmse)).toBeLessThan(
      0.01,
    );
  });

  it('refuses spectra and designs that determine nothing', async () => {
    await expectError(
      directLeastSquares([
        [1, 2, 3],
        [2, 4, 6],
      ]),
      'RANK_DEFICIENT',
      /sum of the others/,
    );
    await expectError(
      kMatrix(
        train.x,
        column(train.y, 0).map((value) => [value, 2 * value]),
      ),
      'RANK_DEFICIENT',
      /independently/,
    );
    await expectError(
      directLeastSquares(spectra, { uncertainty: [1, 2] }),
      'INVALID_OPTION',
      /each of the 60 channels/,
    );
  });
});

describe('figures of merit', () => {
  it('are those of the net analyte signal, from pure spectra or from PLS', async () => {
    const [own, ...others] = rowsOf(spectra);
    const net = Math.sqrt((await leastSquares(transposed(fromRows(others)), own)).rss[0]);
    const { merit } = await directLeastSquares(spectra, { uncertainty: 0.005 });
    expect(merit.sensitivity[0]).toBeCloseTo(net, 10);
    expect(merit.selectivity[0]).toBeCloseTo(net / norm(own), 10);
    expect(merit.detectionLimit[0]).toBeCloseTo((3.2897 * 0.005) / net, 5);
    const many = draw(400, 2);
    const inverse = (await pls(many.x, many.y, { components: 3 })).merit;
    for (const [name, values] of Object.entries(merit))
      expect(inverse[name][0] / values[0]).toBeCloseTo(1, 0.7);
  });
});

describe('prediction intervals and flags', () => {
  const components = 3;

  it.each([
    ['PLS', ({ x, y }) => pls(x, y)],
    ['PLS with too many latent variables', ({ x, y }) => pls(x, y, { components: 6 })],
    ['PCR', ({ x, y }) => pcr(x, y, { components })],
    ['principal covariates', ({ x, y }) => principalCovariates(x, y, { components })],
    ['quadratic PLS', ({ x, y }) => quadraticPls(x, y, { components })],
    ['local regression', ({ x, y }) => localRegression(x, y, { components })],
    ['P-matrix', ({ x, y }) => pMatrix(x, y, { preprocess: [{ channels: [2, 15, 28, 40, 52] }] })],
    ['K-matrix', ({ x, y }) => kMatrix(x, y)],
    ['weighted K-matrix', ({ x, y }) => kMatrix(x, y, { weighted: true, intercept: true })],
    ['direct least squares', (_, pure) => directLeastSquares(pure)],
    ['Kalman filter', (_, pure) => kalmanFilter(pure, { uncertainty: 0.005 })],
  ])('%s covers 92 to 98 %, and flags few ordinary samples', async (_, fit) => {
    let [hits, flagged] = [0, 0];
    for (let seed = 101; seed <= 120; seed++) {
      const system = whiteSystem(seed);
      const samples = system.draw(25, 1);
      const prediction = await predict(await fit(system.draw(40), system.spectra), samples.x);
      hits += covered(prediction, samples.y);
      flagged += prediction.outlier.filter(Boolean).length;
    }
    expect(hits / 1500).toBeGreaterThanOrEqual(0.92);
    expect(hits / 1500).toBeLessThanOrEqual(0.98);
    expect(flagged / 500).toBeLessThan(0.03);
  });

  it.each([pls, kMatrix])('%o tells a strange compound from an extreme amount', async (method) => {
    const [usual] = rowsOf(fresh.x);
    const strange = usual.map((value, channel) => value + 0.08 * band(60, 45, 3)[channel]);
    const extreme = noisy(multiply(fromRows([[3, 0.2, 0.5]]), spectra), 0.004).data;
    const { flags, warnings } = await predict(await method(train.x, train.y), [usual, strange, extreme]);
    expect(flags).toEqual({ residual: [false, true, false], leverage: [false, false, true] });
    expect(warnings.join()).toMatch(/sample 1: .*cannot explain.*sample 2: .*extrapolated/);
  });
});

describe('standard addition and internal reference', () => {
  const amounts = [0.4, 0.7, 0.2];

  it('finds the amounts whatever the matrix does to the sensitivities, and despite dilution', async () => {
    const quenched = mapValues(spectra, (value, cell) => value * (0.5 + cell / 400));
    const result = await standardAddition(spiked(amounts, quenched), ADDED);
    expectClose(result.values, amounts);
    expectClose(result.spectra, quenched);
    const volumes = [10, 11, 12, 13, 14, 16];
    const diluted = mapValues(
      spiked(amounts, quenched),
      (value, cell) => value / volumes[Math.floor(cell / 60)],
    );
    expectClose((await standardAddition(diluted, ADDED, { volumes })).values, amounts);
  });

  it('covers the truth, and flags a compound that was not added', async () => {
    let hits = 0;
    for (const seed of range(200))
      hits += covered(await standardAddition(noisy(spiked(amounts, spectra), 0.005, seed), ADDED), amounts);
    expect(Math.abs(hits / 600 - 0.95)).toBeLessThanOrEqual(0.03);
    const stranger = mapValues(
      spiked(amounts, spectra),
      (value, cell) => value + 0.2 * band(60, 45, 3)[cell % 60],
    );
    expect((await standardAddition(noisy(stranger, 0.005), ADDED)).outlier).toEqual([true]);
  });

  it('cancels a gain that drifts in standards and samples', async () => {
    const model = await internalReference(withGains(multiply(train.y, spectra), 1), train.y, {
      reference: 2,
    });
    const drifted = withGains(multiply(fresh.y, spectra), 2);
    expectClose(
      (await predict(model, drifted, { referenceAmount: column(fresh.y, 2) })).values,
      fresh.y,
      1e-7,
    );
    await expectError(predict(model, drifted), 'INVALID_OPTION', /Give referenceAmount/);
    const fixed = mapValues(train.y, (value, cell) => (cell % 3 === 2 ? 0.5 : value));
    const measured = noisy(withGains(multiply(fixed, spectra), 3), 0.005);
    expect(
      rmse(
        (await predict(await internalReference(measured, fixed, { reference: 2 }), measured)).values,
        fixed,
      ),
    ).toBeLessThan(0.015);
  });
});

describe('calibration lines', () => {
  it('is the textbook line, with its interval', async () => {
    const [amounts, areas] = [
      [1, 2, 3, 4, 5],
      [2.1, 3.9, 6.2, 7.8, 10.1],
    ];
    const model = calibrationLine(areas, amounts);
    const [{ slope, intercept }] = model.lines;
    expectClose([slope, intercept], [1.99, 0.05]);
    const misses = areas.map((area, at) => area - intercept - slope * amounts[at]);
    const error =
      (Math.sqrt(dot(misses, misses) / 3) / slope) *
      Math.sqrt(1 + 1 / 5 + (7 - mean(areas)) ** 2 / (slope ** 2 * 10));
    const { values, upper, outlier } = await predict(model, [7, 30]);
    expect(upper.data[0] - values.data[0]).toBeCloseTo(3.182446 * error, 5);
    expect(outlier).toEqual([false, true]);
    const relative = calibrationLine(areas, amounts, { weights: '1/x2', intercept: false });
    expect(relative.lines[0].slope).toBeCloseTo(mean(areas.map((area, at) => area / amounts[at])), 12);
  });

  it('finds the analyte in a PARAFAC fit', async () => {
    const system = elutionSystem(1);
    const fit = await parafac(cubeOf([...system.standards([0.5, 1, 1.5]), system.run([0.6, 0.8], 1)]), {
      components: 2,
    });
    const { values } = await predict(calibrationLine(fit, [0.5, 1, 1.5, NaN]), fit);
    expect(Math.abs(values.data[3] / 0.6 - 1)).toBeLessThan(0.03);
  });

  it('says when one standard gives no interval, or fits two components', async () => {
    const { values, warnings } = await predict(calibrationLine([4, 2], [1, NaN]), [4, 2]);
    expectClose(values, [1, 0.5]);
    expect(warnings.join()).toMatch(/too few standards/);
    await expectError(
      () =>
        calibrationLine(
          [
            [4, 3],
            [2, 1],
          ],
          [1, NaN],
        ),
      'INVALID_OPTION',
      /Say which/,
    );
    expect(
      calibrationLine(
        [
          [1e-4, 3],
          [2, 1],
        ],
        [1, NaN],
      ).lines[0].component,
    ).toBe(1);
    await expectError(
      () => calibrationLine([0.7, 0.7, 0.7, 0.7], [1, 2, 3.3, 7]),
      'RANK_DEFICIENT',
      /no line/,
    );
    await expectError(() => calibrationLine([4, 2], [NaN, NaN]), 'INVALID_DATA', /Add a standard/);
  });
});

describeWithData('Knoevenagel', () => {
  it('predicts the half-strength standards within 8 % from the full-strength ones', async () => {
    const names = ['100', '050'].flatMap((strength) =>
      ['ba', 'ome', 'nme2'].map((name) => `cal_${name}_${strength}`),
    );
    const presence = [[1, 0, 0], [0, 1, 0], [0, 0, 1], ...range(3).map(() => [1, 1, 1])];
    const fit = await mcrAls(await Promise.all(names.map(coElution)), { components: 3, presence });
    const known = [[0.9947, 0, 0], [0, 1.3162, 0], [0, 0, 0.9676], ...range(3).map(() => [NaN, NaN, NaN])];
    const values = rowsOf((await predict(calibrationLine(fit, known), fit)).values);
    [0.4841, 0.6379, 0.4753].forEach((truth, j) =>
      expect(Math.abs(values[3 + j][j] / truth - 1)).toBeLessThan(0.08),
    );
  });
});
