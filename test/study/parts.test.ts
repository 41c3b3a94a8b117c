import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import { mean, range, sum } from '../../lib/core/vectors.js';
import { matchComponents, opa, simulate } from '../../lib/index.js';
import { selectiveStretches } from '../../lib/study/cell/methods.js';
import { METRICS, score } from '../../lib/study/cell/metrics.js';
import { perturb } from '../../lib/study/cell/perturb.js';
import { runsOf, toProblem } from '../../lib/study/cell/problem.js';
import { seedOf } from '../../lib/study/digest.js';
import { pesticides } from '../../lib/study/papers/pesticides.js';
import { comparePairs, estimate } from '../../lib/study/results/summary.js';

const problemOf = (given, spec = {}) => toProblem(given, { name: 'test', ...spec });
const cellsOf = (data) => runsOf(data).flatMap((run) => Array.from(run.data));
const rms = (values) => Math.sqrt(mean(values.map((value) => value ** 2)));
const scored = (fit, problem) => score(fit, problem, Object.entries(METRICS));

describe('perturbations', () => {
  // Every row is 1, 4, 1, ... so the height is 4.
  const spectra = fromRows([range(10).map((channel) => (channel === 4 ? 4 : 1))]);
  const flat = problemOf({ data: multiply(fromRows(range(3000).map(() => [1])), spectra), spectra });
  const clean = cellsOf(flat.data);
  const changes = (spec) => cellsOf(perturb(flat, spec, 1).data).map((value, at) => value - clean[at]);
  const at = (level, values) => values.filter((_, cell) => clean[cell] === level);

  it.each([
    [{ noise: 0.05 }, 0.2, 0.2],
    [{ proportionalNoise: 0.05 }, 0.05, 0.2],
    [{ shotNoise: 0.05 }, 0.1, 0.2],
    [{ noise: 0.075, proportionalNoise: 0.1 }, Math.hypot(0.3, 0.1), 0.5],
  ])('%j has the stated size, and says so to the methods', (spec, low, high) => {
    expect(rms(at(1, changes(spec))) / low).toBeCloseTo(1, 1);
    expect(rms(at(4, changes(spec))) / high).toBeCloseTo(1, 1);
    const { uncertainty } = perturb(flat, spec as never, 1);
    expect(typeof uncertainty === 'number' ? uncertainty : cellsOf(uncertainty)[4]).toBeCloseTo(high, 12);
  });

  it('moves a third of the spectra up and a third down', () => {
    const apexes = rowsOf(perturb(flat, { name: '', spectralShift: 2 }, 1).data as never).map((row) =>
      row.indexOf(4),
    );
    expect([2, 4, 6].map((apex) => apexes.filter((found) => found === apex).length)).toEqual([
      1000, 1000, 1000,
    ]);
    expect(new Set(apexes.slice(0, 30)).size).toBe(3);
  });

  it('blanks and spikes the stated share of the cells', () => {
    expect(mean(changes({ missing: 0.1 }).map((change) => Number(Number.isNaN(change))))).toBeCloseTo(0.1, 2);
    const spikes = changes({ outliers: 0.02 }).filter(Boolean);
    expect(spikes.length / clean.length).toBeCloseTo(0.02, 2);
    expect(spikes.every((spike) => spike > 4 && spike < 12)).toBe(true);
  });

  it('adds a smooth baseline within the stated height', () => {
    const baseline = changes({ baseline: 0.5 });
    expect(baseline.every((value) => value > 0 && value < 2)).toBe(true);
    expect(
      Math.max(...baseline.slice(10).map((value, cell) => Math.abs(value - baseline[cell]))),
    ).toBeLessThan(0.002);
  });

  it('moves and reshapes the truth with the peaks, and leaves its input alone', () => {
    const problem = problemOf(simulate('dad_runs', { noise: 0 }));
    const before = structuredClone(problem);
    const level = fc.double({ min: 0.5, max: 3, noNaN: true });
    const property = fc.property(
      fc.nat(),
      fc.constantFrom('retentionShift', 'peakShape'),
      level,
      (seed, kind, size) => {
        const { data, concentrations } = perturb(problem, { name: '', [kind]: size }, seed);
        const model = multiply(concentrations, problem.spectra).data;
        expect(rms(cellsOf(data).map((value, cell) => value - model[cell]))).toBeLessThan(1e-14);
        expect(
          rms(concentrations.data.map((value, cell) => value - problem.concentrations.data[cell])),
        ).toBeGreaterThan(1e-4);
        expect(sum(concentrations.data) / sum(problem.concentrations.data)).toBeCloseTo(1, 2);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 10 });
    expect(problem).toEqual(before);
  });

  it.each(['retentionShift', 'peakShape'])('%s takes from the true areas what leaves the run', (kind) => {
    const profile = range(20).map((at) => [Math.exp(-0.5 * ((at - 15) / 3) ** 2)]);
    const data = range(3).map(() => profile.map(([value]) => [value, 2 * value]));
    const areas = range(3).map(() => [60 * sum(profile.flat())]);
    const given = { data, spectra: [[1, 2]], concentrations: range(3).flatMap(() => profile), areas };
    const moved = perturb(problemOf(given), { name: '', [kind]: 4 }, 1);
    runsOf(moved.data).forEach((run, at) => expect(moved.areas?.data[at]).toBeCloseTo(20 * sum(run.data), 9));
    expect(Math.abs(sum(moved.areas?.data ?? []) / sum(areas.flat()) - 1)).toBeGreaterThan(0.01);
  });

  it('refuses a retention shift in an image', () => {
    expect(() =>
      perturb(problemOf(simulate('image', { side: 4 })), { name: '', retentionShift: 1 }, 0),
    ).toThrow(/no time axis/);
  });
});

describe('metrics', () => {
  it('agree with matchComponents', async () => {
    const truth = simulate('dad_runs');
    const fit = await opa(truth.data, { components: 5 });
    const { dissimilarities } = matchComponents(fit.spectra, truth.spectra);
    const { values } = await scored(fit, problemOf(truth, { scored: [1, 3] }));
    expect(values.spectra).toBeCloseTo((dissimilarities[1] + dissimilarities[3]) / 2, 12);
    expect(values.worstSpectrum).toBeCloseTo(Math.max(dissimilarities[1], dissimilarities[3]), 12);
  });

  it('find no fault in the truth, in another order and scale', async () => {
    const truth = simulate('kinetics', { d: 1 });
    const turned = (matrix, factor) =>
      fromRows(
        rowsOf(matrix)
          .reverse()
          .map((row) => row.map((value) => factor * value)),
      );
    const fit = {
      spectra: turned(truth.spectra, -4),
      concentrations: transposed(turned(transposed(truth.concentrations), -0.25)),
      factors: truth.factors,
    };
    const { values, components } = await scored(
      fit,
      problemOf(truth, {
        bands: [
          [400, 460],
          [640, 700],
        ],
      }),
    );
    for (const name of [
      'spectra',
      'concentrations',
      'areas',
      'lackOfFit',
      'rankError',
      'apexError',
      'rmsepElution',
    ])
      expect(values[name]).toBeCloseTo(0, 8);
    expect(values.maxima).toBe(1);
    for (const component of components) expect(component.values.sizeRatio).toBeCloseTo(1, 10);
    expect(components.map((component) => component.values.secondBand)).toEqual([670, 670, 660]);
  });

  it('count a component that was not found as wholly wrong', async () => {
    const truth = simulate('dad_runs');
    const { values } = await scored({ spectra: fromRows(rowsOf(truth.spectra).slice(1)) }, problemOf(truth));
    expect(values).toMatchObject({ worstSpectrum: 1, rankError: 1, concentrations: NaN, lackOfFit: NaN });
    expect(values.spectra).toBeCloseTo(0.2, 12);
  });
});

it("gives Student's interval, and pairs by replicate", async () => {
  // scipy.stats.t.interval(0.95, 4, 4, sem([1, 2, 3, 4, 10]))
  const { lower, upper } = estimate([1, 2, 3, 4, 10]);
  expect([lower, upper]).toEqual([expect.closeTo(-0.389945, 5), expect.closeTo(8.389945, 5)]);
  expect(estimate([1]).lower).toBeNaN();
  const rows = (method, values) =>
    values.map((m, replicate) => ({ dataset: 'd', perturbation: 'p', method, replicate, values: { m } }));
  expect(
    await comparePairs([...rows('a', [10, 20, NaN, 40]), ...rows('b', [9, 19, 0, 39])], ['m']),
  ).toMatchObject([{ method: 'b', versus: 'a', n: 3, mean: -1, lower: -1, upper: -1, better: 3, worse: 0 }]);
});

it('finds the selective stretches', () => {
  const concentrations = fromRows([
    [0, 0],
    [1, 0],
    [2, 0.001],
    [1, 1],
    [0, 2],
  ]);
  expect(selectiveStretches(concentrations)).toEqual([
    { component: 0, start: 1, end: 3 },
    { component: 1, start: 4, end: 5 },
  ]);
});

it('gives every arrangement of the pesticides the same mixture', () => {
  const [single, augmented] = ['single', 'standards'].map((arrangement) =>
    pesticides({ seed: 3, arrangement }),
  );
  expect(augmented.data).toHaveLength(7);
  expect(augmented.data[6]).toEqual(single.data[0]);
});

it('keeps the seeds that stored studies rest on', () => {
  // The first 31 bits of the SHA-256 of [0,"data","image",1].
  expect(seedOf(0, 'data', 'image', 1)).toBe(1270448883);
});
