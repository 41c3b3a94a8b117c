import { describe, expect, it } from 'vitest';
import { columnOf, fromRows, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import { baseline, mcrAls, separateBaseline } from '../../lib/index.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { expectClose, expectError, noisy } from '../support/numbers.js';
import { describeOnEachPath } from '../support/vector-paths.js';

const t = range(200);
const signal = t.map((x) => 8 * gaussian(x, 60, 4) + 5 * gaussian(x, 140, 6));
const drift = t.map((x) => 5 + 0.02 * x + Math.sin(x / 40));
const trace = t.map((x) => signal[x] + drift[x] + 0.1 * Math.sin(x * x));
const run = noisy(transposed(fromRows(range(11).map((k) => t.map((x) => k * signal[x] + drift[x])))), 0.05);

describeOnEachPath('baseline', () => {
  it.each([
    [
      { method: 'asls', lambda: 1e4, asymmetry: 0.05 },
      [4.88783021, 7.5580784, 7.54938024, 7.90184789, 7.44659357],
    ],
    [{ method: 'asls', differences: 3 }, [4.6270768, 7.28517638, 7.51271596, 7.59084539, 7.47473245]],
    [{ method: 'arpls' }, [5.10920294, 7.11051429, 7.58608025, 7.56790036, 7.80778858]],
    [{ lambda: 100, differences: 1 }, [5.40266645, 7.06246925, 7.56386644, 7.5784461, 7.81847263]],
    // At the iteration where pybaselines stops, whose rule depends on the offset.
    [
      { method: 'polynomial', order: 5, tolerance: 0, maxIterations: 10 },
      [4.327249, 7.17418907, 7.52876614, 7.47324021, 7.24418926],
    ],
  ])('agrees with pybaselines 1.2 for %j', async (options, expected) => {
    // In every lane, beside a trace that settles at once.
    const traces = range(9).map((row) => (row === 1 ? t.map(() => 0) : trace));
    const curves = rowsOf((await baseline(traces, { ...options, traces: 'rows' })).baseline);
    for (const curve of curves.toSpliced(1, 1))
      expectClose(
        [0, 60, 100, 140, 199].map((point) => curve[point]),
        expected,
        1e-6,
      );
  });
});

describe('baseline', () => {
  it.each([
    [{ method: 'arpls', lambda: 1e4 }, 0.15],
    [{ method: 'polynomial', order: 5 }, 0.8],
    [{ method: 'local-polynomial', segments: 3 }, 0.8],
    [{ method: 'spline', segments: 8, lambda: 0.01 }, 0.15],
    [
      {
        method: 'line',
        order: 5,
        regions: [
          [0, 40],
          [85, 115],
          [170, null],
        ],
      },
      0.1,
    ],
  ])(
    'recovers a known drift by %j, in a trace with a gap and in every arrangement',
    async (options, tolerance) => {
      const gapped = trace.with(100, NaN);
      const single = await baseline(gapped, options);
      expectClose(single.baseline, drift, tolerance);
      expect(single.corrected.data[100]).toBeNaN();
      const rows = fromRows([signal, gapped]);
      expectClose(
        (await baseline(rows, { ...options, traces: 'rows' })).baseline.data.subarray(200),
        single.baseline,
        1e-9,
      );
      const cube = { shape: [2, 200, 2], data: [...transposed(rows).data, ...transposed(rows).data] };
      const { data } = (await baseline(cube, options)).baseline;
      expectClose(columnOf({ shape: [200, 2], data: data.subarray(400) }, 1), single.baseline, 1e-9);
    },
  );

  it.each([
    ...['arpls', 'asls', 'spline', 'polynomial', 'local-polynomial'].map((method) => ({ method })),
    ...['line', 'background'].map((method) => ({
      method,
      regions: [
        [0, 35],
        [175, 199],
      ],
    })),
  ])('gives the same by $method under any offset', async (options) => {
    const raised = { ...run, data: run.data.map((value, cell) => value + 3000 * ((cell % 11) - 2)) };
    expectClose((await baseline(raised, options)).corrected, (await baseline(run, options)).corrected, 1e-6);
  });

  it('fits a polynomial on a far, descending, uneven axis', async () => {
    const values = t.map((x) => 10_400 - x - x ** 2 / 300);
    const cubic = values.map((x) => ((x - 10_200) / 100) ** 3 + 9);
    const data = { shape: [200], data: cubic.map((y, at) => y + signal[at]), axes: [{ values }] };
    const regions = [
      [10_400, 10_380],
      [null, 10_100],
    ];
    expectClose((await baseline(data, { method: 'line', order: 3, regions })).baseline, cubic, 1e-6);
    const mirrored = { ...data, axes: [{ values: values.map((value) => 10_400 - value) }] };
    const [far, near] = await Promise.all(
      [data, mirrored].map((each) => baseline(each, { method: 'polynomial' })),
    );
    expectClose(far.baseline, near.baseline, 1e-9);
  });

  it('leaves constant and empty channels alone, and says where it has no values', async () => {
    const found = await baseline(t.map(() => [3, 0, NaN]));
    expect([...found.corrected.data.subarray(0, 3)]).toEqual([0, 0, NaN]);
    expect(found.warnings.join()).toMatch(/missing/);
  });

  const spectra = fromRows([range(20).map((j) => gaussian(j, 8, 3)), range(20).map((j) => 1 - j / 30)]);
  const mixed = multiply(transposed(fromRows([signal, t.map((x) => 2 + x / 100)])), spectra);
  const pure = multiply(transposed(fromRows([signal, t.map(() => 0)])), spectra);

  it('models a background from the spectra between the peaks, or takes a blank', async () => {
    const regions = [
      [0, 35],
      [85, 105],
      [175, 199],
    ];
    expectClose((await baseline(mixed, { method: 'background', regions })).corrected, pure, 1e-4);
    const blank = { ...mixed, data: mixed.data.map((value, cell) => value - pure.data[cell]) };
    expectClose((await baseline(mixed, { method: 'blank', blank })).corrected, pure);
  });

  it.each(['arpls', 'local-polynomial'])('counts the traces that %s has done', async (method) => {
    const seen = [];
    await baseline(run, { method, threads: 1, onProgress: (progress) => seen.push(progress) });
    const counts = seen.map(({ iteration }) => iteration);
    expect(counts[0]).toBeLessThan(11);
    expect(counts).toEqual([...new Set(counts)].sort((a, b) => a - b));
    expect(seen.at(-1)).toEqual({ iteration: 11, maxIterations: 11, value: 1 });
  });

  it('keeps the baseline component of a factor model out of the areas', async () => {
    const fit = await mcrAls(mixed, { start: { spectra } });
    const parts = separateBaseline(fit);
    expect(parts).toMatchObject({ compounds: [0], baseline: [1] });
    expect([...parts.areas.data]).toEqual([fit.areas.data[0]]);
  });

  it('refuses options that its method would ignore or needs', async () => {
    await expectError(baseline(trace, { asymmetry: 0.1 }), 'INVALID_OPTION', /arpls takes no asymmetry/);
    await expectError(baseline(trace, { method: 'line' }), 'INVALID_OPTION', /needs the option regions/);
    await expectError(baseline([1, 2]), 'INVALID_SHAPE', /2 points.*Pass longer/);
    const background = (options) => baseline(mixed, { method: 'background', ...options });
    await expectError(background({ regions: [[0, 0]] }), 'INVALID_OPTION', /hold 1 point, and 2/);
    await expectError(
      background({ regions: [[0, 50]], components: 21 }),
      'RANK_DEFICIENT',
      /^baseline.*at most 20/,
    );
    const blank = range(20).with(2, Infinity);
    await expectError(baseline(mixed, { method: 'blank', blank }), 'INVALID_DATA', /blank\[2\] is infinite/);
  });
});
