import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { madeUpTable } from '../../bench/made-up-table.js';
import { rowOf } from '../../lib/core/array.js';
import { argMax, maxOf, range, sum } from '../../lib/core/vectors.js';
import { loadResult, write } from '../../lib/index.js';
import { readJsonFile } from '../../lib/io/json.js';
import { Batch } from '../../lib/report/browser/batch/batch.js';
import { spread } from '../../lib/report/browser/peak-labels.js';
import { resample } from '../../lib/report/peak-table/resample.js';
import { peaksReport } from '../../lib/report/peaks.js';
import { revised } from '../../lib/workflows/peaks/table/profiles.js';
import { describeInBrowser } from '../support/browser.js';
import { timedRun, UNIT_AREAS } from '../support/chromatograms.js';
import { curveres, root, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const table = madeUpTable(13, 8, 600);
const batchOf = (html) => new Batch(JSON.parse(/id="batch">(.*?)<\/script>/.exec(html)[1]));

describe('the numbers in the page of a batch', () => {
  it.each([
    ['a small one', () => table, 0.006],
    ['one that is thinned', () => madeUpTable(300, 200, 2400), 0.025],
  ])('keep the place and the height of every peak in %s', async (_, make, lateness) => {
    const made = make();
    const html = await peaksReport(made);
    expect(html.length).toBeLessThan(6e6);
    const batch = batchOf(html);
    for (const [compound, run] of [
      [0, 0],
      [3, 7],
      [7, 12],
    ]) {
      const { x, y } = batch.profile(compound, run);
      const { retentionTime, retentionTimes } = made.compounds[compound];
      const height = maxOf(made.profiles[compound][run].values) * sum(rowOf(made.spectra, compound));
      expect(maxOf(y) / height).toBeCloseTo(1, 2);
      expect(Math.abs(x[argMax(y)] - retentionTimes[run])).toBeLessThan(lateness);
      expect(batch.referenceTime(run, retentionTimes[run])).toBeCloseTo(retentionTime, 4);
      const rows = made.runs[run];
      const top = maxOf(made.traces.corrected.data.subarray(run * rows, (run + 1) * rows));
      expect(maxOf(batch.signal(run).y) / top).toBeCloseTo(1, 4);
    }
  });

  it('are resampled by time, so a pause in the scans moves no peak', () => {
    const values = Float64Array.of(0, 2, 10, 12);
    expect([...resample([9, 0, 1, 5, 6], 1, values, new Float64Array(4))]).toEqual([0, 4, 8, 12]);
  });
});

it('labels that collide part evenly, and stay within the plot', () => {
  expect(spread([2, 50, 52, 54, 99], [10, 10, 10, 10, 10], 100)).toEqual([5, 42, 52, 62, 95]);
});

const column = (page, at) => page.locator(`#samples tbody td:nth-child(${at})`).allTextContents();
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const chosen = (page) => page.textContent('.compound-title');

describeInBrowser('the report of a batch', (visit) => {
  it('opens with the named compounds, and sorts and filters the samples', async () => {
    await visit('batch', await peaksReport(table), async (page) => {
      expect(await page.textContent('section')).toMatch(
        /Sound.*analyte 1.*mg\/L.*Line through the origin.*entry 1/s,
      );
      await page.getByLabel('Filter samples').fill('high dose');
      await press(page, 'analyte 2 (mg/L)');
      const { samples, analytes } = table.quantities;
      const expected = range(13)
        .filter((run) => samples[run].group === 'high dose')
        .map((run) => ({ ...samples[run], ...analytes[1].amounts[run] }))
        .sort((a, b) => a.value - b.value);
      const signs = { 'below-range': '▾ ', 'above-range': '▴ ' };
      expect(await column(page, 1)).toEqual(expected.map(({ name }) => name));
      expect(await column(page, 5)).toEqual(
        expected.map(({ value, mark }) => (signs[mark] ?? '') + value.toPrecision(3)),
      );
      await press(page, 'analyte 2 (mg/L)');
      expect(await column(page, 1)).toEqual(expected.map(({ name }) => name).reverse());

      await page.getByLabel('Figures').selectOption('areas');
      await page.getByLabel('Order').selectOption('in order of elution');
      await page.getByLabel('Filter compounds').fill('doubtful');
      expect(await page.locator('#samples th.number button').allTextContents()).toEqual([
        'component 3',
        'component 6',
      ]);
      expect(await page.textContent('main')).toMatch(/solvent front.*under the least area/s);
    });
  });

  it('leads from a number or a label to the compound, and keeps the zoom from run to run', async () => {
    await visit('batch-compound', await peaksReport(table), async (page) => {
      const labels = page.locator('#chromatograms .peak-labels a');
      expect(await labels.allTextContents()).toEqual([
        'analyte 1',
        '2 entry 1?',
        '3',
        '4',
        'analyte 2',
        '6 entry 5?',
        '7',
        '8',
      ]);
      await labels.nth(5).click();
      expect(await page.textContent('#compounds')).toMatch(
        /component 6.*Another elutes under it.*library: entry 5/s,
      );
      await page.locator('#samples tbody tr:nth-child(6) td:nth-child(5)').click();
      expect(await chosen(page)).toBe('analyte 2');
      expect(await page.textContent('#compounds')).toMatch(
        /neighbours in sample 2.*Calibration.*in each group/s,
      );

      const plot = page.locator('#chromatograms .u-over');
      await plot.dragTo(plot, { sourcePosition: { x: 20, y: 99 }, targetPosition: { x: 500, y: 99 } });
      await expect.poll(() => labels.count()).toBeLessThan(6);
      const zoomed = await labels.allTextContents();
      await press(page, 'Next ›');
      expect(await labels.allTextContents()).toEqual(zoomed);
      await plot.dblclick();
      await expect.poll(() => labels.count()).toBe(8);
    });
  });

  it('saves the new corrections after those that were applied', async () => {
    const applied = [0.1, 0.2].map((time) => ({ action: 'drop', compound: { time } }));
    await visit(
      'batch-corrections',
      await peaksReport(revised(table, { corrections: applied })),
      async (page) => {
        const choose = (at) => page.locator('#compounds .sorted tbody tr').nth(at).click();
        await choose(2);
        await page.getByLabel('Name', { exact: true }).fill('Analyte 1');
        await press(page, 'Set name');
        expect(await chosen(page)).toBe('component 3');
        await page.getByLabel('Name', { exact: true }).fill('<b>"mine"');
        await press(page, 'Set name');
        expect(await chosen(page)).toBe('<b>"mine"');
        const options = await page.getByLabel('Other compound').locator('option').allTextContents();
        await page
          .getByLabel('Other compound')
          .selectOption(options.find((text) => text.startsWith('component 4')));
        expect(await page.locator('.edits canvas').count()).toBe(2);
        await press(page, 'Merge');
        await choose(7);
        for (const [label, value] of [
          ['From', '0.5'],
          ['To', '1'],
          ['Components', '3'],
        ]) {
          await page.locator('#corrections').getByLabel(label, { exact: true }).fill(value);
        }
        await press(page.locator('#corrections'), 'Refit');
        await press(page.locator('#compounds'), 'Refit');
        await press(page, 'Drop this compound');
        await page.getByRole('button', { name: 'Remove' }).first().click();
        expect(await page.isVisible('.unsaved')).toBe(true);
        const [download] = await Promise.all([
          page.waitForEvent('download'),
          press(page, 'Save corrections.json'),
        ]);
        expect(await page.isVisible('.unsaved')).toBe(false);

        const reference = (at) => ({
          time: table.compounds[at].retentionTime,
          spectrum: {
            x: table.spectra.axes[1].values,
            y: Array.from(rowOf(table.spectra, at), (value) => expect.closeTo(value, 4)),
          },
        });
        expect(download.suggestedFilename()).toBe('corrections.json');
        expect(JSON.parse(readFileSync(await download.path(), 'utf8'))).toEqual({
          corrections: [
            applied[1],
            { action: 'refit', from: 0.5, to: 1, components: 3 },
            {
              action: 'refit',
              from: expect.closeTo(table.intervals[7].from, 3),
              to: expect.closeTo(table.intervals[7].to, 3),
              components: 1,
            },
            { action: 'drop', compound: reference(7) },
            { action: 'merge', compounds: [reference(2), reference(3)] },
            { action: 'name', compound: reference(2), name: '<b>"mine"' },
          ],
        });
      },
    );
  });

  it('renames and merges compounds in a file that the command applies, and keeps them in the next', async () => {
    const amounts = [1, 2, 3];
    const files = amounts.map((amount) => scratch(`run${amount}.csv`));
    for (const amount of amounts) await write(files[amount - 1], timedRun(amount, { amount }));
    const command = async (out, ...flags) => {
      const { status, stderr } = await curveres('peaks', ...files, '--out', scratch(out), ...flags);
      expect(status, stderr).toBe(0);
      return readFileSync(scratch(out, 'report.html'), 'utf8');
    };
    const rename = async (page, at, name) => {
      await page.locator('#compounds .sorted tbody tr').nth(at).click();
      await page.getByLabel('Name', { exact: true }).fill(name);
      await press(page, 'Set name');
    };
    const save = async (page) => {
      const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save')]);
      writeFileSync(scratch('corrections.json'), readFileSync(await download.path()));
    };

    await visit('batch-before', await command('before'), async (page) => {
      await rename(page, 0, '=first');
      await rename(page, 2, 'isomers');
      await page.getByLabel('Other compound').selectOption({ index: 1 });
      await press(page, 'Merge');
      await save(page);
    });
    const corrected = await command('after', '--corrections', scratch('corrections.json'));
    const [before, after] = await Promise.all(['before', 'after'].map((out) => loadResult(scratch(out))));
    expect(after.compounds.map(({ name }) => name)).toEqual(['=first', 'isomers']);
    expect(after.compounds[0].areas[2] / UNIT_AREAS[0]).toBeCloseTo(3, 1);
    const signal = ({ compounds, spectra }, at) => compounds[at].areas[2] * sum(rowOf(spectra, at));
    expect(signal(after, 1) / (signal(before, 1) + signal(before, 2))).toBeCloseTo(1, 1);
    const lines = parse(readFileSync(scratch('after', 'compounds.csv')), { bom: true, columns: true });
    expect(lines.map(({ name }) => name)).toEqual(["'=first", 'isomers']);

    await visit('batch-after', corrected, async (page) => {
      expect(await page.locator('#corrections td.faint').allTextContents()).toEqual([
        'applied',
        'applied',
        'applied',
      ]);
      await rename(page, 1, 'xylenes');
      await save(page);
    });
    await command('again', '--corrections', scratch('corrections.json'));
    const again = await loadResult(scratch('again'));
    expect(again.compounds.map(({ name }) => name)).toEqual(['=first', 'xylenes']);
    expect(again.areas).toEqual(after.areas);
  });

  it('shows every name as text', async () => {
    const name = '</script><img src=x>';
    const odd = madeUpTable(7, 2, 300);
    const { samples, analytes, groups } = odd.quantities;
    for (const named of [
      odd.compounds[0],
      odd.compounds[1].matches[0],
      samples[4],
      analytes[0],
      analytes[0].points[0],
    ])
      named.name = name;
    analytes[0].unit = samples[4].group = groups.names[0] = odd.background[0].reason = name;
    await visit('batch-names', await peaksReport(odd), async (page) => {
      expect(await chosen(page)).toBe(name);
      await page.locator('#compounds .sorted tbody tr').last().click();
      expect(await column(page, 1)).toContain(name);
      expect(await page.locator('img').count()).toBe(0);
    });
  });

  it('draws a table of format 1 as it lies in its file, and one without compounds', async () => {
    const stored = await readJsonFile(`${root}test/fixtures/peaks-format-1.json`);
    await visit('batch-format-1', await peaksReport(stored, { runLabels: ['x', 'y', 'z'] }), async (page) => {
      await page.getByLabel('Order').selectOption('in order of elution');
      expect(await column(page, 1)).toEqual(['x', 'y', 'z']);
      expect(await column(page, 3)).toEqual(['1.03', '–', '1.83']);
    });
    await visit('batch-empty', await peaksReport(madeUpTable(5, 0, 200)), async (page) =>
      expect(await page.locator('#chromatograms canvas').count()).toBe(1),
    );
  });
});
