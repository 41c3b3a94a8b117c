import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { rowOf } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import { formatMsp, peaks, peaksReport, simulate } from '../../lib/index.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { peaksFiles } from '../../lib/workflows/peaks/table/files.js';
import { dadBatch, levelsAndErrors, timedRun, UNIT_AREAS } from '../support/chromatograms.js';
import { expectError } from '../support/numbers.js';

const batchOf = (...designs) => designs.map((design, run) => timedRun(run + 1, design));
const codesOf = ({ verdict }) => verdict.reasons.map(({ code }) => code);
const after = (end, filler) => ({ edit: (value, time) => (time > end ? filler : value) });

/** `amounts` is runs x compounds, with NaN for what was not measured. */
function expectAmounts({ areas, compounds }, amounts) {
  const found = amounts.map((_, run) => Array.from(rowOf(areas, run), (area, at) => area / UNIT_AREAS[at]));
  const near = (amount) => expect.toSatisfy((value) => Math.abs(value - amount) < 0.02 * Math.max(amount, 1));
  expect(found).toEqual(
    amounts.map((run) => run.map((amount) => (Number.isNaN(amount) ? NaN : near(amount)))),
  );
  expect(compounds.map((compound) => compound.areas[0])).toEqual([...rowOf(areas, 0)]);
}
const WHOLE = [1, 1, 1];

describe('peaks on runs as they come', () => {
  it.each([
    ['stopped between peaks', { to: 70 }, [1, NaN, NaN]],
    ['stopped on a peak', { to: 101 }, [1, NaN, NaN]],
    ['stopped after three scans', { to: 3 }, [NaN, NaN, NaN]],
    ['started late', { from: 41 }, [NaN, 1, 1]],
    ['padded with NaN', after(130, NaN), [1, 1, NaN]],
    ['padded with zeros', after(130, 0), [1, 1, NaN]],
    ['empty', after(-1, NaN), [NaN, NaN, NaN]],
    ['interrupted', { edit: (value, time) => (Math.abs(time - 98) < 6 ? NaN : value) }, [1, NaN, 1]],
  ])('leaves open what a run that was %s has not measured', async (_, design, amounts) => {
    const table = await peaks(batchOf(design, { shift: 3 }));
    expectAmounts(table, [amounts, WHOLE]);
    expect(codesOf(table)).toEqual(['incomplete-run']);
  });

  it('searches beyond a reference that is short, and refuses one that is empty', async () => {
    const table = await peaks(batchOf({ to: 70 }, { shift: 2 }, { shift: -2 }), { reference: 0 });
    expectAmounts(table, [[1, NaN, NaN], WHOLE, WHOLE]);
    await expectError(peaks(batchOf({ to: 3 }, {}), { reference: 0 }), 'INVALID_OPTION', /Name another/);
  });

  it('aligns to no blank, whose areas are zero', async () => {
    const table = await peaks(batchOf({ amount: 0, to: 260 }, { amount: 0 }, { shift: 5 }, { shift: -5 }));
    expectAmounts(table, [[0, 0, 0], [0, 0, 0], WHOLE, WHOLE]);
    expect(table.settings.reference).toBeGreaterThan(1);
    expect(table.verdict).toMatchObject({ level: 'sound', reasons: [] });
  });

  it('gives the same bits in any order of runs with several scan rates', async () => {
    const runs = batchOf({ step: 2.5 }, { step: 0.5 }, {});
    const [table, reversed] = await Promise.all(
      [runs, runs.toReversed()].map((data) => peaks(data, { peakWidth: 6 })),
    );
    expectAmounts(table, [WHOLE, WHOLE, WHOLE]);
    expect(reversed.compounds.map(({ areas }) => areas.toReversed())).toEqual(
      table.compounds.map(({ areas }) => areas),
    );
  });

  it.each([
    ['one time twice', (time) => (time === 100 ? 99 : time)],
    ['times rounded to three scans', (time) => 3 * Math.round(time / 3)],
  ])('takes %s', async (_, label) => expectAmounts(await peaks(batchOf({ label }, {})), [WHOLE, WHOLE]));

  it('says that it lent times to a run without any', async () => {
    const [timed, bare] = batchOf({}, {});
    const table = await peaks([{ ...bare, axes: undefined }, timed]);
    expectAmounts(table, [WHOLE, WHOLE]);
    expect(codesOf(table)).toEqual(['assumed-times']);
  });

  it.each([undefined, 'parafac2'])('leaves missing channels out of the model %s', async (model) => {
    const edit = (value, _, channel) => (channel % 5 === 3 ? NaN : value);
    expectAmounts(await peaks(batchOf({ edit }, {}, {}), { model }), [WHOLE, WHOLE, WHOLE]);
  });

  it('gives no area where the only ion of a compound is missing, unless for a moment', async () => {
    const ions = (isMissing) => ({
      amount: 0,
      edit: (value, time, channel) =>
        channel === 2 && isMissing(time) ? NaN : value + (channel === 2) * gaussian(time, 70, 2.5),
    });
    const { compounds } = await peaks(batchOf(...[() => false, () => true, (time) => time === 68].map(ions)));
    const area = expect.closeTo(2.5 * Math.sqrt(2 * Math.PI), 1);
    expect(compounds).toMatchObject([{ areas: [area, NaN, area] }]);
  });

  it('gives no spectrum where no run has measured', async () => {
    const table = await peaks(batchOf({ edit: (value, _, channel) => (channel === 0 ? NaN : value) }));
    expect(range(3).map((row) => rowOf(table.spectra, row).findLastIndex(Number.isNaN))).toEqual([0, 0, 0]);
    expect(codesOf(table.compounds[0])).toEqual(['missing-channels']);
    expect(formatMsp(table)).toMatch(/^3 999$/m);
  });

  it.each([
    ['exact', 30, () => 0],
    ['noisy', 8, (time, channel) => 0.003 * Math.sin((16 * time + channel) ** 2)],
  ])('finds the true areas under a ceiling that is %s', async (_, amount, noise) => {
    const edit = (value, ...cell) => Math.min(value, 2) + noise(...cell);
    const table = await peaks(batchOf({ amount, edit }, { amount: 2.2, edit }, { edit }));
    expectAmounts(
      table,
      [amount, 2.2, 1].map((own) => [own, own, own]),
    );
    expect(table.compounds.map(codesOf)).toEqual(range(3).map(() => ['saturated']));
    expect(table.warnings.join()).toMatch(/saturated in run 0, 1 /);
  });
});

describe('the verdicts of peaks', () => {
  const gcms = (seed) =>
    simulate('gcms_batch', {
      seed,
      runs: [4, 3, 1][seed % 3],
      scans: 400,
      masses: 80,
      compounds: 9,
      shift: 3,
      noise: [0.002, 0.004, 0.015][seed % 3],
    });
  it.each([
    ['GC-MS', gcms, 3],
    ['HPLC-DAD', dadBatch, 8],
  ])(
    'tell right spectra from wrong ones in %s',
    async (_, make, batches) => {
      const rows = [];
      for (const truth of range(batches).map((seed) => make(500 + seed)))
        rows.push(...levelsAndErrors(await peaks(truth.data), truth));
      const levels = (test) => rows.filter(({ error }) => test(error)).map(({ level }) => level);
      const [right, wrong] = [levels((error) => error < 0.05), levels((error) => error > 0.2)];
      expect(right.filter((level) => level === 'sound').length / right.length).toBeGreaterThan(0.7);
      expect(right).not.toContain('unsound');
      expect(wrong.length).toBeGreaterThan(0);
      expect(wrong).not.toContain('sound');
    },
    60_000,
  );

  const added = (extra) => ({ edit: (value, time, channel) => value + extra(time, channel) });
  const hidden = added((time, channel) => 0.3 * gaussian(time, 103, 2.5) * gaussian(channel, 14, 2));
  const split = [
    { from: 80, to: 100 },
    { from: 100, to: 120 },
  ];
  it.each([
    ['residual-structure', [hidden, {}], { components: 1 }],
    ['weak', [{ amount: 0.008 }], { peakWidth: 6 }],
    ['ambiguous', [hidden], { ambiguity: false }],
    ['twins', [{}, {}], { intervals: split, components: 1, merge: false }],
    ['cut-off', [{}], { intervals: [{ from: 80, to: 103 }] }],
    ['not-converged', [hidden, {}], { maxIterations: 1 }],
    ['spike', [added((time, channel) => 4 * (time === 101 && channel === 1)), {}], {}],
    ['spike', [added((time, channel) => gaussian(time, 70, 2.5) * (channel === 1)), {}], {}],
    [
      'background',
      [added((time) => 0.2 * gaussian(time, 70, 14))],
      { baseline: false, peakWidth: 6, intervals: [{ from: 10, to: 130 }] },
    ],
  ])('give the reason %s', async (code, designs, options) => {
    const table = await peaks(batchOf(...designs), options);
    expect(table.compounds.flatMap(codesOf)).toContain(code);
    expect(codesOf(table)).toContain('doubtful-compounds');
  });

  it('name signal that is in no row, and call a table of failures unsound', async () => {
    const flank = await peaks(batchOf({}), {
      intervals: [
        { from: 20, to: 60 },
        { from: 80, to: 100 },
      ],
    });
    expect(codesOf(flank)).toEqual(['dropped-signal']);
    const failed = await peaks(batchOf({}), { intervals: [{ from: 40, to: 40, components: 6 }] });
    expect(failed.verdict.level).toBe('unsound');
  });

  it('reach the table and the report, which also take a result without any', async () => {
    const table = await peaks(batchOf({ to: 70 }, { amount: 3, edit: (value) => Math.min(value, 2) }));
    const [, line] = parse(peaksFiles(table)['compounds.csv'], { bom: true, columns: true });
    expect(Object.keys(line).slice(9).join()).toMatch(
      /^score,(area run \d,)+verdict,reasons,name,retention index$/,
    );
    expect(line).toMatchObject({
      verdict: 'doubtful',
      reasons: expect.stringMatching(/saturated/),
      'area run 0': '',
    });
    expect(await peaksReport(table)).toMatch(/Doubtful: .*The detector is saturated under it/s);
    const unjudged = (judged) => ({ ...judged, verdict: undefined });
    const stored = { ...unjudged(table), compounds: table.compounds.map(unjudged) };
    expect(await peaksReport(stored)).not.toMatch(/Doubtful: /);
  });
});
