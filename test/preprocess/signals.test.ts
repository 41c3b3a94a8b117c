import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { mean, norm, range, sum } from '../../lib/core/vectors.js';
import {
  baseline,
  findPeaks,
  fitPeaks,
  integrate,
  noiseLevel,
  normalise,
  resample,
  savitzkyGolay,
  standardise,
  subtractBlank,
} from '../../lib/index.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { counted, movingMean } from '../support/noises.js';
import { expectClose, expectError, noisy, randomMatrix } from '../support/numbers.js';

const on = (values, curve) => ({
  shape: [values.length],
  data: Float64Array.from(values, curve),
  axes: [{ values }],
});
const x = range(400).map((point) => point / 10);
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
const FWHM = 2 * Math.sqrt(2 * Math.LN2);

describe('savitzkyGolay', () => {
  it('has the published five-point weights', () => {
    const smoothed = savitzkyGolay(
      range(11).map((point) => (point === 5 ? 35 : 0)),
      { window: 5 },
    );
    expectClose(smoothed.data.subarray(3, 8), [-3, 12, 17, 12, -3]);
  });

  it('differentiates any cubic exactly, on an uneven, descending axis with a gap', () => {
    const values = range(30).map((point) => 5 - point / 4 - (point % 3) / 20);
    const coefficient = fc.integer({ min: -9, max: 9 });
    fc.assert(
      fc.property(coefficient, coefficient, (a, b) => {
        const cubic = on(values, (v, at) => (at === 12 ? NaN : a * v ** 3 + b * v));
        const { data } = savitzkyGolay(cubic, { window: 7, order: 3, derivative: 1 });
        expect(data[12]).toBeNaN();
        expectClose(data.with(12, 0), values.map((v) => 3 * a * v ** 2 + b).with(12, 0), 1e-8);
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  it('refuses an even window', () =>
    expectError(() => savitzkyGolay(x, { window: 4 }), 'INVALID_OPTION', /odd/));
});

it('noiseLevel sees through peaks and drift', () => {
  const trace = noisy(
    on(range(4000), (v) => v / 100 + 50 * gaussian(v % 400, 200, 6)),
    0.3,
  );
  expect(noiseLevel(trace).data[0] / 0.3).toBeCloseTo(1, 1);
});

it('normalise divides each sample by its area, length, maximum or standard', async () => {
  const data = [
    [0, 3, 4, 0],
    [0, 6, 0, 2],
  ];
  expect(normalise(data).divisors).toEqual([7, 8]);
  expect(normalise(data, { to: 'length' }).divisors[0]).toBe(5);
  expect(normalise(data, { to: 'max' }).normalised.data[1]).toBe(0.75);
  expect(normalise(data, { to: 'standard', region: [1, 1] }).divisors).toEqual([3, 6]);
  expect(normalise([data, data], { to: 'standard', region: [0, 1], channels: [3, 3] }).divisors).toEqual([
    2, 2,
  ]);
  await expectError(() => normalise([0, 0]), 'INVALID_DATA', /not above zero/);
});

it('normalise bridges short gaps, and refuses one that hides much of a sample', async () => {
  const band = x.map((v) => gaussian(v, 12, 1) + gaussian(v, 30, 2));
  const without = (isMissing) => [band, band.map((value, at) => (isMissing(at) ? NaN : 3 * value))];
  for (const to of ['area', 'length', 'max']) {
    const { divisors, normalised } = normalise(
      without((at) => at % 3 === 0),
      { to },
    );
    expect(divisors[1] / divisors[0]).toBeCloseTo(3, 2);
    expect(normalised.data[403]).toBeNaN();
  }
  await expectError(() => normalise(without((at) => at > 220)), 'INVALID_DATA', /missing values of sample 1/);
});

it('standardise centres and scales columns, and leaves a constant one finite', async () => {
  const data = [
    [1, 5],
    [3, 5],
    [5, 5],
  ];
  expect([...standardise(data).standardised.data]).toEqual([-1, 0, 0, 0, 1, 0]);
  expect(standardise(data, { scale: 'range', centre: false })).toMatchObject({
    scales: [4, 1],
    centres: [0, 0],
  });
  expect(standardise(data, { scale: 'pareto' }).scales[0]).toBeCloseTo(Math.SQRT2);
  await expectError(() => standardise(data, { scale: 'noise' }), 'INVALID_SHAPE', /3 rows cannot show/);
});

it('the traces and samples of an image are its spectra, and it stays an image', async () => {
  const pixels = randomMatrix(1, 6, 20, (random) => random.uniform());
  const image = { shape: [2, 3, 20], data: pixels.data, kind: 'image' };
  for (const change of [
    savitzkyGolay,
    async (data, options) => (await baseline(data, options)).corrected,
    (data) => normalise(data).normalised,
    (data) => standardise(data).standardised,
    (data) => resample(data, { columns: { step: 1.5 } }),
    (data) => subtractBlank(data, range(20)),
  ]) {
    const { data } = await change(pixels, { traces: 'rows' });
    expect(await change(image)).toMatchObject({ kind: 'image', data });
  }
});

it('resample interpolates by axis value', () => {
  const run = {
    shape: [3, 2],
    data: [0, 1, 10, 11, 40, 41],
    axes: [{ name: 'time', values: [4, 3, 0] }, {}],
  };
  const even = resample(run, { rows: { step: 2 }, columns: [0.5, 7] });
  expect([...even.data]).toEqual([0.5, NaN, 20.5, NaN, 40.5, NaN]);
  expect(even.axes[0]).toEqual({ name: 'time', values: [4, 2, 0] });
});

describe('single-channel peaks', () => {
  const two = on(x, (v) => 10 * gaussian(v, 10, 0.6) + 2 * gaussian(v, 25.03, 1));

  it('are found and integrated, in noise and in either direction', () => {
    const measured = noisy(two, 0.02);
    const backwards = on(x.toReversed(), (_, at) => measured.data[399 - at]);
    const found = findPeaks(measured);
    expect(findPeaks(backwards)).toEqual(found);
    expectClose(
      found.map(({ position }) => position),
      [10, 25.03],
      0.03,
    );
    expectClose(
      found.map(({ width }) => width),
      [0.6 * FWHM, FWHM],
      0.06,
    );
    expectClose(
      found.map(({ area }) => area / ROOT_TWO_PI),
      [6, 2],
      0.03,
    );
    expect(findPeaks(measured, { minProminence: 3 })).toHaveLength(1);
    expect(findPeaks(measured, { minWidth: 2 })).toHaveLength(1);
    expect(
      findPeaks(
        noisy(
          on(x, () => 0),
          1,
        ),
      ),
    ).toEqual([]);
    const raised = on(x, (v, at) => two.data[at] + v);
    expectClose(integrate(raised, { regions: [[5, 15]], baseline: 'line' }), [6 * ROOT_TWO_PI], 1e-6);
  });

  it('refuse a trace without values, and a search beside given positions', async () => {
    await expectError(
      () =>
        integrate(
          x.map(() => NaN),
          { regions: [[0, 9]] },
        ),
      'INVALID_DATA',
      /every value is missing/,
    );
    await expectError(
      fitPeaks(two, { positions: [10], minWidth: 1 }),
      'INVALID_OPTION',
      /Leave out minWidth/,
    );
  });

  const normal = (offset) => gaussian(offset, 0, 1.5 / FWHM) / ((1.5 / FWHM) * ROOT_TWO_PI);
  const cauchy = (offset) => 0.75 / (Math.PI * (offset ** 2 + 0.75 ** 2));
  const delays = range(3000).map((step) => (step + 0.5) / 200);
  it.each([
    ['gaussian', normal, {}],
    ['lorentzian', cauchy, {}],
    ['pseudo-voigt', (offset) => 0.3 * cauchy(offset) + 0.7 * normal(offset), { mix: 0.3 }],
    [
      'emg',
      (offset) => sum(delays.map((delay) => normal(offset - delay) * Math.exp(-delay / 0.9))) / 180,
      { tail: 0.9 },
    ],
  ])('are fitted as an overlapping %s pair on a slope', async (shape, density, extra) => {
    const data = on(x, (v) => 5 * density(v - 15) + 2 * density(v - 17) + 0.2 + v / 100);
    const { peaks, converged } = await fitPeaks(data, { shape, positions: [15.3, 17.4], baseline: 'line' });
    expect(converged).toBe(true);
    [
      { area: 5, position: 15 },
      { area: 2, position: 17 },
    ].forEach((truth, at) => {
      for (const [name, value] of Object.entries({ ...truth, width: 1.5, ...extra }))
        expect(peaks[at][name]).toBeCloseTo(value, 3);
    });
  });

  it.each([1e3, 1e5, 1e8])('are flagged on an offset of %d, and right with a baseline', async (offset) => {
    const data = noisy(
      on(x, (v) => offset + 25 * normal(v - 20)),
      1e-3,
    );
    expect((await fitPeaks(data)).verdict.level).not.toBe('sound');
    const { peaks, verdict } = await fitPeaks(data, { baseline: 'constant' });
    expect(peaks[0].area).toBeCloseTo(25, 1);
    expect(verdict.level).toBe('sound');
  });

  it('are measured on an axis that repeats some positions', async () => {
    const values = x.flatMap((v, at) => (at % 3 ? v : [v, v])).reverse();
    const data = on(values, (v) => 25 * normal(v - 12));
    expect(findPeaks(data)[0].position).toBeCloseTo(12, 2);
    expectClose(integrate(data, { regions: [[5, 20]] }), [25], 1e-6);
    expectClose((await fitPeaks(data)).fitted.data, data.data, 1e-5);
  });

  it('are integrated with a warning where a region passes the end of the trace', () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const flat = on(x, () => 1);
    expectClose(
      integrate(flat, {
        regions: [
          [30, null],
          [30, 40],
          [50, 30],
        ],
      }),
      [9.9, 9.9, 9.9],
      1e-9,
    );
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/50:30 passes the end/), 'CurveresWarning']]);
    warn.mockRestore();
  });

  it('have no area where a long gap hides them', async () => {
    const without = (from, to) => on(x, (v, at) => (v > from && v < to ? NaN : two.data[at]));
    expect(integrate(without(24.95, 25.25), { regions: [[20, 30]] })[0]).toBeCloseTo(2 * ROOT_TWO_PI, 1);
    await expectError(() => integrate(without(21, 29), { regions: [[20, 30]] }), 'INVALID_DATA', /gap/);
    expect(findPeaks(without(24, 26)).map(({ area }) => Number.isNaN(area))).toEqual([false, true]);
  });

  it.each([
    ['zero', 0],
    ['constant', 500],
    ['line', -1e5],
  ])(
    'keep their own widths when one is forty times as broad, on a baseline of %s',
    async (baseline, offset) => {
      const curve = (v) => offset + gaussian(v, 3, 0.1) + gaussian(v, 22, 0.1) + 0.2 * gaussian(v, 24, 4);
      const { peaks, rss, verdict } = await fitPeaks(noisy(on(x, curve), 0.002), {
        positions: [3, 22, 25],
        baseline,
      });
      expectClose(
        peaks.map(({ area }, at) => area / ROOT_TWO_PI / [0.1, 0.1, 0.8][at]),
        [1, 1, 1],
        0.02,
      );
      expect(Math.sqrt(rss / x.length)).toBeLessThan(0.003);
      expect(verdict).toMatchObject({ level: 'sound', reasons: [] });
    },
  );

  it.each([
    ['filtered', movingMean(6)],
    ['counted', counted(0.01)],
  ])('get standard errors that hold in %s noise', async (_, measure) => {
    const signal = range(600).map((point) => 150 * gaussian(point, 300, 7));
    const fits = await Promise.all(range(50).map((seed) => fitPeaks(measure(signal, new Random(seed)))));
    const scores = fits.map(
      ({ peaks: [peak] }) => (peak.area - 1050 * ROOT_TWO_PI) / peak.standardErrors.area,
    );
    expect(Math.abs(norm(scores) / Math.sqrt(50) - 1)).toBeLessThan(0.25);
    expect(fits.filter(({ verdict }) => verdict.level === 'sound').length).toBeGreaterThan(45);
  });

  it.each([
    ['peak-misfit', (v) => gaussian(v, 20, 1) + 0.2 * gaussian(v, 21.8, 0.8), {}],
    ['peak-misfit', (v) => 0.3 + gaussian(v, 20, 1), {}],
    ['twin-peaks', (v) => gaussian(v, 19.5, 1) + gaussian(v, 20.5, 1), { positions: [19.5, 20.5] }],
    ['peak-in-noise', (v) => gaussian(v, 20, 1), { positions: [8, 20] }],
    ['not-converged', (v) => gaussian(v, 20, 1), { maxIterations: 1 }],
    ['no-peak', () => 0, {}],
  ])('come with the reason %s', async (code, curve, options) => {
    const { verdict } = await fitPeaks(noisy(on(x, curve), 0.005), options);
    expect(verdict.reasons.map((reason) => reason.code)).toContain(code);
  });

  it('get standard errors that match the scatter of repeats', async () => {
    const fits = await Promise.all(
      range(100).map(async (seed) => (await fitPeaks(noisy(two, 0.05, seed))).peaks[1]),
    );
    for (const [name, truth] of Object.entries({ area: 2 * ROOT_TWO_PI, position: 25.03, width: FWHM })) {
      const scatter = norm(fits.map((peak) => peak[name] - truth)) / 10;
      expect(Math.abs(mean(fits.map((peak) => peak.standardErrors[name])) / scatter - 1)).toBeLessThan(0.2);
    }
  });
});
