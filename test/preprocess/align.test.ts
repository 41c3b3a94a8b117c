import { describe, expect, it } from 'vitest';
import { fromRows, rowOf } from '../../lib/core/array.js';
import { maxAbs, mean, range, sum } from '../../lib/core/vectors.js';
import { align, correlation, read } from '../../lib/index.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { expectClose, expectError, noisy } from '../support/numbers.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const CENTRES = [60, 130, 210, 300, 380, 450, 530];
const traceOf = (shift, points = 600, height = (peak) => 1 + (peak % 3)) =>
  range(points).map((x) =>
    sum(CENTRES.map((centre, peak) => height(peak) * gaussian(x, centre + shift(centre), 4))),
  );
const bent = (x) => 3 + x / 60 - (x / 300) ** 2;
const traces = noisy(fromRows([traceOf(() => 0), traceOf(bent), traceOf((x) => -bent(x))]), 0.002);

describe('align', () => {
  it.each([['cow'], ['dtw'], ['ptw'], ['stw'], ['piecewise', { segment: 80 }]])(
    'finds a known warp by %s',
    async (method, more = {}) => {
      const { warps, similarity, reference } = await align(traces, { method, ...more });
      expect(reference).toBe(0);
      expectClose(
        CENTRES.map((centre) => rowOf(warps, 1)[centre] - centre),
        CENTRES.map(bent),
        0.75,
      );
      expect(similarity.before[1]).toBeLessThan(0.5);
      expect(Math.min(...similarity.after)).toBeGreaterThan(0.99);
      expect(rowOf(warps, 2).every((place, at, all) => at === 0 || place >= all[at - 1])).toBe(true);
    },
  );

  const codesOf = ({ verdict }) => verdict.reasons.map(({ code }) => code);

  it.each(['cow', 'shift', 'piecewise', 'dtw', 'ptw', 'stw'])(
    'undoes a plain shift by %s, between few peaks with other amounts and offsets',
    async (method) => {
      const centres = [130, 420, 610];
      const sparse = (shift, heights, offset) =>
        range(800).map(
          (x) => offset + sum(centres.map((at, peak) => heights[peak] * gaussian(x, at + shift, 4))),
        );
      const pair = noisy(fromRows([sparse(0, [1, 1, 2], 1e6), sparse(-11, [3, 0.4, 1], 2e6)]), 0.004);
      const result = await align(pair, { method, reference: 0, conserveArea: true });
      const flanks = centres.flatMap((centre) => [centre - 4, centre, centre + 4]);
      expectClose(
        flanks.map((at) => rowOf(result.warps, 1)[at] - at),
        flanks.map(() => -11),
        1.01,
      );
      expect(maxAbs(rowOf(result.aligned, 1).map((value) => value - 2e6))).toBeLessThan(4);
      expect(codesOf(result)).toEqual([]);
    },
  );

  it('says when the peaks still differ, the shift is at its limit, or there is only noise', async () => {
    const drifted = [traceOf(() => 0), traceOf((x) => (x - 300) / 15)];
    expect(codesOf(await align(drifted, { method: 'shift', reference: 0 }))).toEqual(['runs-do-not-match']);
    expect(codesOf(await align(drifted, { reference: 0 }))).toEqual([]);
    expect(codesOf(await align(traces, { maxShift: 3, reference: 0 }))).toContain('shift-at-limit');
    expect(codesOf(await align(noisy(fromRows(range(2).map(() => range(300).fill(0))), 1)))).toEqual([
      'no-peak',
    ]);
  });

  it('takes no aborted run for the reference, and does not make up its end', async () => {
    const listed = [traceOf(() => 0, 340), traceOf(() => 3), traceOf(() => -3)];
    const { aligned, reference } = await align(listed.map((data) => ({ shape: [data.length], data })));
    expect(reference).not.toBe(0);
    expect(rowOf(aligned, 0).subarray(0, 320).includes(NaN)).toBe(false);
    expect(rowOf(aligned, 0).subarray(360).every(Number.isNaN)).toBe(true);
  });

  it('finds a whole shift to a fraction of a point, against a trace of your own', async () => {
    const { warps, reference } = await align([traceOf(() => 6.4)], {
      method: 'shift',
      reference: traceOf(() => 0),
    });
    expect(warps.data[0]).toBeCloseTo(6.4, 1);
    expect(reference).toBeUndefined();
  });

  it('gives all the channels one warp, in runs of unequal length with a gap', async () => {
    const runOf = (shift, points) => {
      const [odd, even] = [0, 1].map((own) => traceOf(shift, points, (peak) => Number(peak % 2 === own)));
      return odd.map((value, row) => [value, even[row]]);
    };
    const [first, second] = [runOf(() => 0, 600), runOf(bent, 603)];
    second[20][0] = NaN;
    const { aligned } = await align([first, second], { reference: 0 });
    expect(aligned.shape).toEqual([2, 600, 2]);
    expect(aligned.data.subarray(1200).includes(NaN)).toBe(true);
    expect(correlation(aligned.data.subarray(1200), first.flat())).toBeGreaterThan(0.99);
  });

  it('can conserve the area of each peak', async () => {
    const stretched = range(600).map((x) => sum(CENTRES.map((centre) => gaussian(x / 1.05, centre, 4))));
    const pair = [
      traceOf(
        () => 0,
        600,
        () => 1,
      ),
      stretched,
    ];
    const options = { method: 'ptw', reference: 0, maxShift: 40 };
    expect((await align(pair, options)).areaChange[1]).toBeCloseTo(1 / 1.05 - 1, 2);
    const kept = await align(pair, { ...options, conserveArea: true });
    expect(sum(rowOf(kept.aligned, 1).subarray(30, 95))).toBeCloseTo(sum(stretched.slice(30, 100)), 6);
  });

  it('leaves flat traces where they are, and warns at the limit of the shift', async () => {
    const flat = await align([range(50).fill(2), range(50).fill(0)]);
    expectClose(rowOf(flat.warps, 1), range(50));
    expect((await align(traces, { maxShift: 3, reference: 0 })).warnings.join()).toMatch(/Raise maxShift/);
  });

  it('takes traces of unequal length as vectors or as single rows', async () => {
    const listed = (...leading) =>
      [traceOf(() => 0), traceOf(() => 5, 590)].map((data) => ({ shape: [...leading, data.length], data }));
    const found = await align(listed(), { method: 'shift', reference: 0 });
    expect(rowOf(found.warps, 1)[0]).toBeCloseTo(5, 3);
    expect(await align(listed(1), { method: 'shift', reference: 0 })).toEqual(found);
  });

  it('refuses what it cannot use', async () => {
    await expectError(align({ detectors: [traces, traces] }), 'INVALID_SHAPE', /one detector/);
    await expectError(align(traces, { reference: 3 }), 'INVALID_OPTION', /0 to 2/);
    await expectError(align(traces, { method: 'dtw', slack: 2 }), 'INVALID_OPTION', /takes no slack/);
    await expectError(align(traces, { segment: 5, slack: 5 }), 'INVALID_OPTION', /below segment/);
  });
});

describeWithData('sixteen GC traces', () => {
  it('are aligned by default COW with their areas kept', async () => {
    const data = await read(sharedFile('alignment/gaschrom.csv'));
    const { aligned } = await align(data, { method: 'cow', reference: 8 });
    const rows = range(16);
    expect(mean(rows.map((row) => correlation(rowOf(aligned, row), rowOf(data, 8))))).toBeGreaterThan(0.97);
    expect(maxAbs(rows.map((row) => sum(rowOf(aligned, row)) / sum(rowOf(data, row)) - 1))).toBeLessThan(
      0.05,
    );
  });
});
