import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { columnOf, fromRows, multiply, rowOf, withAxes } from '../../lib/core/array.js';
import { dot, maxOf, minOf, norm, range } from '../../lib/core/vectors.js';
import { applyPeaks, dissimilarity, loadResult, peaks, read } from '../../lib/index.js';
import { medianOf } from '../../lib/preprocess/traces.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { quadrupoleBatch, uvArea, uvRun, uvSpectrum } from '../support/chromatograms.js';
import { expectError, noisy, randomMatrix } from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const scratch = scratchFolder();
const figureIn = ({ decisions }, pattern) => Number(pattern.exec(decisions.join(' '))?.[1]);
const timesOf = ({ compounds }) => compounds.map(({ retentionTime }) => Math.round(retentionTime));
const codesOf = ({ verdict }) => verdict.reasons.map(({ code }) => code);
const within = (share, value) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share);
const nothing = expect.toSatisfy((area) => area < 0.02);

describe('raw quadrupole runs', () => {
  it.each([
    [1, -0.9],
    [2, 0.6],
    [3, 0],
  ])('give each compound once (seed %d, skew %d)', async (seed, skew) => {
    const truth = quadrupoleBatch(seed, { skew });
    const table = await peaks(truth.data);
    expect(table.compounds).toHaveLength(8);
    const errors = table.compounds.flatMap(({ areas }, at) => {
      expect(dissimilarity(rowOf(table.spectra, at), rowOf(truth.spectra, at))).toBeLessThan(0.05);
      return areas.map((area, run) => Math.abs(area / truth.areas[run][at] - 1));
    });
    expect(medianOf(errors)).toBeLessThan(0.01);
    expect(figureIn(table, /skew of (\S+)/)).toEqual(skew === 0 ? NaN : within(0.05, -skew / 99));
    expect(figureIn(table, /grows by (\S+)/)).toEqual(within(0.4, 20));
    expect(figureIn(table, /below (\S+)/)).toBe(160);
  });

  it('find the same compounds over the union of two mass ranges', async () => {
    const { data, areas } = quadrupoleBatch(4, { runs: 2 });
    const masses = (run, from, to) => ({
      shape: [400, to - from],
      data: run.data.filter((_, cell) => cell % 100 >= from && cell % 100 < to),
      axes: [{}, { name: 'm/z', values: range(to - from).map((mass) => 40 + from + mass) }],
    });
    const table = await peaks([masses(data[0], 0, 80), masses(data[1], 15, 100)]);
    expect(table.compounds.map((compound) => compound.areas)).toEqual(
      range(8).map((at) => areas.map((run) => within(0.06, run[at]))),
    );
  });
});

describe('the identity of a compound', () => {
  const [a, b, c] = [6, 12, 18].map((band, at) => ({ at: 200 + 4 * at, band }));
  const moved = (list, by) => list.map((peak) => ({ ...peak, at: peak.at + by }));

  it.each([0, -3, 25])('holds between standards and mixtures that elute %d scans later', async (drift) => {
    const runs = [
      [a],
      [b],
      [c],
      moved([a, b, c], drift),
      moved([{ ...a, height: 0.4 }, b, { ...c, height: 2 }], drift),
    ];
    const marker = (run) => ({ at: 120 + (run < 3 ? 0 : drift), band: 2 });
    const table = await peaks(runs.map((list, run) => uvRun(run, [marker(run), ...list])));
    const area = (peak, share = 1) => within(0.03, share * uvArea(peak));
    const rows = [a, b, c].map(({ band }) =>
      table.compounds.filter((_, at) => dissimilarity(rowOf(table.spectra, at), uvSpectrum(band)) < 0.05),
    );
    expect(table.compounds).toHaveLength(4);
    expect(rows.map(([{ areas }]) => areas)).toEqual([
      [area(a), nothing, nothing, area(a), area(a, 0.4)],
      [nothing, area(b), nothing, area(b), area(b)],
      [nothing, nothing, area(c), area(c), area(c, 2)],
    ]);
  });

  it('moves no run that shares no compound with the others', async () => {
    const table = await peaks([a, { ...c, at: 215 }].map((peak, run) => uvRun(run, [peak])));
    expect(timesOf(table)).toEqual([200, 215]);
    expect([...table.warps.data]).toEqual([...range(400), ...range(400)]);
  });

  it.each([9, 14, 30])('keeps isomers %d scans apart in two rows', async (gap) => {
    const later = { ...a, at: a.at + gap, height: 0.7 };
    const table = await peaks([[a, later], [a], [later]].map((list, run) => uvRun(run, list)));
    expect(table.compounds.map(({ areas }) => areas.map((area) => area > 1))).toEqual([
      [true, true, false],
      [true, false, true],
    ]);
  });
});

describe('whole runs', () => {
  it('may have peaks that broaden sixfold', async () => {
    const list = range(7).map((at) => ({ at: 30 + 40 * at + 22 * at ** 2, band: 3 + 3 * at }));
    for (const peak of list) peak.width = 1.5 + peak.at / 140;
    const table = await peaks(range(2).map((run) => uvRun(run, list, { rows: 1200 })));
    expect(table.decisions[0]).toMatch(/at the start/);
    expect(table.compounds.map(({ areas }) => areas[0])).toEqual(
      list.map((peak) => within(0.02, uvArea(peak))),
    );
  });

  it.each([1, 2, 3])(
    'may be crowded, and are then fitted in windows that overlap (seed %d)',
    async (seed) => {
      const apexes = range(24).map((at) => 100 + 8 * at);
      const spectra = randomMatrix(seed, 24, 60, (random) => random.uniform() ** 6);
      const heights = range(3).map((run) => apexes.map((_, at) => 1 + ((run + at) % 3) / 2));
      const runs = heights.map((own, run) => {
        const profiles = range(400).map((row) =>
          apexes.map((apex, at) => own[at] * gaussian(row, apex, 2.5)),
        );
        return noisy(multiply(fromRows(profiles), spectra), 0.002, run);
      });
      const table = await peaks(runs);
      expect(table.intervals.length).toBeGreaterThan(2);
      const [main, extra] = [true, false].map((isMain) =>
        table.compounds.filter(({ areas }) => areas[1] > 3 === isMain),
      );
      expect(timesOf({ compounds: main })).toEqual(apexes);
      expect(main.map(({ areas }) => areas[1])).toEqual(
        heights[1].map((height, at) =>
          within(0.05, height * 2.5 * Math.sqrt(2 * Math.PI) * norm(rowOf(spectra, at))),
        ),
      );
      // An error of the background under so many peaks can split a sliver off one.
      expect(extra.length).toBeLessThan(2);
      expect(extra.map(({ verdict }) => verdict.level)).not.toContain('sound');
    },
  );

  it('keep their spectra intact on a wandering background', async () => {
    const extra = (row, channel) =>
      0.1 * Math.sin(row / 35) * gaussian(channel, 0, 6) + 0.05 * Math.cos(row / 50);
    const list = [80, 200, 320].map((at, which) => ({ at, band: 4 + 7 * which, height: 0.3 }));
    const table = await peaks(range(2).map((run) => uvRun(run, list, { extra })));
    expect(timesOf(table)).toEqual([80, 200, 320]);
    list.forEach(({ band }, at) =>
      expect(dissimilarity(rowOf(table.spectra, at), uvSpectrum(band))).toBeLessThan(0.03),
    );
  });

  it('list a solvent front and small peaks beside the table', async () => {
    const extra = (row) => 0.3 * gaussian(row, 40, 2.5) - 0.15 * gaussian(row, 47, 2);
    const list = [
      { at: 150, band: 6 },
      { at: 250, band: 15, height: 0.05 },
    ];
    const runs = range(2).map((run) => uvRun(run, list, { extra }));
    const table = await peaks(runs);
    expect(timesOf(table)).toEqual([150, 250]);
    expect(table.background).toMatchObject([
      { retentionTime: expect.closeTo(40, 0), reason: expect.stringMatching(/solvent/) },
    ]);
    expect(codesOf((await peaks(runs, { keepBackground: true })).compounds[0])).toContain('background');
    for (const least of [{ minArea: 2 }, { minRelativeArea: 0.1 }]) {
      const large = await peaks(runs, least);
      expect(timesOf(large)).toEqual([150]);
      expect(large.omitted.filter(({ from, to }) => from < 250 && to > 250)).toHaveLength(1);
    }
  });
});

describe('a stored table', () => {
  const list = [
    { at: 100, band: 5 },
    { at: 200, band: 10 },
    { at: 205, band: 17 },
  ];
  const table = () =>
    peaks([list, list.slice(0, 2), list.toSpliced(1, 1)].map((own, run) => uvRun(run, own)));

  it('measures new runs that have drifted, and flags what is new under its peaks', async () => {
    const later = list.map((peak) => ({ ...peak, at: peak.at + 12, height: 0.5 }));
    const intruder = { at: 114, band: 20, height: 0.2 };
    const applied = await applyPeaks(await table(), [uvRun(7, later), uvRun(8, [later[0], intruder])]);
    const [first, second, third] = later.map((peak) => within(0.02, uvArea(peak)));
    expect(applied.compounds.map(({ areas }) => areas)).toEqual([
      [first, expect.any(Number)],
      [second, nothing],
      [third, nothing],
    ]);
    expect(applied.compounds.map((compound) => codesOf(compound).includes('new-compound'))).toEqual([
      true,
      false,
      false,
    ]);
    expect(applied.compounds[0].verdict.reasons[0].message).toMatch(/in run 1 /);
  });

  it('takes other masses only if they hold its spectra', async () => {
    const { data, areas } = quadrupoleBatch(5, { runs: 3 });
    const from = (first) => (run) =>
      withAxes(run, [{}, { name: 'm/z', values: range(100).map((mass) => first + mass) }]);
    const stored = await peaks(data.slice(0, 2).map(from(40)));
    const wider = {
      shape: [400, 101],
      data: Float64Array.from(range(400).flatMap((row) => [0, ...rowOf(data[2], row)])),
      axes: [{}, { name: 'm/z', values: range(101).map((mass) => 39 + mass) }],
    };
    expect([...(await applyPeaks(stored, wider)).areas.data]).toEqual(
      areas[2].map((area) => within(0.03, area)),
    );
    await expectError(applyPeaks(stored, from(90)(data[2])), 'AXIS_MISMATCH', /Channel 0/);
  });
});

describeWithData('measured batches', () => {
  it('give each of 25 alkanes once', async () => {
    const times = [
      1.558, 1.856, 2.255, 2.736, 3.269, 3.826, 4.388, 4.933, 5.467, 5.976, 6.463, 6.938, 7.389, 7.823, 8.239,
      8.637, 9.024, 9.399, 9.757, 10.102, 10.436, 10.776, 11.14, 11.538, 11.99,
    ];
    const { compounds } = await peaks(await read(sharedFile('gcms/alkanes.mzML.gz')));
    const large = compounds.filter(({ areas }) => areas[0] > 0.05 * compounds[2].areas[0]);
    expect(large.map(({ retentionTime }) => retentionTime)).toEqual(
      times.map((time) => within(0.006 / time, time)),
    );
    expect(compounds.length).toBeLessThan(35);
  });

  it('give one row for each aldehyde over two days, in proportion to its amount', async () => {
    const linesOf = (name) =>
      readFileSync(sharedFile(`hplc-dad/${name}`), 'utf8')
        .trim()
        .split('\n')
        .slice(1)
        .map((line) => line.split(','));
    const [[blank], ...sheet] = linesOf('batch/samples.csv');
    const file = (name) => sharedFile(`hplc-dad/batch/${name}`);
    const flags = ['--blank', file(blank), '--columns', '220:400', '--no-report', '--out', scratch('batch')];
    await curveres('peaks', ...sheet.map(([name]) => file(name)), ...flags);
    const { compounds, warps } = await loadResult(scratch('batch'));
    // The days differ by three scans. What the gradient leaves tops twenty scans apart, and must move nothing.
    const rows = columnOf(
      warps,
      warps.axes[1].values.findIndex((time) => time > 0.82),
    );
    expect(maxOf(rows) - minOf(rows)).toBeLessThan(6);
    const cluster = compounds.filter(({ retentionTime }) => Math.abs(retentionTime - 0.82) < 0.03);
    expect(cluster.map(({ verdict }) => verdict.level)).toEqual(['sound', 'sound', 'sound']);
    cluster.forEach(({ areas }, at) => {
      const known = sheet.map((line) => Number(line[3 + at]));
      const amounts = areas.map((area) => (area * dot(known, known)) / dot(known, areas));
      known.forEach((amount, run) => amount > 0 && expect(amounts[run]).toEqual(within(0.08, amount)));
      linesOf('batch-reference.csv').forEach((line, run) =>
        expect(Math.abs(amounts[12 + run] - Number(line[1 + at]))).toBeLessThan(0.05),
      );
    });
  });
});
