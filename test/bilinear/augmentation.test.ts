import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowOf, rowsOf } from '../../lib/core/array.js';
import { range, sum } from '../../lib/core/vectors.js';
import {
  fold,
  lackOfFit,
  matchComponents,
  mcrAls,
  simulate,
  splitDetectors,
  splitRuns,
  toNested,
  unfold,
} from '../../lib/index.js';
import { expectClose, expectError, mapValues, noisy, peaks, rowDissimilarities } from '../support/numbers.js';

const unimodal = { concentrations: { unimodal: true } };

describe('several runs', () => {
  it.each(range(25))(
    'dad_runs with presence and unimodality: every spectrum within 0.04 on seed %i',
    async (seed) => {
      const truth = simulate('dad_runs', { seed });
      const fit = await mcrAls(truth.data, {
        components: 5,
        presence: truth.presence,
        constraints: unimodal,
      });
      expect(Math.max(...rowDissimilarities(fit.spectra, truth.spectra))).toBeLessThan(0.04);
      expect(Array.from(fit.areas.data, (area) => Number(area > 0))).toEqual(truth.presence.flat());
      expect(fit.warnings).toEqual([]);
    },
  );

  it('may differ in length, and fit as their stack does', async () => {
    const runs = [peaks().data, peaks({ rows: 52, centres: [20, 26, 35] }).data];
    const [fit, stacked] = [
      await mcrAls(runs, { components: 3 }),
      await mcrAls(fromRows(runs.flatMap(rowsOf)), { components: 3 }),
    ];
    expect(fit.concentrations.data).toEqual(stacked.concentrations.data);
    expect(splitRuns(fit).map((run) => run.shape)).toEqual([
      [45, 3],
      [52, 3],
    ]);
    expectClose(
      rowOf(fit.areas, 1),
      range(3).map((j) =>
        sum(
          rowsOf(fit.concentrations)
            .slice(45)
            .map((row) => row[j]),
        ),
      ),
    );
  });

  it('may be a cube or nested lists, with presence as booleans', async () => {
    const { data: runs, presence } = simulate('dad_runs');
    const cube = { shape: [7, 90, 58], data: fromRows(runs.flatMap(rowsOf)).data };
    const expected = (await mcrAls(runs, { components: 5, presence })).spectra.data;
    for (const data of [cube, toNested(cube)]) {
      expect(
        (await mcrAls(data, { components: 5, presence: presence.map((run) => run.map(Boolean)) })).spectra
          .data,
      ).toEqual(expected);
    }
  });

  it('give equal areas for one peak sampled at two rates', async () => {
    const sampled = (step) => {
      const values = range(20 / step).map((row) => row * step);
      return {
        ...fromRows(values.map((time) => [1, 2].map((height) => height * Math.exp(-((time - 10) ** 2) / 4)))),
        axes: [{ name: 'time', values }, {}],
      };
    };
    const { areas } = await mcrAls([sampled(0.5), sampled(0.125)], { components: 1 });
    expectClose(
      areas,
      [1, 1].map(() => Math.sqrt(5) * Math.sqrt(4 * Math.PI)),
      1e-6,
    );
  });

  it('must share their channels, to within rounding', async () => {
    const on = (values) => ({
      ...fromRows([
        [1, 2],
        [2, 1],
      ]),
      axes: [{}, { values }],
    });
    expect(
      (await mcrAls([on([0.3, 0.6]), on([0.1 + 0.2, 0.6])], { components: 1 })).spectra.axes[1].values,
    ).toEqual([0.3, 0.6]);
    await expectError(
      mcrAls([on([0.3, 0.6]), on([0.3, 0.7])], { components: 1 }),
      'AXIS_MISMATCH',
      /0.6 in data\[0\] but 0.7 in data\[1\]/,
    );
    await expectError(
      mcrAls([[[1, 2]], [[1, 2, 3]]], { components: 1 }),
      'INVALID_SHAPE',
      /data\[1\] has 3 channels/,
    );
    await expectError(
      mcrAls([[[1, 2]], [[1, Infinity]]], { components: 1 }),
      'INVALID_DATA',
      /run 1, row 0, channel 1/,
    );
    await expectError(
      mcrAls([[[1, 2]], [[1, 3]]], { components: 1, presence: [[1]] }),
      'INVALID_SHAPE',
      /2 x 1/,
    );
  });
});

describe('several detectors', () => {
  const runs = [peaks(), peaks({ rows: 50, centres: [18, 24, 33] })];
  // The second detector cannot tell the first two compounds apart.
  const second = fromRows([
    [1, 0, 2, 0],
    [1, 0, 2, 0],
    [0, 3, 1, 1],
  ]);
  const detectors = [
    runs.map((run) => run.data),
    runs.map((run) => noisy(multiply(run.concentrations, second), 1e-3)),
  ];

  it('share their concentrations, across several runs at once', async () => {
    const fit = await mcrAls({ detectors }, { components: 3, constraints: unimodal });
    expect(fit).toMatchObject({ runs: [45, 50], detectors: [30, 4] });
    const [first, other] = splitDetectors(fit);
    expect(
      Math.max(...rowDissimilarities(first, runs[0].spectra), ...rowDissimilarities(other, second)),
    ).toBeLessThan(0.03);
    expect(lackOfFit({ detectors }, fit)).toBeCloseTo(fit.lackOfFit, 12);
  });

  it('take constraints within one detector, and must agree on their rows', async () => {
    const spectra = { zero: [{ component: 0, detector: 1, start: 1, end: 2 }] };
    expect(
      splitDetectors(await mcrAls({ detectors }, { components: 3, constraints: { spectra } }))[1].data[1],
    ).toBe(0);
    await expectError(
      mcrAls({ detectors: [runs[0].data, runs[1].data] }, { components: 3 }),
      'INVALID_SHAPE',
      /50 rows but .* has 45/,
    );
  });
});

describe('images', () => {
  const image = simulate('image', { side: 30, noise: 0.01 });
  const cube = { shape: [20, 45, 460], data: image.data.data };

  it('fold into one map per component', async () => {
    const fit = await mcrAls(image.data, { components: 6 });
    expect(fit.maps.shape).toEqual([6, 30, 30]);
    expect(sum(matchComponents(fit.maps, image.maps).dissimilarities) / 6).toBeLessThan(0.25);
    const oblong = await mcrAls(cube, { components: 6, kind: 'image' });
    expect(oblong.maps.shape).toEqual([6, 20, 45]);
    expect(oblong.maps.data[2 * 900 + 3 * 45 + 7]).toBe(fit.concentrations.data[(3 * 45 + 7) * 6 + 2]);
  });

  it('leave masked pixels out of the fit, whatever they hold', async () => {
    const mask = range(20).map((y) => range(45).map((x) => (x * y) % 7 !== 3));
    const kept = mask.flat();
    const spoilt = mapValues(cube, (value, cell) => (kept[Math.floor(cell / 460)] ? value : NaN));
    const options = { components: 6, maxIterations: 10, start: 'simplisma' };
    const [fit, alone] = [
      await mcrAls(spoilt, { ...options, kind: 'image', mask }),
      await mcrAls(unfold(cube, mask), options),
    ];
    expect(fit.maps.data).toEqual(fold(alone.concentrations, { height: 20, width: 45, mask }).data);
    expect(fit.maps.data[45 + 3]).toBeNaN();
    expect(fit.areas.data).toEqual(alone.areas.data);
    await expectError(mcrAls(cube, { ...options, kind: 'image', mask: [[1]] }), 'INVALID_SHAPE', /20 x 45/);
  });

  it('count pixels line by line in constraints, mask or not', async () => {
    const constraints = { concentrations: { known: [{ component: 0, index: 100, value: 2 }] } };
    const mask = range(900).map((pixel) => pixel >= 50);
    const fit = await mcrAls(image.data, { components: 6, mask, constraints, maxIterations: 5 });
    expect(fit.maps.data[100]).toBe(2);
    expect(
      (await mcrAls(image.data, { mask, start: { concentrations: fit.concentrations }, maxIterations: 5 }))
        .lackOfFit,
    ).toBeLessThan(fit.lackOfFit);
  });
});
