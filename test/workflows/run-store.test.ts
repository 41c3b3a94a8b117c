import { expect, it } from 'vitest';
import { fromRows, rowsOf } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import { RunCollector, RunStore } from '../../lib/workflows/peaks/prepare/run-store.js';

const _ = NaN;
const runOn = (axis, values, rows, more = {}) => ({
  ...fromRows(rows),
  axes: [{}, { ...axis, values }],
  ...more,
});
const [NM, MZ] = [{ name: 'wavelength', unit: 'nm' }, { name: 'm/z' }];
const tableOf = ({ runs }) => runs.map((run) => rowsOf(run).map((row) => Array.from(row)));

it('puts runs on the union of their wavelengths, in the first units and order', () => {
  const store = RunStore.of([
    runOn(NM, [220, 210, 200], [[3, 2, 0]], { unit: 'mAU' }),
    runOn({ unit: 'µm' }, [0.21, 0.22, 0.23], [[4, 5, 6]], { unit: 'AU' }),
  ]);
  expect(store.runs[1].axes[1]).toEqual({ ...NM, values: [230, 220, 210, 200] });
  expect(tableOf(store)).toEqual([[[_, 3, 2, 0]], [[6000, 5000, 4000, _]]]);
  expect(store.about.warnings.join()).toMatch(/2 runs measured only a part/);
});

it.each([
  ['another grid', [205, 215, 225]],
  ['another step', [200, 220, 240]],
  ['no channel in common', [230, 240, 250]],
])('refuses wavelengths with %s', (_name, values) => {
  const runs = [[200, 210, 220], values].map((each) => runOn(NM, each, [[1, 2, 3]]));
  expect(() => RunStore.of(runs)).toThrow(/same channels/);
});

it('tells a mass without ions from one that was not scanned', () => {
  const rare = [
    [1, 1, 7],
    [1, 1, 0],
    [1, 1, 0],
  ];
  const store = RunStore.of([
    runOn(MZ, [49, 50, 51, 52, 53, 56, 90], [[1, 1, 1, 1, 1, 1, 1]]),
    runOn(MZ, [50, 52, 53], rare, { masses: { binWidth: 1 } }),
    runOn(MZ, [50, 52, 53], rare, { masses: { scanned: [40, 54] } }),
    runOn(MZ, [50, 52, 53], rare),
  ]);
  expect(
    tableOf(store)
      .slice(1)
      .map(([row]) => row),
  ).toEqual([
    [_, 1, 0, 1, 7, 0, _],
    [0, 1, 0, 1, 7, _, _],
    [_, 1, 0, 1, 7, _, _],
  ]);
});

it("neither copies nor changes a caller's runs", () => {
  const cube = { shape: [2, 2, 2], data: new Float64Array(range(8)) };
  const list = [fromRows([[0, 1]]), fromRows([[2, 3]])];
  for (const [given, last] of [
    [cube, cube],
    [list, list[1]],
  ]) {
    const [store, before] = [RunStore.of(given), last.data.slice()];
    expect(store.runs[1].data.buffer).toBe(last.data.buffer);
    store.replace(1, 0, Float64Array.of(8, 9));
    expect([store.rows(1, 0, 1).data, last.data]).toEqual([Float64Array.of(8, 9), before]);
  }
});

it('collects a large batch in single precision', () => {
  const widthsOf = (...lengths) => {
    const collector = new RunCollector(lengths.length);
    for (const length of lengths) collector.add({ shape: [length, 1], data: new Float64Array(length) });
    return collector.runs.map(({ data }) => data.BYTES_PER_ELEMENT);
  };
  expect(widthsOf(2 ** 24, 2 ** 24)).toEqual([8, 8]);
  expect(widthsOf(1, 2 ** 25)).toEqual([4, 4]);
});
