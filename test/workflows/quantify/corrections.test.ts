import { expect, it } from 'vitest';
import { multiply } from '../../../lib/core/array.js';
import { sum } from '../../../lib/core/vectors.js';
import { correctPeaks, quantify, toNested } from '../../../lib/index.js';
import { isUnread } from '../../../lib/workflows/peaks/table/profiles.js';
import { expectClose, expectError } from '../../support/numbers.js';
import { bandAt, CHANNELS, sheetOf, tableOf } from '../../support/peak-tables.js';

const ROWS = [
  { time: 10, areas: [1, 0, 2], spectrum: bandAt(2) },
  { time: 10.4, areas: [0, 2, 2], spectrum: bandAt(2) },
  { time: 11, areas: [5, 6, 7], spectrum: bandAt(8) },
  { time: 30, areas: [3, 3, NaN], spectrum: bandAt(2) },
];
const at = (row, shift = 0) => ({
  time: ROWS[row].time + shift,
  spectrum: { x: CHANNELS, y: ROWS[row].spectrum },
});
const namesOf = ({ compounds }) => compounds.map(({ name }) => name);

it('names, merges and drops in order, and records that', () => {
  const table = tableOf(ROWS);
  const corrections = [
    { action: 'merge', compounds: [at(0), at(1)] },
    { action: 'name', compound: at(1), name: 'whole' },
    { action: 'drop', compound: at(2) },
    { action: 'name', compound: { time: 30.5 }, name: 'late' },
  ];
  const result = correctPeaks(table, corrections);
  expect([isUnread(table), isUnread(result), table.compounds.length]).toEqual([true, true, 4]);
  expect(result).toMatchObject({
    corrections,
    verdict: { level: 'sound' },
    intervals: [{ compounds: [0, 1] }],
  });
  expect(namesOf(result)).toEqual(['whole', 'late']);
  expectClose(result.compounds[0].areas, [1, 2, 4]);
  expect(result.compounds[0]).toMatchObject({ retentionTimes: [10, 10.4, 10], flags: ['merged'] });
  expect(toNested(result.areas)[2]).toEqual([expect.closeTo(4), NaN]);
  expect(sum(result.profiles[0][2].values)).toBeCloseTo(4);
});

it('keeps the total signal when unlike spectra are merged', () => {
  const table = tableOf(ROWS.slice(0, 3));
  const signal = ({ areas, spectra }) =>
    multiply({ shape: [1, 3], data: Float64Array.of(1, 1, 1) }, multiply(areas, spectra)).data;
  expectClose(signal(correctPeaks(table, [{ action: 'merge', compounds: [at(1), at(2)] }])), signal(table));
});

it('finds a compound by its spectrum after a drift, on other channels', () => {
  const spectrum = { x: CHANNELS.slice(3), y: bandAt(8.1).slice(3).with(0, null) };
  const result = correctPeaks(tableOf(ROWS), [
    { action: 'name', compound: { time: 10.4, spectrum }, name: 'x' },
  ]);
  expect(namesOf(result)).toEqual([undefined, undefined, 'x', undefined]);
});

it.each([
  [{ action: 'drop', compound: at(0, 0.2) }, /10.2 could mean the compounds at 10 and 10.4/],
  [{ action: 'drop', compound: { time: 11 } }, /could mean the compounds at 10, 10.4 and 11/],
  [{ action: 'drop', compound: { ...at(2), time: 30 } }, /no compound with that spectrum elutes near 30/],
  [{ action: 'merge', compounds: [at(0), { time: 50 }] }, /no compound elutes near 50/],
  [{ action: 'merge', compounds: [at(0), at(0)] }, /one already/],
  [{ action: 'refit', from: 5, to: 15, components: 2 }, /needs the runs/],
])('says why it does not apply %j', (correction, pattern) => {
  const { compounds, corrections, verdict } = correctPeaks(tableOf(ROWS), [correction]);
  expect([compounds.length, corrections, verdict.level]).toEqual([4, [], 'doubtful']);
  expect(verdict.reasons[0].message).toMatch(pattern);
});

it('gives no name twice', () => {
  const result = correctPeaks(
    tableOf(ROWS),
    [2, 3].map((row) => ({ action: 'name', compound: at(row), name: 'x' })),
  );
  expect(namesOf(result)).toEqual([undefined, undefined, 'x', undefined]);
  expect(result.verdict.reasons[0].message).toMatch(/Correction 2 .* at 11 is already called "x"/);
});

it('keeps the calibration of a compound that is renamed', async () => {
  const renamed = correctPeaks(tableOf(ROWS), [{ action: 'name', compound: at(2), name: 'benzaldehyde' }]);
  const { compounds, quantities } = await quantify(renamed, sheetOf({ ba: [5, 6] }, 3));
  expect([compounds[2].name, quantities.analytes[0].amounts[2].value]).toEqual([
    'benzaldehyde',
    expect.closeTo(7),
  ]);
});

it.each([
  [[{ action: 'rename' }], /action must be "name" or "merge"/],
  [[{ action: 'name', compound: { time: 1 } }], /correction 1: field name must be .*missing/],
  [[{ action: 'refit', from: 2, to: 1, components: 1 }], /from is below its to/],
  [undefined, /corrections must be a list/],
])('refuses %j', (corrections, pattern) =>
  expectError(() => correctPeaks(tableOf(ROWS), corrections), 'INVALID_OPTION', pattern),
);
