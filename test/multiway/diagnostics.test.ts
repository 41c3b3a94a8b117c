import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf } from '../../lib/core/array.js';
import { argMax, dot, range, sum } from '../../lib/core/vectors.js';
import {
  bandRatios,
  chooseComponents,
  componentSumsOfSquares,
  congruence,
  coreConsistency,
  diagnoseSamples,
  leverages,
  parafac,
  parafac2,
  peakPositions,
  read,
  reconstructionIndices,
  parafacToResolution,
  scoreSamples,
  simulate,
  splitHalf,
  toArray,
  toNested,
  transposed,
  tucker3,
} from '../../lib/index.js';
import { expectClose, expectError, mapValues, noisy } from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';
import { compose, randomFactors, samplesFrom, worstColumn } from './support.js';

const small = simulate('trilinear', { seed: 2, shape: [12, 30, 20], components: 3 });
const shifted = simulate('shifted_gcms', { seed: 1, samples: 16, scans: 50, masses: 40, components: 3 });
const fit = await parafac(small.data, { components: 3 });
const pickColumns = (factor, order) =>
  transposed(fromRows(order.map((at) => rowsOf(transposed(factor))[at])));

describe('coreConsistency', () => {
  it('equals its closed form for a known core', async () => {
    const factors = [
      [
        [1, 0],
        [0, 1],
      ],
      [
        [1, 0],
        [0, 1],
        [0, 0],
      ],
      [
        [1, 0],
        [0, 1],
      ],
    ];
    const data = [
      [
        [1, 0.5],
        [0, 0],
        [9, 9],
      ],
      [
        [0, 0],
        [0, 0.8],
        [9, 9],
      ],
    ];
    expect(await coreConsistency(data, factors)).toBeCloseTo(100 * (1 - (0.5 ** 2 + 0.2 ** 2) / 2), 10);
  });

  it('is near 100 for the right model, whatever the scale or the gaps, and low for peaks that shift', async () => {
    const whole = await coreConsistency(small.data, fit);
    expect(whole).toBeGreaterThan(99);
    const tiny = mapValues(small.data, (value) => value * 1e-12);
    expect(await coreConsistency(tiny, await parafac(tiny, { components: 3 }))).toBeCloseTo(whole, 5);
    expect(
      await coreConsistency(
        mapValues(small.data, (value, cell) => (cell % 7 ? value : NaN)),
        fit,
      ),
    ).toBeGreaterThan(99);
    expect(
      await coreConsistency(shifted.data, await parafac2(shifted.data, { components: 3 })),
    ).toBeGreaterThan(99);
    expect(await coreConsistency(shifted.data, await parafac(shifted.data, { components: 5 }))).toBeLessThan(
      70,
    );
  });

  it('refuses the fit of other data, and what is no fit', async () => {
    await expectError(coreConsistency(shifted.data, fit), 'INVALID_SHAPE', /12 x 30 x 20/);
    await expectError(coreConsistency(small.data, undefined), 'INVALID_SHAPE', /Pass a fit/);
    const tucker = await tucker3(small.data, { components: 3 });
    await expectError(coreConsistency(small.data, tucker), 'INVALID_SHAPE', /Tucker3/);
    await expectError(scoreSamples(tucker, small.data), 'INVALID_SHAPE', /Tucker3/);
    await expectError(() => parafacToResolution(tucker), 'INVALID_SHAPE', /Tucker3/);
  });
});

describe('congruence and splitHalf', () => {
  it('pair components whatever their order and signs', () => {
    const turned = small.factors.map((factor, mode) =>
      mapValues(pickColumns(factor, [2, 0]), (value) => value * [-2, -1, 5][mode]),
    );
    const { order, congruences, modes } = congruence(turned, small);
    expect(order).toEqual([1, -1, 0]);
    for (const values of [congruences, ...modes]) expectClose(values, [1, 0, 1]);
  });

  it('agree for the right number of components only, also on four modes', async () => {
    const right = await splitHalf(small.data, { components: 3 });
    expect(right.agreement).toBeGreaterThan(0.99);
    for (const { halves } of right.splits) expect(halves.flat().sort((a, b) => a - b)).toEqual(range(12));
    expect((await splitHalf(small.data, { components: 4 })).agreement).toBeLessThan(0.8);
    expect(
      (await splitHalf(compose(randomFactors(1, [6, 4, 3, 5], 2)), { components: 2 })).agreement,
    ).toBeCloseTo(1, 8);
    await expectError(
      splitHalf(samplesFrom(small.data, 0, 3), { components: 2 }),
      'INVALID_SHAPE',
      /cannot be halved/,
    );
  });
});

describe('figures for each sample', () => {
  it('single out a strong sample by its leverage and a contaminated one by its residuals', async () => {
    const data = mapValues(small.data, (value, cell) =>
      cell < 600 ? 5 * value : value + (cell >= 6600 && cell % 9 === 0 ? 0.2 : 0),
    );
    const model = await parafac(data, { components: 3 });
    const figures = await diagnoseSamples(data, model);
    expect([argMax(figures.leverages), argMax(figures.residuals), argMax(figures.lacksOfFit)]).toEqual([
      0, 11, 11,
    ]);
    expect(sum(figures.residuals)).toBeCloseTo(model.rss, 10);
    expectClose((await leverages(model)).map(sum), [3, 3, 3]);
  });
});

describe('scoreSamples', () => {
  it('gives fitted samples their own scores and leverages again, one or many', async () => {
    const scored = await scoreSamples(fit, small.data);
    expectClose(scored.scores, fit.factors[0], 1e-5);
    expectClose(scored.leverages, (await leverages(fit))[0], 1e-5);
    expectClose((await scoreSamples(fit, toNested(small.data)[0])).scores, scored.scores.data.subarray(0, 3));
  });

  it('scores new samples with gaps, and keeps the non-negativity of the fit', async () => {
    const model = await parafac(samplesFrom(small.data, 0, 6), { components: 3, nonNegative: true });
    const fresh = mapValues(samplesFrom(small.data, 6, 12), (value, cell) => (cell % 7 ? value : NaN));
    expect(
      worstColumn((await scoreSamples(model, fresh)).scores, samplesFrom(small.amounts, 6, 12)),
    ).toBeLessThan(0.02);
    expect(
      (
        await scoreSamples(
          model,
          mapValues(fresh, (value) => -value),
        )
      ).scores.data.every((score) => score === 0),
    ).toBe(true);
  });

  it('takes one sample of a four-way model, and weights', async () => {
    const factors = randomFactors(2, [4, 5, 3, 6], 2);
    const sample = { shape: [5, 3, 6], data: compose(factors).data.slice(0, 90) };
    const weights = mapValues(sample, (_, cell) => Number(cell !== 8));
    sample.data[8] = 1000;
    const scored = await scoreSamples(factors, sample, { weights });
    expectClose(scored.scores, factors[0].data.subarray(0, 2));
    expect(scored.runs).toEqual([15]);
  });

  it.each([true, false])(
    'resolves new runs of another length with a PARAFAC2 model (non-negative: %s)',
    async (nonNegative) => {
      const model = await parafac2(samplesFrom(shifted.data, 0, 10), { components: 3, nonNegative });
      const scored = await scoreSamples(
        model,
        toNested(samplesFrom(shifted.data, 10, 16)).map((run) => run.slice(2)),
      );
      expectClose(scored.spectra, model.spectra);
      expect(worstColumn(scored.areas, samplesFrom(shifted.areas, 10, 16))).toBeLessThan(
        nonNegative ? 0.03 : 0.07,
      );
      expectClose((await scoreSamples(model, samplesFrom(shifted.data, 0, 10))).areas, model.areas, 0.01);
      for (const damage of [{ runs: undefined }, { settings: {} }, { overlap: [[1]] }])
        await expectError(scoreSamples({ ...model, ...damage }, shifted.data), 'INVALID_SHAPE', /incomplete/);
    },
  );

  it('refuses samples of another size, and one without a value', async () => {
    await expectError(scoreSamples(fit, shifted.data), 'INVALID_SHAPE', /30 x 20/);
    const empty = mapValues(small.data, (value, cell) => (cell < 600 ? NaN : value));
    await expectError(scoreSamples(fit, empty), 'INVALID_DATA', /sample 0 is missing/);
  });
});

describe("Hindmarch's indices", () => {
  const truth = simulate('kinetics', { d: 5 });

  it('show a perfect recovery of the kinetic series', async () => {
    const model = await parafac(truth.data, { components: 3 });
    const { order, ratios, rmsep, rotations, sumsOfSquares } = await reconstructionIndices(model, truth);
    const paired = (values) => order.map((at) => values[at]);
    expectClose(ratios, [1, 1, 1], 1e-8);
    expectClose(rmsep, [0, 0, 0], 1e-8);
    expectClose(multiply(truth.factors[1], rotations[1]), model.factors[1]);
    expectClose(paired(componentSumsOfSquares(model)), sumsOfSquares);
    expect(paired(peakPositions(model.factors[1]))).toEqual([10, 14, 6]);
    expect(paired(peakPositions(model.factors[2], { within: [600, 800] }))).toEqual([670, 670, 660]);
    const spectrum = rowsOf(truth.spectra)[2];
    expect(
      paired(
        bandRatios(model.factors[2], {
          bands: [
            [350, 500],
            [600, 800],
          ],
        }),
      )[2],
    ).toBeCloseTo(1 / spectrum[155], 8);
  });

  it('show what two components miss', async () => {
    const { order, ratios, rmsep } = await reconstructionIndices(
      await parafac(truth.data, { components: 2 }),
      truth,
    );
    expect([order[1], ratios[1]]).toEqual([-1, 0]);
    expect(rmsep[1]).toBeGreaterThan(0.1);
    const alone = compose(truth.factors.map((factor) => pickColumns(factor, [1]))).data;
    expect(componentSumsOfSquares(truth)[1]).toBeCloseTo(dot(alone, alone), 8);
    await expectError(
      () => peakPositions(toArray([[1], [2]]), { within: [5, 6] }),
      'INVALID_OPTION',
      /runs from 0 to 1/,
    );
  });
});

describe('chooseComponents', () => {
  it('finds the faint intermediate, and sees the double peak of a model that is too small', async () => {
    expect((await chooseComponents(simulate('kinetics', { d: 1 }).data)).components).toBe(3);
    const { data } = simulate('kinetics', { d: 20, noise: 0.002 });
    const { components, evidence, fit: chosen, warnings } = await chooseComponents(data);
    expect([components, chosen.factors[0].shape[1], warnings]).toEqual([3, 3, []]);
    expect(evidence[1].maxima.toSorted()).toEqual([1, 2]);
    expect(evidence[3]).toMatchObject({ significant: false, supported: false });
    expect((await chooseComponents(data, { maxComponents: 2 })).warnings.join()).toMatch(
      /several maxima.*Raise maxComponents/,
    );
  });

  it('counts shifted peaks with PARAFAC2, and finds nothing in noise', async () => {
    expect((await chooseComponents(shifted.data, { model: 'parafac2' })).components).toBe(3);
    const { warnings } = await chooseComponents(
      noisy(
        mapValues(small.data, () => 0),
        1,
      ),
      { elutionMode: false },
    );
    expect(warnings).toEqual([expect.stringMatching(/No number of components is supported/)]);
    await expectError(chooseComponents(small.data, { elutionMode: 3 }), 'INVALID_OPTION', /from 0 to 2/);
  });
});

describeWithData('chooseComponents on the amino acid landscapes', () => {
  it('does not take scatter for a compound', async () => {
    const data = await read(sharedFile('eem-amino/amino.mat'), { variable: 'X' });
    expect((await chooseComponents(data, { maxComponents: 5, maxIterations: 100 })).components).toBe(3);
  });
});

describe('congruence', () => {
  const values = [200, 210, 220];
  const amounts = fromRows([[1], [2]]);
  const spectrum = (heights, at) => ({
    ...fromRows(heights.map((height) => [height])),
    axes: [{ values: at }, {}],
  });

  it('pairs the positions of a mode by their axis values', () => {
    const reversed = [amounts, spectrum([1, 2, 9], values.toReversed())];
    expectClose(congruence(reversed, [amounts, spectrum([9, 2, 1], values)]).congruences, [1], 1e-12);
  });

  it('says how to compare results that have no factors', async () => {
    const fit = parafacToResolution(await parafac(small.data, { components: 3 }));
    await expectError(
      () => congruence({ ...fit, factors: undefined }, fit),
      'INVALID_SHAPE',
      /match-components/,
    );
  });
});
