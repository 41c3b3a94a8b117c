import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { range } from '../../../lib/core/vectors.js';
import { alkaneLadder, formatMsp, readLibrary, retentionIndices } from '../../../lib/index.js';
import { expectError } from '../../support/numbers.js';
import { bandAt, tableOf } from '../../support/peak-tables.js';
import { scratchFolder } from '../../support/processes.js';

const scratch = scratchFolder();
const peak = (time, area = 1, centre = 4) => ({ time, areas: [area], spectrum: bandAt(centre) });
const runOf = (peaks) => tableOf(peaks.toSorted((a, b) => a.time - b.time));

const added = (spacings) => spacings.reduce((times, spacing) => [...times, times.at(-1) + spacing], [50]);
const PROGRAMMES = {
  'one ramp': added([30, 40, 48, 53, 56, 56, 55, 53, 51, 49, 47, 45, 43]),
  'a constant temperature': added(range(7).map((at) => 10 * 1.9 ** at)),
  'two ramps and a hold': added([90, 88, 85, 82, 62, 45, 41, 39, 38, 44, 54, 68]),
};

describe.each(Object.entries(PROGRAMMES))('the ladder of %s', (_, times) => {
  const all = times.map((time, at) => ({ carbons: 8 + at, time }));
  const peaksOf = (alkanes) =>
    alkanes.map(({ time, carbons }) => peak(time, (carbons % 5 ? 1 : 2.5) * 0.88 ** carbons));

  it('is numbered from any alkane, with any one missing', () => {
    for (const gap of range(all.length - 1)) {
      const kept = all.filter((_, at) => at !== gap || gap === 0);
      const { alkanes, verdict } = alkaneLadder(runOf(peaksOf(kept)), { carbons: 8, time: 51 });
      expect(alkanes).toEqual(kept);
      expect(verdict.reasons.map(({ message }) => message)).toEqual(
        gap ? [expect.stringContaining(`out C${8 + gap},`)] : [],
      );
    }
  });

  it('passes over a solvent, other compounds and an isomer in any place', () => {
    for (const after of range(all.length - 1)) {
      const between = (share) => times[after] + share * (times[after + 1] - times[after]);
      const extras = [
        peak(30, 100),
        peak(between(0.5), 0.2),
        peak(between(0.75), 3, 10),
        peak(between(0.25), 0.001),
      ];
      expect(alkaneLadder(runOf([...peaksOf(all), ...extras]), { carbons: 8 }).alkanes).toEqual(all);
    }
  });
});

it('numbers a mixture of even alkanes, and refuses what is no ladder', async () => {
  const table = runOf([50, 100, 148, 194].map((time) => peak(time)));
  expect(
    alkaneLadder(table, { carbons: 12, time: 99, step: 2 }).alkanes.map(({ carbons }) => carbons),
  ).toEqual([10, 12, 14, 16]);
  await expectError(
    () => alkaneLadder(table, { carbons: 12, time: 125 }),
    'INVALID_OPTION',
    /elute at 50, 100, 148, 194/,
  );
  await expectError(() => alkaneLadder(runOf([peak(50)]), { carbons: 12 }), 'INVALID_DATA', /no series/);
});

const ladder = {
  alkanes: [
    { carbons: 10, time: 1 },
    { carbons: 11, time: 2 },
    { carbons: 13, time: 5 },
  ],
  unit: 'min',
};
const samples = tableOf([peak(30), peak(75), peak(210), peak(330)], { unit: 's' });

it("gives van den Dool and Kratz's index, across gaps and units, and none outside the alkanes", async () => {
  const { compounds } = await retentionIndices(samples, ladder);
  expect(compounds.map(({ retentionIndex }) => retentionIndex)).toEqual([undefined, 1025, 1200, undefined]);
  await expectError(
    retentionIndices(samples, { alkanes: ladder.alkanes.toReversed() }),
    'INVALID_OPTION',
    /rise/,
  );
});

it('tells isomers apart by their indices', async () => {
  const library = [
    { name: 'far', y: bandAt(4), retentionIndex: 1100 },
    { name: 'no index', y: bandAt(4) },
    { name: 'near', y: bandAt(4), retentionIndex: 1045 },
    { name: 'nearest', y: bandAt(4.2), retentionIndex: 1028 },
    { name: 'unlike', y: bandAt(9), retentionIndex: 1025 },
  ];
  const { compounds } = await retentionIndices(samples, ladder, { library });
  expect(compounds[1].matches.map(({ name }) => name)).toEqual(['nearest', 'near', 'no index']);
  expect(compounds[0].matches[0].name).toBe('far');
});

it('reads the index of an MSP entry however it is written, and writes its own', async () => {
  const fields = [
    'RI: 1025',
    'RETENTIONINDEX: 1025,0',
    'Retention_index: StdNP=1017/4/9 SemiStdNP=1025/2/40',
    'Comments: "CAS=1-2-3" "retention index=1025"',
    'RI: -1',
    'RetentionIndex: 0',
    'Comments: pri=7',
  ];
  const own = formatMsp(await retentionIndices(tableOf([{ ...peak(1.25), name: 'own' }]), ladder));
  writeFileSync(
    scratch('a.msp'),
    own + fields.map((field) => `\nName: x\n${field}\nNum Peaks: 1\n57 999\n`).join(''),
  );
  const library = await readLibrary(scratch('a.msp'));
  expect(library.map(({ retentionIndex }) => retentionIndex)).toEqual([
    ...range(5).map(() => 1025),
    undefined,
    undefined,
    undefined,
  ]);
  expect(library[0].name).toBe('own');
});
