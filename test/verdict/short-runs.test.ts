import { describe, expect, it } from 'vitest';
import { fromRows } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range } from '../../lib/core/vectors.js';
import { mcrAls, parafac2, resolve } from '../../lib/index.js';
import { gaussian } from '../../lib/simulate/shapes.js';

const AMOUNTS = [
  [1, 0.5],
  [0.4, 1],
  [0.8, 0.7],
  [0.6, 0.3],
];

/** Peaks at rows 25 and 55. */
function runOf(run, { rows = 90, shift = 0, amounts = AMOUNTS[run], missing = undefined } = {}) {
  const random = new Random(run + 1);
  const signal = (row, channel) =>
    amounts[0] * gaussian(row, 25 + shift, 4) * gaussian(channel, 6, 3) +
    amounts[1] * gaussian(row, 55 + shift, 4) * gaussian(channel, 14, 3);
  return fromRows(
    range(rows).map((row) =>
      range(20).map((channel) =>
        missing?.(row, channel) ? NaN : signal(row, channel) + random.normal(0, 1e-3),
      ),
    ),
  );
}
const withThird = (third) => range(4).map((run) => runOf(run, run === 2 ? third : {}));

describe.each([
  ['resolve', (runs) => resolve(runs, { components: 2 })],
  ['mcrAls', (runs) => mcrAls(runs, { components: 2 })],
  ['parafac2', (runs) => parafac2(runs, { components: 2 })],
])('%s', (_, fit) => {
  const reasonsOf = async (runs) =>
    (await fit(runs)).verdict.reasons.filter(({ code }) => code === 'short-run');

  it.each([
    ['stops before a peak', { rows: 40 }, 'stop too early'],
    ['stops on its rise', { rows: 50 }, 'stop too early'],
    ['stops on its fall', { rows: 60 }, 'stop too early'],
    ['has a missing tail', { missing: (row) => row >= 50 }, 'stop too early'],
    ['has a missing head', { missing: (row) => row < 27 }, 'start too late'],
  ])('names a run that %s', async (_, third, words) => {
    expect(await reasonsOf(withThird(third))).toMatchObject([
      { level: 'doubtful', message: expect.stringContaining(`of run 3 ${words}`) },
    ]);
  });

  it.each([
    ['a shorter run with whole peaks', withThird({ rows: 70 })],
    ['a shorter run with earlier peaks', withThird({ rows: 54, shift: -14 })],
    ['a shorter run that lacks a compound', withThird({ rows: 62, amounts: [1, 0] })],
    ['runs that all end within a peak', range(4).map((run) => runOf(run, { rows: 57 }))],
    ['scattered missing cells', withThird({ missing: (row, channel) => (row * 7 + channel) % 11 === 0 })],
  ])('accepts %s', async (_, runs) => {
    expect(await reasonsOf(runs)).toEqual([]);
  });
});
