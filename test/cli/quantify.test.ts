import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadResult, quantifyRuns, readRuns, readSampleSheet, write } from '../../lib/index.js';
import { expectClose } from '../support/numbers.js';
import { bandAt, COMPOUNDS, runOf } from '../support/peak-tables.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const scratch = scratchFolder();
const rowsIn = (path) => parse(readFileSync(path), { columns: true });
const byName = (path) => Object.fromEntries(rowsIn(path).map((row) => [row.name, row]));

async function peaks(out, ...flags) {
  const outcome = await curveres('peaks', ...flags, '--no-report', '--out', scratch(out));
  expect(outcome.status, outcome.stderr).toBe(0);
  return outcome;
}

describe('a simulated batch', () => {
  const AMOUNTS = {
    blank1: [0, 0, 0],
    a1: [1, 0, 0],
    a2: [3, 0, 0],
    b1: [0, 1, 0],
    b2: [0, 3, 0],
    s1: [1.5, 2.5, 1],
    s2: [1.6, 2.0, 1.1],
    s3: [2.5, 1.2, 2],
    s4: [2.7, 1.5, 2.2],
    blank2: [0, 0, 0],
  };
  const SHEET = `File;Name;Role;Group;Dilution;=a (mM);b (mM)
runs\\blank1.csv;;Blank;;;;
runs\\a1.csv;;Standard;;;1,0;0
runs\\a2.csv;;Standard;;;3,0;0
runs\\b1.csv;;Standard;;;0;1,0
runs\\b2.csv;;Standard;;;0;3,0
runs\\s1.csv;@one;Sample;+early;10;;
runs\\s2.csv;;Sample;+early;10;;
runs\\s3.csv;;Sample;late;10;;
runs\\s4.csv;;Sample;late;10;;
runs\\blank2.csv;;Blank;;;;
`;
  const sheet = ['--samples', scratch('sheet.csv')];
  let printed;

  beforeAll(async () => {
    mkdirSync(scratch('runs'));
    for (const [seed, [name, amounts]] of Object.entries(AMOUNTS).entries())
      await write(scratch('runs', `${name}.csv`), runOf(seed, amounts));
    writeFileSync(scratch('sheet.csv'), SHEET);
    printed = await peaks('first', ...sheet, '--columns', '210:300');
  });

  it('has a line of amounts for each run, and keeps names as text', () => {
    const rows = rowsIn(scratch('first/amounts.csv'));
    expect(Object.keys(rows[0])).toEqual(['name', "'=a", 'b']);
    expect(rows.map(({ name }) => name)).toEqual(Object.keys(AMOUNTS).with(5, "'@one"));
    Object.entries(AMOUNTS).forEach(([name, [a, b]], at) => {
      const dilution = name.startsWith('s') ? 10 : 1;
      expectClose([rows[at]["'=a"] / dilution, rows[at].b / dilution], [a, b], 0.02);
    });
    expect(rowsIn(scratch('first/groups.csv')).map(({ compound, of }) => [compound, of])).toEqual([
      ["'=a", 'amounts'],
      ['b', 'amounts'],
      ['component 3', 'areas'],
    ]);
    for (const file of /wrote (.*) to/
      .exec(printed.stdout)[1]
      .split(', ')
      .filter((name) => name.endsWith('.csv')))
      expect(readFileSync(scratch('first', file), 'utf8'), file).not.toMatch(/(^|,)"?[=@+]/m);
  });

  it('holds a compound at zero in the standards that lack it, as the library does', async () => {
    const listed = await readSampleSheet(scratch('sheet.csv'));
    const { quantities, compounds } = await quantifyRuns(
      await readRuns(listed.samples.map(({ file }) => file)),
      listed,
    );
    expect(quantities.blanks).toEqual(['blank1', 'blank2']);
    expect([compounds.length, compounds[0].areas.slice(2, 4), compounds[1].areas.slice(0, 2)]).toEqual([
      3,
      [0, 0],
      [0, 0],
    ]);
    expectClose(
      quantities.analytes[1].amounts.slice(4).map(({ value }) => value),
      [25, 20, 12, 15],
      0.2,
    );
  });

  it('applies a file of corrections, and reports one that finds nothing', async () => {
    const corrections = [
      { action: 'refit', from: 40, to: 90, components: 1 },
      { action: 'drop', compound: { time: 20 } },
      { action: 'refit', from: 400, to: 500, components: 2 },
    ];
    writeFileSync(scratch('corrections.json'), JSON.stringify({ corrections }));
    const { stdout } = await peaks(
      'corrected',
      ...sheet,
      '--corrections',
      scratch('corrections.json'),
      '--name',
      'lone@140',
    );
    const stored = await loadResult(scratch('corrected'));
    expect(stored.corrections.map(({ action }) => action)).toEqual(['refit', 'name']);
    expect(stored.compounds.filter(({ retentionTime }) => retentionTime < 90)).toHaveLength(1);
    expect(stored.compounds.at(-1).name).toBe('lone');
    expect(stdout).toMatch(/Correction 2 \(drop\) was not applied[^]*Correction 3 \(refit\) was not applied/);
  });

  it('applies the result to new runs, cropped alike, and flags what is new under a peak', async () => {
    const stranger = { time: 141, spectrum: bandAt(6) };
    await write(scratch('new.csv'), runOf(20, [2, 1.4, 1, 0.5], [...COMPOUNDS, stranger]));
    const { stderr } = await peaks('applied', scratch('new.csv'), '--apply', scratch('first'));
    expect(stderr).toMatch(/that of the stored result was subtracted/);
    const { new: found } = byName(scratch('applied/amounts.csv'));
    expectClose([+found["'=a"], +found.b], [2, 1.4], 0.02);
    const { compounds } = await loadResult(scratch('applied'));
    expect(compounds.map(({ name, verdict }) => [name, verdict.level === 'sound'])).toEqual([
      ['=a', true],
      ['b', true],
      [undefined, false],
    ]);
  });

  it('writes a sheet that it reads, and never over another', async () => {
    const call = () => curveres('peaks', scratch('runs'), '--write-sheet', '--out', scratch('new'));
    expect((await call()).status).toBe(0);
    const { samples } = await readSampleSheet(scratch('new/samples.csv'));
    expect(samples[4]).toEqual({
      file: scratch('runs/blank1.csv'),
      name: 'blank1',
      role: 'blank',
      dilution: 1,
    });
    expect([samples.length, (await call()).stderr]).toEqual([10, expect.stringMatching(/exists already/)]);
  });

  it.each([
    [[], /Name the runs/],
    [['a.csv', ...sheet], /The sheet names the runs/],
    [['a.csv', '--curve', 'linear'], /--curve has no use without --samples/],
    [['a.csv', '--alkanes', 'b.csv'], /--alkane 10/],
    [['a.csv', '--apply', 'b', '--name', 'x@1'], /--name has no use with --apply/],
    [[...sheet, '--internal-standard', 'toluene'], /"toluene" is no column/],
    [[...sheet, '--weights', 'x'], /weights must be "none"/],
  ])('refuses %j before any work', async (flags, pattern) => {
    const { status, stderr } = await curveres('peaks', ...flags, '--out', scratch('refused'));
    expect([status, stderr, existsSync(scratch('refused'))]).toEqual([
      2,
      expect.stringMatching(pattern),
      false,
    ]);
  });
});

describeWithData('measured runs', () => {
  const [batch, compounds] = [sharedFile('hplc-dad/batch/'), ['ba', 'ome', 'nme2']];
  let joint;
  const jointAmounts = () =>
    (joint ??= peaks('joint', '--samples', `${batch}samples.csv`, '--columns', '220:400').then(() =>
      byName(scratch('joint/amounts.csv')),
    ));

  it('gives the standards within 8 %, and the samples within 0.05 mM', async () => {
    const found = await jointAmounts();
    const standards = rowsIn(`${batch}samples.csv`).filter(({ role }) => role === 'standard');
    for (const compound of compounds) {
      for (const row of standards.filter((row) => row[compound] > 0))
        expect(Math.abs(found[row.name][compound] / row[compound] - 1), row.name).toBeLessThan(0.08);
      for (const row of rowsIn(sharedFile('hplc-dad/batch-reference.csv')))
        expect(Math.abs(found[row.name][compound] - row[compound]), row.name).toBeLessThan(0.05);
    }
  });

  it('gives five samples within 2 % from a table made without them', async () => {
    const [header, ...lines] = readFileSync(`${batch}samples.csv`, 'utf8').trim().split('\n');
    const sheetOf = (name, kept) => {
      writeFileSync(scratch(name), [header, ...kept.map((line) => batch + line)].join('\n'));
      return ['--samples', scratch(name)];
    };
    await peaks('early', ...sheetOf('early.csv', lines.slice(0, -5)), '--columns', '220:400');
    await peaks('late', ...sheetOf('late.csv', lines.slice(-5)), '--apply', scratch('early'));
    const [expected, rows] = [await jointAmounts(), rowsIn(scratch('late/amounts.csv'))];
    expect(rows).toHaveLength(5);
    for (const row of rows)
      expectClose(
        compounds.map((name) => row[name] / expected[row.name][name]),
        [1, 1, 1],
        0.02,
      );
  });

  it('numbers the alkanes C10 to C34, and gives each its own index', async () => {
    const file = sharedFile('gcms/alkanes.mzML.gz');
    await peaks('alkanes', file, '--alkanes', file, '--alkane', 'C12@2.26');
    const times = [
      1.558, 1.856, 2.255, 2.736, 3.269, 3.826, 4.388, 4.933, 5.467, 5.976, 6.463, 6.938, 7.389, 7.823, 8.239,
      8.637, 9.024, 9.399, 9.757, 10.102, 10.436, 10.776, 11.14, 11.538, 11.99,
    ];
    const { ladder, compounds: found } = await loadResult(scratch('alkanes'));
    expect(ladder.alkanes.map(({ carbons }) => carbons)).toEqual(times.map((_, at) => 10 + at));
    expectClose(
      ladder.alkanes.map(({ time }) => time),
      times,
      0.008,
    );
    expect(ladder.verdict).toMatchObject({
      level: 'sound',
      checks: expect.arrayContaining(['molecular ions']),
    });
    const inside = found.filter(({ retentionIndex }) => retentionIndex !== undefined);
    expect(inside.length).toBeGreaterThanOrEqual(25);
    for (const { retentionTime, retentionIndex } of inside) {
      const at = Math.min(
        Math.max(
          times.findLastIndex((time) => time <= retentionTime),
          0,
        ),
        23,
      );
      expect(
        Math.abs(
          retentionIndex - 100 * (10 + at + (retentionTime - times[at]) / (times[at + 1] - times[at])),
        ),
      ).toBeLessThan(2);
    }
  });
});
