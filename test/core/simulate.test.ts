import { expect, it } from 'vitest';
import { rowOf, rowsOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { argMax, maxOf, mean, minOf, range, sum } from '../../lib/core/vectors.js';
import { correlation, reconstruct, rss, simulate, unfold } from '../../lib/index.js';
import { expectClose, expectError } from '../support/numbers.js';

it('draws normal numbers with the right moments, independently for neighbouring seeds', () => {
  const draws = (random) => range(50_000).map(() => random.normal());
  const values = draws(new Random(1));
  expectClose(
    [1, 2, 4].map((power) => mean(values.map((value) => value ** power)) / power),
    [0, 1 / 2, 3 / 4],
    0.03,
  );
  for (const other of [new Random(2), new Random(1, 1), new Random(1 + 2 ** 32)])
    expect(Math.abs(correlation(values, draws(other)))).toBeLessThan(0.02);
});

it('simulates an image of six polymers with smooth maps and the stated noise', () => {
  const image = simulate('image', { seed: 3 });
  expect(image.data.shape).toEqual([50, 50, 460]);
  // The sums of the same spectra as NumPy computes them.
  expectClose(
    rowsOf(image.spectra).map(sum),
    [59.3409688746, 26.3790802993, 37.2982879485, 29.0429053526, 41.3312039289, 32.496123162],
    1e-9,
  );
  for (const map of rowsOf({ shape: [6, 2500], data: image.maps.data })) {
    expectClose([minOf(map), maxOf(map)], [0, 256]);
    // A Gaussian blur of width w leaves neighbours a correlation of exp(-1 / (4 w^2)), here 0.98.
    expect(correlation(map.subarray(50), map.subarray(0, -50))).toBeGreaterThan(0.95);
  }
  const noise = Math.sqrt(rss(unfold(image.data), image) / image.data.data.length);
  expect(noise / mean(rowsOf(reconstruct(image)).map(maxOf))).toBeCloseTo(0.03, 3);
});

it('simulates five standards and two mixtures', () => {
  const runs = simulate('dad_runs', { seed: 3 });
  expect(runs.data.map((run) => run.shape.join())).toEqual(new Array(7).fill('90,58'));
  expect(Math.sqrt(rss(runs.data, runs) / (630 * 58))).toBeCloseTo(0.002, 4);
  const apexes = range(5).map((standard) => argMax(rowsOf(runs.data[standard]).map(sum)));
  expectClose(apexes, [20, 36, 41, 46, 60], 2);
  // The two halves of the peak are Gaussians of widths 4.5 and 1.25 times that.
  expect(rowOf(runs.areas, 1)[1]).toBeCloseTo(0.15 * Math.sqrt(2 * Math.PI) * 4.5 * 1.125, 3);
});

it('follows its seed, and refuses what it does not know', async () => {
  expect(simulate('dad_runs', { seed: 1 })).toEqual(simulate('dad_runs', { seed: 1 }));
  expect(simulate('dad_runs', { seed: 1 }).spectra).not.toEqual(simulate('dad_runs', { seed: 2 }).spectra);
  await expectError(() => simulate('toString'), 'INVALID_OPTION', /designs are: image, dad_runs/);
  await expectError(() => simulate('dad_runs', { side: 3 }), 'INVALID_OPTION', /no option side/);
  await expectError(() => simulate('gcms_batch', { compounds: 1e9 }), 'INVALID_OPTION', /at most 10000/);
});
