import { describe, expect, it } from 'vitest';
import { fromRows, multiply, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { range } from '../../lib/core/vectors.js';
import { residualEvidence } from '../../lib/engine/residual-evidence.js';
import { Workspace } from '../../lib/engine/workspace.js';
import * as curveres from '../../lib/index.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { varied } from '../../lib/study/sweep/varied.js';
import { expectClose, mapValues } from '../support/numbers.js';

const { mcrAls, parafac, resolve, simulate, matchComponents } = curveres;
const codesOf = ({ verdict }) => verdict.reasons.map(({ code }) => code);
const curves = (points, centres, width) =>
  fromRows(centres.map((centre) => range(points).map((at) => gaussian(at, centre, width))));
const SPECTRA = curves(48, [10, 24, 36], 5);

function measure(profiles, { noise = 1e-3, seed = 1, spectra = SPECTRA } = {}) {
  const random = new Random(seed);
  return mapValues(multiply(transposed(profiles), spectra), (value) => value + random.normal(0, noise));
}

const run = measure(curves(90, [30, 44, 58], 4));
const asPeaks = { components: 3, kind: 'chromatography' };
const worstOf = (fit, truth = SPECTRA) => Math.max(...matchComponents(fit.spectra, truth).dissimilarities);

it('measures the residuals as a full SVD and plain sums do', async () => {
  const factors = { concentrations: curves(90, [30], 4), spectra: curves(48, [10], 5) };
  const model = multiply(transposed(factors.concentrations), factors.spectra);
  const residuals = mapValues(run, (value, cell) => value - model.data[cell]);
  const found = await Workspace.use({}, async (workspace) =>
    residualEvidence({ matrix: await workspace.matrix(run, 'run') }, factors, 6),
  );
  const { s } = await curveres.svd(residuals);
  expectClose(found.singularValues.slice(0, 2), s.slice(0, 2), 1e-8);
  expect(found.singularValues[2]).toBeLessThanOrEqual(s[2]);
  const squares = range(90).map((row) =>
    curveres.rowOf(residuals, row).reduce((sum, value) => sum + value ** 2, 0),
  );
  expectClose(found.squaresOfRows, squares, 1e-12);
  expectClose(
    found.worstRow.map(Math.abs),
    curveres.rowOf(residuals, squares.indexOf(Math.max(...squares))).map(Math.abs),
    1e-12,
  );
});

describe('a right answer is sound, with no reasons', () => {
  it.each(['resolve', 'mcrAls', 'opa', 'wfa', 'help', 'ittfa', 'iksfa', 'chooseRotation'])(
    'from %s',
    async (name) => {
      const fit = await curveres[name](run, asPeaks);
      expect(worstOf(fit)).toBeLessThan(0.05);
      expect(fit.verdict).toMatchObject({ level: 'sound', reasons: [] });
      expect(fit.verdict.checks).toEqual(
        expect.arrayContaining(['residuals beside the noise', 'rotational ambiguity']),
      );
    },
  );

  it('under noise that is filtered or grows with the signal', async () => {
    const exact = measure(curves(90, [30, 44, 58], 4), { noise: 0 });
    const random = new Random(3);
    const white = range(exact.data.length + 5 * 48).map(() => random.normal());
    const filtered = (value, cell) =>
      value + 1e-3 * range(5).reduce((sum, lag) => sum + white[cell + 48 * lag], 0);
    const counted = (value, cell) => value + 0.01 * Math.sqrt(value + 1e-3) * white[cell];
    for (const noisy of [filtered, counted])
      expect(codesOf(await mcrAls(mapValues(exact, noisy), asPeaks))).toEqual([]);
  });

  it('however much white noise is left', async () => {
    const truth = simulate('trilinear', { shape: [20, 40, 30], components: 2, noise: 0.06 });
    const fit = await parafac(truth.data, { components: 2 });
    expect([fit.lackOfFit > 0.2, fit.verdict.level]).toEqual([true, 'sound']);
  });

  it('where exact trilinear data tell like spectra apart', async () => {
    expect(codesOf(await parafac(simulate('kinetics').data, { components: 3 }))).toEqual([]);
  });
});

describe('a wrong answer says why', () => {
  it.each([1, 0.01])('when a compound of the size %d is left out', async (size) => {
    const profiles = mapValues(curves(90, [30, 44, 58], 4), (value, cell) =>
      cell >= 180 ? size * value : value,
    );
    const fit = await mcrAls(measure(profiles, { noise: 1e-4 }), { ...asPeaks, components: 2 });
    expect(codesOf(fit)).toContain('missing-compound');
    expect(fit.verdict.level).toBe(size === 1 ? 'unsound' : 'doubtful');
    expect(fit.warnings.some((text) => /further compound/.test(text))).toBe(size === 1);
  });

  it('when a component is one too many', async () => {
    expect(codesOf(await mcrAls(run, { ...asPeaks, components: 4 })).join()).toMatch(/weak|twins|collapsed/);
  });

  it('when no sample is pure and the spectra are broad, unless they are known', async () => {
    const { data, spectra } = simulate('mixtures', { seed: 3 });
    const fit = await mcrAls(data, { components: 3 });
    expect([worstOf(fit, spectra) > 0.1, codesOf(fit)]).toEqual([true, ['ambiguous']]);
    const fixed = range(3).map((component) => ({ component, profile: curveres.rowOf(spectra, component) }));
    expect(codesOf(await mcrAls(data, { components: 3, constraints: { spectra: { fixed } } }))).toEqual([]);
  });

  it.each(['wfa', 'help', 'ittfa'])('when peaks tail under each other in %s', async (name) => {
    let last = 0;
    const tailed = mapValues(
      curves(140, [25, 34, 43], 3),
      (value, cell) => (last = (cell % 140 ? 0.88 * last : 0) + 0.2 * value),
    );
    const fit = await curveres[name](measure(tailed), { components: 3 });
    expect(worstOf(fit)).toBeGreaterThan(0.1);
    expect(codesOf(fit)).toContain('open-windows');
    expect(fit.warnings.join()).toMatch(/peaks tail/);
  });

  it('when a spike is fitted, or is left beside the fit', async () => {
    const spiked = mapValues(run, (value, cell) => value + (cell === 7 * 48 + 20 ? 2 : 0));
    for (const components of [3, 4]) {
      const { verdict } = await mcrAls(spiked, { components });
      expect(verdict.reasons.find(({ code }) => code === 'spike').message).toMatch(/row 7, channel 20/);
      expect(verdict.level).toBe('doubtful');
    }
  });

  it('when nothing constrains the profiles', async () => {
    const free = { nonNegative: false };
    const fit = await mcrAls(run, {
      components: 3,
      start: 'random',
      constraints: { spectra: free, concentrations: free },
    });
    expect([worstOf(fit) > 0.2, codesOf(fit)]).toEqual([true, expect.arrayContaining(['ambiguous'])]);
  });

  it('when the data are not trilinear', async () => {
    const { data } = simulate('shifted_gcms', { samples: 10, scans: 50, masses: 40, components: 2 });
    expect(codesOf(await parafac(data, { components: 2 }))).toContain('not-trilinear');
  });

  it('when the residuals exceed the stated uncertainty', async () => {
    const fitWith = (uncertainty) => curveres.pmf(run, { components: 3, starts: 2, uncertainty });
    expect(codesOf(await fitWith(2e-4))).toContain('above-noise');
    expect(codesOf(await fitWith(1e-3))).not.toContain('above-noise');
  });

  it('when the fit was cut short, or its factors are abstract', async () => {
    expect(codesOf(await mcrAls(run, { ...asPeaks, start: 'random', maxIterations: 2 }))).toContain(
      'not-converged',
    );
    expect(codesOf(await curveres.pca(run, { components: 3 }))).toEqual(['abstract']);
  });
});

describe('the option verdict', () => {
  it('never calls an unchecked fit sound', async () => {
    const { verdict } = await resolve(run, { verdict: false });
    expect([verdict.level, verdict.checks, verdict.reasons[0].code]).toEqual(['doubtful', [], 'not-checked']);
  });

  it('finds, when thorough, that another start fits better', async () => {
    const stuck = { ...asPeaks, components: 2, verdict: 'thorough' };
    const profiles = mapValues(
      curves(90, [15, 45, 75], 3),
      (value, cell) => [1, 0.8, 0.5][Math.floor(cell / 90)] * value,
    );
    const data = measure(profiles, { spectra: curves(48, [8, 24, 40], 3) });
    const fitFrom = (centres) => mcrAls(data, { ...stuck, start: { spectra: curves(48, centres, 3) } });
    expect(codesOf(await fitFrom([8, 40]))).toContain('local-minimum');
    expect(codesOf(await fitFrom([8, 24]))).not.toContain('local-minimum');
  });

  it('finds, when thorough, that the halves of the samples disagree', async () => {
    const { data } = simulate('trilinear', { shape: [12, 30, 20], components: 2 });
    const fitWith = (components) => parafac(data, { components, verdict: 'thorough', maxIterations: 300 });
    expect((await fitWith(2)).verdict).toMatchObject({
      level: 'sound',
      checks: expect.arrayContaining(['agreement of halves']),
    });
    expect(codesOf(await fitWith(3))).toContain('halves-disagree');
  });
});

it('does not trust the zeros of a difference of like spectra, which leaves several peaks in a profile', async () => {
  const common = curves(48, [24], 30).data;
  const spectra = fromRows(
    [8, 40].map((centre) => curves(48, [centre], 4).data.map((value, at) => value + common[at])),
  );
  const profiles = curves(90, [35, 52], 4);
  const data = measure(profiles, { spectra });
  const options = { components: 2, kind: 'chromatography' };
  const [bySpectra, byRows] = [await curveres.simplisma(data, options), await curveres.opa(data, options)];
  expect(worstOf(byRows, spectra)).toBeLessThan(0.05);
  expect(codesOf(byRows)).toEqual([]);
  expect(worstOf(bySpectra, spectra)).toBeGreaterThan(0.2);
  expect(codesOf(bySpectra)).toContain('ambiguous');
});

describe('problems of the sweep that are hard to tell', () => {
  it.each([
    ['a missing compound with two ions', 'mcrAls', 'mixtures', 50078, 1, 'missing-compound'],
    ['a missing peak at twice the noise', 'mcrAls', 'run', 50173, 1, 'missing-compound'],
    ['profiles that cross zero', 'opa', 'image', 50095, 0, 'ambiguous'],
    ['broad spectra that nearly cancel', 'simplisma', 'standards', 1383102707, 0, 'ambiguous'],
  ])('%s', async (_, method, arrangement, seed, tooFew, code) => {
    const { data, spectra } = varied({ arrangement, seed, maxChannels: 150 });
    const fit = await curveres[method](data, { components: spectra.shape[0] - tooFew });
    expect(worstOf(fit, spectra)).toBeGreaterThan(0.2);
    expect(codesOf(fit)).toContain(code);
  });

  it('an offset that does no harm is no reason', async () => {
    const fit = await mcrAls(
      mapValues(run, (value) => value + 1e-3),
      asPeaks,
    );
    expect(worstOf(fit)).toBeLessThan(0.01);
    expect(codesOf(fit)).toEqual([]);
  });

  it('an offset that passes for analyte in a series of additions', async () => {
    const { data, concentrations } = varied({
      arrangement: 'mixtures',
      samples: 60,
      seed: 1816077490,
      maxChannels: 150,
    });
    const least = [0, 1].map((at) => Math.min(...curveres.columnOf(concentrations, at)));
    const found = await curveres.standardAddition(
      data,
      mapValues(concentrations, (value, cell) => value - least[cell % 2]),
    );
    expect(found.values.data[0]).toBeGreaterThan(2 * least[0]);
    expect(codesOf(found)).toContain('unexplained-signal');
  });
});
