import { describe, expect, it } from 'vitest';
import { columnOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range, sum } from '../../lib/core/vectors.js';
import { read, readRuns } from '../../lib/io/index.js';
import { RunStore } from '../../lib/workflows/peaks/prepare/run-store.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';
import { mzmlScans, netcdf } from './builders.js';
import { expectFailure, fileWith, readContent } from './scratch.js';

const SCANS = 120;

/** Thirty ions, of which the last two elute together and are `apart` ppm apart. */
function ionsOf(seed, apart = 100) {
  const random = new Random(seed);
  const ions = range(29).map((at) => ({
    mass: 100 + 20 * at + random.uniform(0, 10),
    apex: random.uniform(15, SCANS - 15),
    height: 10 ** random.uniform(3.5, 6),
  }));
  return [...ions, { ...ions[28], mass: ions[28].mass * (1 + apart * 1e-6), height: 2e4 }];
}

/** Centroids above a threshold of 100, among points of noise. `scatter` and `drift` are in ppm. */
function acquire(ions, { seed = 1, scatter = 2, noise = 60, drift = 0 } = {}) {
  const random = new Random(seed, 1);
  const areas = ions.map(() => 0);
  const scans = range(SCANS).map((scan) => {
    const points = range(noise).map(() => [random.uniform(100, 700), 100 - 100 * Math.log(random.uniform())]);
    ions.forEach(({ mass, apex, height }, ion) => {
      const intensity = height * Math.exp(-(((scan - apex) / 3) ** 2) / 2);
      if (intensity < 100) return;
      areas[ion] += intensity;
      points.push([mass * (1 + 1e-6 * random.normal(drift, scatter)), intensity]);
    });
    return points;
  });
  return { scans, areas, total: sum(scans.flat().map(([, intensity]) => intensity)) };
}

function expectIons(run, ions, areas, ppm, stray = 1000) {
  expect(run.shape).toEqual([SCANS, ions.length]);
  ions.forEach(({ mass }, ion) => {
    expect(1e6 * Math.abs(run.axes[1].values[ion] / mass - 1)).toBeLessThan(ppm);
    // Points of noise fall into a trace, the more the wider it is.
    expect(Math.abs(sum(columnOf(run, ion)) - areas[ion])).toBeLessThan(stray);
  });
}

describe('a run of high resolution', () => {
  it.each([
    [0.3, 0, 15],
    [1, 400, 30],
    [3, 60, 60],
    [8, 200, 200],
  ])('with a scatter of %f ppm and %i points of noise gives its ions', async (scatter, noise, apart) => {
    for (const seed of [1, 2, 3]) {
      const ions = ionsOf(seed, apart);
      const { scans, areas, total } = acquire(ions, { seed, scatter, noise });
      const run = await readContent(mzmlScans(scans));
      expectIons(run, ions, areas, 1.5 * scatter, 1000 + noise * scatter);
      expect((sum(run.data) + run.masses.discarded) / total).toBeCloseTo(1, 10);
      expect(run.notes.join()).toMatch(/30 mass traces.*leaves out [\d.]+ % of the points/);
    }
  });

  it('is known as such where its noise crowds near whole masses', async () => {
    const ions = ionsOf(6);
    const random = new Random(6);
    const crowd = () => range(100).map(() => [random.normal(720 + random.below(60), 0.08), 100]);
    const scans = acquire(ions, { scatter: 5, noise: 0 }).scans.map((scan) => [...scan, ...crowd()]);
    const { values } = (await readContent(mzmlScans(scans))).axes[1];
    // So dense a crowd makes some traces of its own.
    const clear = values.filter((mass) => mass < 719);
    expect(clear).toEqual(ions.map(({ mass }) => expect.closeTo(mass, 1.5)));
  });

  const ions = ionsOf(4);
  const { scans, areas, total } = acquire(ions);

  it('is read alike from ANDI, and from a profile', async () => {
    const points = scans.flat();
    const cdf = netcdf({
      point_count: { type: 'i4', values: scans.map(({ length }) => length) },
      mass_values: { type: 'f4', values: points.map(([mass]) => mass) },
      intensity_values: { type: 'f4', values: points.map(([, intensity]) => intensity) },
    });
    expectIons(await readContent(cdf), ions, areas, 3);
    const shares = [0, 0.1, 0.2, 0.4, 0.2, 0.1, 0];
    const spread = ([mass, intensity]) =>
      shares.map((share, at) => [mass * (1 + 8e-6 * (at - 3)), share * intensity]);
    const profiles = scans.map((scan) => scan.flatMap(spread));
    expectIons(await readContent(mzmlScans(profiles, { profile: true })), ions, areas, 3);
  });

  it('leaves out the scans of fragments', async () => {
    const mixed = scans.flatMap((scan) => [scan, Object.assign([[60.1, 1e6]], { level: 2 })]);
    const run = await readContent(mzmlScans(mixed));
    expectIons(run, ions, areas, 3);
    expect(run.axes[0].values).toEqual(range(SCANS).map((scan) => 2 * scan));
    expect(run.notes.join()).toContain('120 scans of MS level 1');
  });

  it('follows its options', async () => {
    const path = fileWith(mzmlScans(scans));
    const width = async (options) => (await read(path, options)).shape[1];
    expect(await width({ massTolerance: 150, traceIntensity: 2000 })).toBe(29);
    expect(await width({ traceIntensity: 1e5 })).toBe(ions.filter(({ height }) => height > 1e5).length);
    expect(await width({ traceScans: 1, traceIntensity: 0 })).toBeGreaterThan(5000);
    const binned = await read(path, { binWidth: 0.5 });
    expect([binned.shape[1], sum(binned.data) / total]).toEqual([1201, expect.closeTo(1, 10)]);
    await expectFailure(read(path, { traceScans: 100 }), 'INVALID_DATA', /No ions stay .* for 100 scans/);
    await expectFailure(read(path, { binWidth: 1, massTolerance: 5 }), 'INVALID_OPTION', /Leave one out/);
  });
});

it.each([
  ['scatter widely', 200, (mass) => mass],
  ['are rounded to a tenth', 30, (mass) => Math.round(10 * mass) / 10],
])('keeps masses that %s in nominal bins', async (_, scatter, round) => {
  const { scans } = acquire(ionsOf(1), { scatter, noise: 300 });
  const run = await readContent(mzmlScans(scans.map((scan) => scan.map(([x, y]) => [round(x), y]))));
  expect(run.axes[1].values).toEqual(range(601).map((bin) => 100 + bin));
});

describe('several runs of high resolution', () => {
  const ions = ionsOf(5);
  // The second is calibrated a tolerance apart, lacks one ion, and has too little of another for a trace.
  const fewer = ions.map((ion, at) => ({ ...ion, height: [ion.height, 0, 110][at] ?? ion.height }));
  const acquired = [
    acquire(ions, { scatter: 1 }),
    acquire(fewer, { seed: 2, scatter: 1, drift: 9, noise: 0 }),
  ];
  const paths = () => acquired.map(({ scans }) => fileWith(mzmlScans(scans, { window: [100, 700] })));

  it('are read at the masses that any of them has', async () => {
    const runs = await readRuns(paths());
    runs.forEach((run, at) => expectIons(run, ions, acquired[at].areas, 6));
    expect(acquired[1].areas[2]).toBeGreaterThan(0);
    expect([1, 2].map((ion) => sum(columnOf(runs[1], ion)))).toEqual([0, acquired[1].areas[2]]);
  });

  it('are joined by `peaks` if they were read apart', async () => {
    const store = RunStore.of(await Promise.all(paths().map((path) => read(path))));
    store.runs.forEach((run, at) => expectIons(run, ions, acquired[at].areas, 6));
  });

  it('are not mixed with runs of unit resolution', async () => {
    const coarse = fileWith(mzmlScans(acquire(ions, { scatter: 200 }).scans));
    await expectFailure(readRuns([...paths(), coarse]), 'AXIS_MISMATCH', /shows none.*binWidth/);
  });
});

describeWithData('measured runs', () => {
  it('gives an Orbitrap run as traces that hold nearly all its positive ions', async () => {
    const run = await read(sharedFile('vendor/misread/S30657.mzML.gz'));
    expect(run.shape[0]).toBe(481);
    expect((sum(run.data) + run.masses.discarded) / 123407160192).toBeCloseTo(1, 8);
    expect(run.masses.discarded / sum(run.data)).toBeLessThan(0.001);
    // Protonated glycine betaine, adenine and proline, each once.
    for (const mass of [118.0863, 136.0618, 116.0706])
      expect(run.axes[1].values.filter((value) => Math.abs(value / mass - 1) < 1e-5)).toHaveLength(1);
  });

  it('reads a quadrupole run with stale point counts on nominal masses', async () => {
    const run = await read(sharedFile('vendor/misread/ko16.CDF'));
    expect([run.shape, sum(run.data)]).toEqual([[1278, 401], 1311397102]);
  });
});
