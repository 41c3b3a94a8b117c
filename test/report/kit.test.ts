import fc from 'fast-check';
import { expect, it } from 'vitest';
import { argMax, maxOf, range } from '../../lib/core/vectors.js';
import { renderPage, type Blocks } from '../../lib/report/kit/index.js';
import { unpack } from '../../lib/report/browser/unpack.js';
import { ArrayStore } from '../../lib/report/kit/pack.js';
import { describeInBrowser, wireOf } from '../support/browser.js';

const pageOf = (...blocks: Blocks) => renderPage({ title: 'Test', sections: [{ title: 'Part', blocks }] });
const x = range(101).map((at) => at / 10);
const peak = (centre: number, height = 1) => x.map((time) => height * Math.exp(-((time - centre) ** 2)));
const ramp = { shape: [20, 30], data: range(600) };

it('refuses arrays that do not match', async () => {
  await expect(pageOf({ type: 'plot', series: [{ x: [1], y: [1, 2] }] })).rejects.toMatchObject({
    code: 'INVALID_SHAPE',
  });
});

it('keeps every number to within the precision of its packing', () => {
  const numbers = fc.array(fc.oneof(fc.integer(), fc.constantFrom(NaN, 0)), { minLength: 1 });
  const steps = { u8: 253, u16: 65_533, f32: 2 ** 22, f64: Infinity };
  fc.assert(
    fc.property(
      numbers,
      fc.constantFrom(1e-60, 0.37, 1e60),
      fc.constantFrom(...Object.keys(steps)),
      (whole, size, type) => {
        const values = Float64Array.from(whole, (value) => value * size);
        const store = new ArrayStore();
        expect(store.add(values, type)).toBe(store.add(values.slice(), type));
        const reach = Math.max(...values.filter(Number.isFinite).map(Math.abs));
        unpack(store.arrays[0]).forEach((value, at) => {
          if (Number.isNaN(values[at])) expect(value).toBeNaN();
          else expect(Math.abs(value - values[at])).toBeLessThanOrEqual((1.001 * reach) / steps[type]);
        });
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

it('keeps a narrow peak when it thins a series or a map', async () => {
  const spike = new Float64Array(600_000).with(123_457, 7);
  const { plots, arrays } = wireOf(
    await pageOf(
      { type: 'plot', series: [{ y: spike }] },
      { type: 'map', values: { shape: [1000, 600], data: spike } },
    ),
  );
  const [x, y, cells] = [plots[0].series[0].x, plots[0].series[0].y, plots[1].values].map((id) =>
    unpack(arrays[id]),
  );
  expect([y.length <= 20_000, cells.length <= 512 ** 2]).toEqual([true, true]);
  expect([x[argMax(y)], maxOf(y), maxOf(cells)]).toEqual([123_457, 7, expect.closeTo(7, 3)]);
});

describeInBrowser('a page', (visit) => {
  it('draws every kind of plot, at any scale and with nothing to show', async () => {
    const blocks: Blocks = [
      {
        type: 'plot',
        title: 'lines',
        x: { label: 'time (min)' },
        y: { label: 'signal' },
        marks: [
          { x: 2, to: 4, label: 'window' },
          { y: 0.5, label: 'half' },
          { x: 8, label: 'eight' },
        ],
        series: [
          { label: 'a', x, y: peak(3), lower: peak(3, 0.8), upper: peak(3, 1.2) },
          { label: 'b', x: x.map((t) => t + 0.03), y: peak(6).with(50, NaN), style: 'dashed' },
          { x, y: peak(7), style: 'thin' },
        ],
      },
      {
        type: 'plot',
        title: 'sticks',
        x: { descending: true },
        series: [{ x: [41, 43, 57, 91], y: [1, 4, 2, 9], style: 'sticks' }],
      },
      {
        type: 'plot',
        title: 'scatter',
        series: [
          {
            label: 'a',
            x: [3, 1, 1, 2],
            y: [3, 1, 1.2, 2],
            style: 'points',
            lower: [2, 0, 1, 1],
            upper: [4, 2, 2, Infinity],
          },
          { label: 'b', x: [2.5], y: [1], style: 'rings' },
        ],
      },
      {
        type: 'plot',
        title: 'bars',
        x: { categories: range(20).map((at) => `species ${at}`) },
        y: { log: true },
        series: [0, 1].map((at) => ({
          label: `s${at}`,
          y: range(20).map((v) => v ** (at + 2)),
          style: 'bars',
        })),
      },
      { type: 'plot', title: 'tiny', series: [{ x, y: peak(5, 1e-60) }] },
      {
        type: 'plot',
        title: 'huge',
        y: { log: true },
        x: { log: true },
        series: [{ x, y: peak(5, 1e60), style: 'linked' }],
      },
      { type: 'plot', title: 'empty', series: [] },
      { type: 'plot', title: 'flat', series: [{ y: [0, 0] }, { y: [NaN] }] },
      { type: 'plot', title: 'single', y: { log: true }, series: [{ y: [3] }] },
      {
        type: 'map',
        title: 'image',
        values: ramp,
        square: true,
        y: { descending: true },
        z: { label: 'amount' },
      },
      {
        type: 'map',
        title: 'residual',
        values: { shape: [2, 3], data: [-1e-9, 0, 2e-9, NaN, 0, 0] },
        x: { values: [9, 5, 4] },
        z: { diverging: true },
      },
      { type: 'map', title: 'blank', values: { shape: [1, 1], data: [NaN] } },
    ];
    await visit('kit', await pageOf({ type: 'grid', columns: 3, blocks }));
  });

  it('shows the values under the pointer, zooms, and goes back', async () => {
    const blocks: Blocks = [
      {
        type: 'plot',
        x: { label: 'shift', descending: true },
        series: [{ label: 'line', x, y: x.map((value) => 2 * value) }],
      },
      { type: 'map', values: ramp, x: { label: 'x' }, y: { label: 'y', descending: true }, height: 400 },
    ];
    await visit('hover', await pageOf(...blocks), async (page) => {
      const pointAt = async (plot, across, down) => {
        const box = await page.locator('.u-over').nth(plot).boundingBox();
        await page.mouse.move(box.x + across * box.width, box.y + down * box.height, { steps: 3 });
        return page.locator('.hover').nth(plot).locator('div').allTextContents();
      };
      const zoom = async (plot, from, to) => {
        await pointAt(plot, ...from);
        await page.mouse.down();
        await pointAt(plot, ...to);
        await page.mouse.up();
      };
      expect(await pointAt(0, 0.2, 0.5)).toEqual(['shift: 8', 'line: 16']);
      await zoom(0, [0.2, 0.5], [0.4, 0.5]);
      expect(await pointAt(0, 0.5, 0.5)).toEqual(['shift: 7', 'line: 14']);
      await page.locator('.u-over').first().dblclick();
      expect(await pointAt(0, 0.2, 0.5)).toEqual(['shift: 8', 'line: 16']);

      expect(await pointAt(1, 0.05, 0.125)).toEqual(['x: 1', 'y: 2', 'value: 61']);
      await zoom(1, [0.5, 0.5], [0.8, 0.75]);
      expect(await pointAt(1, 0.5, 0.5)).toEqual(['x: 19', 'y: 12', 'value: 379']);
      await page.locator('.u-over').last().dblclick();
      expect(await pointAt(1, 0.05, 0.125)).toEqual(['x: 1', 'y: 2', 'value: 61']);
    });
  });

  it('draws a collapsed part only once it is opened', async () => {
    const html = await pageOf({
      type: 'fold',
      title: 'More',
      blocks: [{ type: 'plot', series: [{ y: x }] }],
    });
    await visit('fold', html, async (page) => {
      expect(await page.locator('canvas').count()).toBe(0);
      await page.getByText('More').click();
      expect((await page.locator('canvas').boundingBox()).width).toBeGreaterThan(1000);
    });
  });

  it('shows every label as text', async () => {
    const text = `</script></title><!-- <b class="odd">bold</b> &amp; '$&'`;
    const scale = { label: text, categories: [text, text] };
    const series = { label: text, y: [1, 2], names: [text, text] };
    const blocks: Blocks = [
      {
        type: 'plot',
        title: text,
        caption: text,
        x: scale,
        series: [series, series],
        marks: [{ y: 1, label: text }],
      },
      { type: 'map', title: text, values: ramp, x: scale, z: scale },
      { type: 'text', text },
      { type: 'facts', facts: [{ label: text, value: text }] },
      { type: 'key', entries: [text] },
      { type: 'fold', title: text, blocks: [{ type: 'list', title: text, items: [text] }] },
      { type: 'table', header: [text], rows: [[{ text, colour: 0 }]] },
    ];
    const html = await renderPage({ title: text, subtitle: text, sections: [{ title: text, blocks }] });
    await visit('labels', html, async (page) => {
      await page.locator('.u-over').first().hover();
      expect(await page.title()).toBe(text);
      expect(await page.locator('b').count()).toBe(0);
      for (const selector of ['h1', 'h2', 'nav', 'h3', 'dd', 'summary', 'li', 'td', '.u-label', '.hover div'])
        expect(await page.locator(selector).first().textContent(), selector).toBe(text);
    });
  });
});
