import { expect, it } from 'vitest';
import { range } from '../../lib/core/vectors.js';
import { renderPage, type Blocks } from '../../lib/report/kit/index.js';
import { describeInBrowser } from '../support/browser.js';

const pageOf = (...blocks: Blocks) => renderPage({ title: 'Test', sections: [{ title: 'Part', blocks }] });
const x = range(101).map((at) => at / 10);
const peak = (centre: number, height = 1) => x.map((time) => height * Math.exp(-((time - centre) ** 2)));
const ramp = { shape: [20, 30], data: range(600) };

it('refuses arrays that do not match', async () => {
  await expect(pageOf({ type: 'plot', series: [{ x: [1], y: [1, 2] }] })).rejects.toMatchObject({
    code: 'INVALID_SHAPE',
  });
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
});
