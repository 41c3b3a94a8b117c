import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { maxOf, mean, minOf, norm, range, sum } from '../../lib/core/vectors.js';
import {
  ambiguityOf,
  chooseRotation,
  feasibleBands,
  matchComponents,
  mcrAls,
  reconstruct,
  simulate,
  spectralAngle,
} from '../../lib/index.js';
import { uvSpectra } from '../../lib/simulate/shapes.js';
import { coElution as measuredCoElution, STANDARDS } from '../support/knoevenagel.js';
import {
  expectClose,
  expectError,
  isUnimodal,
  largestGap,
  mapValues,
  noisy,
  peaks,
  randomMatrix,
} from '../support/numbers.js';
import { describeWithData } from '../support/shared-data.js';

const SIDES = ['spectra', 'concentrations'];
const bell = (length, centre, width, base = 0) =>
  range(length).map((at) => base + Math.exp(-0.5 * ((at - centre) / width) ** 2));
const profilesOf = (array, side) => rowsOf(side === 'spectra' ? array : transposed(array));
const figuresOf = (ambiguity) => ambiguity.map(({ figure }) => figure);

function mixed(amounts, spectra) {
  const truth = { concentrations: transposed(fromRows(amounts)), spectra: fromRows(spectra) };
  return { ...truth, data: multiply(truth.concentrations, truth.spectra) };
}

const table = (...rows) => rows;
const IDENTITY = table([1, 0], [0, 1]);
const OVERLAPPING = table([3, 1], [1, 3]);
const largestFigure = async (fit, options) => maxOf(figuresOf(await ambiguityOf(fit, options)));
const spectralErrors = (fit, truth) =>
  rowsOf(fit.spectra).map((found) =>
    minOf(rowsOf(truth.spectra).map((known) => Math.sin(spectralAngle(found, known)))),
  );

/** Overlapping peaks with overlapping spectra, free of noise. */
function coElution(components, seed) {
  const random = new Random(seed, components);
  const each = range(components);
  return mixed(
    each.map((j) => bell(28 + 8 * components, 14 + 8 * j + random.uniform(0, 3), 5)),
    each.map((j) =>
      bell(
        36,
        (36 * (j + random.uniform(0.2, 0.8))) / components,
        random.uniform(4, 8),
        random.uniform(0, 0.1),
      ),
    ),
  );
}

/** How far the truth lies outside the bands, as a share of a profile's height. */
function excursion(result, truth, { rescale = true } = {}) {
  const { order } = matchComponents(result.spectra, truth.spectra);
  return maxOf(
    SIDES.flatMap((side) =>
      profilesOf(truth[side], side).map((profile, known) => {
        const [fitted, lower, upper] = [result[side], result.bands[side].lower, result.bands[side].upper].map(
          (array) => profilesOf(array, side)[order[known]],
        );
        const scaled = profile.map((value) => (rescale ? (value * sum(fitted)) / sum(profile) : value));
        return (
          maxOf(scaled.map((value, at) => Math.max(lower[at] - value, value - upper[at]))) / maxOf(fitted)
        );
      }),
    ),
  );
}

const relativeGap = (result, side, a, b) => largestGap(a, b) / maxOf(result[side].data);
const width = (result) =>
  maxOf(SIDES.map((side) => relativeGap(result, side, result.bands[side].lower, result.bands[side].upper)));
const disagreement = (a, b) =>
  maxOf(
    SIDES.flatMap((side) =>
      ['lower', 'upper'].map((end) => relativeGap(a, side, a.bands[side][end], b.bands[side][end])),
    ),
  );

describe('feasibleBands', () => {
  it("has Lawton and Sylvestre's closed form for two components", async () => {
    // The purest mixtures are (3, 1) and (1, 3); the sparsest non-negative spectra are (1, 0) and (0, 1).
    const result = await feasibleBands(table([3, 1], [2, 2], [1, 3]), { components: 2 });
    expect(result.bands.method).toBe('lawton-sylvestre');
    const firstChannel = rowsOf(result.spectra)
      .map((spectrum, j) =>
        ['lower', 'upper'].map((end) => rowsOf(result.bands.spectra[end])[j][0] / sum(spectrum)),
      )
      .sort((a, b) => a[0] - b[0]);
    expectClose(firstChannel.flat(), [0, 0.25, 0.75, 1], 1e-6);
  });

  it.each([
    [2, 'lawton-sylvestre', 1e-5],
    [3, 'borgen', 2e-3],
  ])(
    'holds the truth of %i components, and optimisation agrees with %s',
    async (components, method, agreement) => {
      for (const seed of range(12)) {
        const truth = coElution(components, seed);
        const exact = await feasibleBands(truth.data, { components });
        const optimised = await feasibleBands(truth.data, { components, method: 'optimised' });
        expect(exact.bands.method).toBe(method);
        expect(width(exact)).toBeGreaterThan(0.02);
        expect(Math.max(excursion(exact, truth), excursion(optimised, truth))).toBeLessThan(1e-6);
        expect(disagreement(exact, optimised)).toBeLessThan(agreement);
      }
    },
  );

  it('holds the truth of four components, in bands that unimodality narrows', async () => {
    for (const seed of range(2)) {
      const truth = coElution(4, seed);
      const peaked = await feasibleBands(truth.data, { components: 4, kind: 'chromatography' });
      const free = await feasibleBands(truth.data, { start: peaked });
      expect(Math.max(excursion(peaked, truth), excursion(free, truth))).toBeLessThan(1e-5);
      expect(sum(figuresOf(peaked.ambiguity))).toBeLessThan(0.95 * sum(figuresOf(free.ambiguity)));
    }
  });

  it('holds the truth when the fit is stopped early', async () => {
    const truth = coElution(3, 1);
    const result = await feasibleBands(truth.data, { components: 3, maxIterations: 10 });
    expect(result.lackOfFit).toBeLessThan(1e-9);
    expect(excursion(result, truth)).toBeLessThan(1e-6);
  });

  it('draws Borgen regions whose outlines are non-negative profiles', async () => {
    const result = await feasibleBands(coElution(3, 2).data, { components: 3 });
    for (const side of SIDES) {
      const { regions } = result.borgen[side];
      expect(regions.flatMap(({ components }) => components).sort()).toEqual([0, 1, 2]);
      const basis = fromRows(
        profilesOf(result[side], side).map((profile) => profile.map((value) => value / sum(profile))),
      );
      for (const { outline } of regions) {
        const profiles = rowsOf(multiply(outline, basis));
        expectClose(
          profiles.map(sum),
          profiles.map(() => 1),
          1e-9,
        );
        expect(minOf(profiles.map(minOf))).toBeGreaterThan(-1e-7);
      }
    }
  });

  it.each([2, 3, 4])('closes on %i components with selective rows and channels', async (components) => {
    const selective = (profiles) =>
      profiles.map((profile, j) => [...range(components).map((at) => (at === j ? 0.5 : 0)), ...profile]);
    const { concentrations, spectra } = coElution(components, 0);
    const truth = mixed(selective(rowsOf(transposed(concentrations))), selective(rowsOf(spectra)));
    for (const method of [undefined, 'optimised']) {
      const result = await feasibleBands(truth.data, { components, method });
      expect(Math.max(width(result), excursion(result, truth), ...figuresOf(result.ambiguity))).toBeLessThan(
        1e-5,
      );
    }
  });

  it.each([2, 3])('closes on %i components once their windows are declared', async (components) => {
    const windows = range(components).map((j) => [8 * j, 8 * j + 22]);
    const rows = windows.at(-1)[1];
    const truth = mixed(
      windows.map(([first, end]) => range(rows).map((at) => Math.max((at - first + 1) * (end - at), 0))),
      rowsOf(coElution(components, 0).spectra),
    );
    const zero = windows.flatMap(([first, end], component) => [
      ...(first > 0 ? [{ component, end: first }] : []),
      ...(end < rows ? [{ component, start: end }] : []),
    ]);
    expect(width(await feasibleBands(truth.data, { components }))).toBeGreaterThan(0.02);
    for (const method of [undefined, 'optimised']) {
      const result = await feasibleBands(truth.data, {
        components,
        method,
        constraints: { concentrations: { zero } },
      });
      expect(Math.max(width(result), excursion(result, truth))).toBeLessThan(1e-5);
    }
  });

  it('keeps the scale that closure sets, and the direction of a reaction', async () => {
    const left = range(30).map((at) => Math.exp(-at / 9));
    const truth = mixed([left, left.map((value) => 1 - value)], rowsOf(coElution(2, 3).spectra));
    const constraints = { concentrations: { closure: true, decreasing: [0], increasing: [1] } };
    const result = await feasibleBands(truth.data, { components: 2, constraints });
    expect(excursion(result, truth, { rescale: false })).toBeLessThan(1e-5);
    const { lower, upper } = result.bands.concentrations;
    expectClose(
      rowsOf(lower).map(([first], row) => first + rowsOf(upper)[row][1]),
      left.map(() => 1),
      1e-5,
    );
  });

  it('leaves masked rows out, and carries the axes', async () => {
    const { data } = coElution(2, 0);
    const axes = [{ name: 'row' }, { name: 'wavelength' }];
    const mask = range(data.shape[0]).map((row) => row !== 5);
    const { bands } = await feasibleBands({ ...data, axes }, { components: 2, mask });
    expect(rowsOf(bands.concentrations.upper).map(([value]) => !Number.isNaN(value))).toEqual(mask);
    expect(bands.spectra.lower.axes[1].name).toBe('wavelength');
  });

  it('refuses an exact method where it does not apply', async () => {
    const { data } = coElution(3, 0);
    await expectError(
      feasibleBands(data, { components: 3, method: 'lawton-sylvestre' }),
      'INVALID_OPTION',
      /two components/,
    );
    await expectError(
      feasibleBands(data, { components: 3, method: 'borgen', kind: 'chromatography' }),
      'INVALID_OPTION',
      /non-negativity alone.*'optimised'/,
    );
  });
});

describe('ambiguityOf', () => {
  it('does not take noisy profiles for unique when they come without their residual', async () => {
    const truth = simulate('dad_runs');
    const known = { kind: 'chromatography' } as const;
    const fit = await mcrAls(truth.data, { components: 5, maxIterations: 100, ...known });
    const { spectra, concentrations, runs } = fit;
    const figures = figuresOf(await ambiguityOf({ spectra, concentrations, runs }, known));
    const errors = spectralErrors(fit, truth);
    expect(maxOf(errors)).toBeGreaterThan(0.1);
    errors.forEach((error, at) => expect(figures[at]).toBeGreaterThan(error / 2));
  });

  it('gives the angles and shares of the closed form', async () => {
    const [first] = await ambiguityOf(mixed(IDENTITY, OVERLAPPING));
    // The spectrum can turn from (3, 1) to (1, 0), and the amounts from (1, 0) to (3, 1).
    expectClose(
      [first.spectrum, first.concentration, first.figure],
      range(3).map(() => Math.sqrt(0.1)),
      1e-5,
    );
    expectClose(
      [first.share, first.leastShare, first.greatestShare],
      [1, 8 / 3 / Math.sqrt(10), Math.sqrt(10) / 3].map((length) => length / Math.SQRT2),
      1e-5,
    );
  });

  it('falls as constraints are added, and bounds the true error of noisy fits', async () => {
    const { data, spectra, presence } = simulate('dad_runs');
    const totals = [];
    for (const known of [{}, { kind: 'chromatography' }, { kind: 'chromatography', presence }]) {
      const fit = await mcrAls(data, { components: 5, ...known });
      const ambiguity = await ambiguityOf(fit, known);
      matchComponents(fit.spectra, spectra).order.forEach((found, index) => {
        const angle = spectralAngle(rowsOf(fit.spectra)[found], rowsOf(spectra)[index]);
        expect(Math.sin(angle)).toBeLessThan(ambiguity[found].spectrum + 0.01);
      });
      totals.push(sum(figuresOf(ambiguity)));
    }
    expect(totals[1]).toBeLessThan(0.9 * totals[0]);
    expect(totals[2]).toBeLessThan(0.2 * totals[1]);
  });

  it('finds trilinear profiles unique, unless their amounts rise and fall together', async () => {
    const { concentrations, spectra } = coElution(2, 0);
    const runs = [concentrations.shape[0], concentrations.shape[0]];
    const figure = (second, trilinear) => {
      const amounts = rowsOf(transposed(concentrations)).map((peak, j) => [
        ...peak,
        ...peak.map((value) => value * second[j]),
      ]);
      const fit = { ...mixed(amounts, rowsOf(spectra)), runs };
      return largestFigure(fit, { constraints: { concentrations: { trilinear } } });
    };
    expect(await figure([2, 0.5], true)).toBeLessThan(1e-5);
    expect(await figure([2, 0.5], false)).toBeGreaterThan(0.02);
    expect(await figure([2, 2], true)).toBeGreaterThan(0.02);
  });

  it('counts a local rank and a fixed spectrum', async () => {
    const truth = mixed(table([1, 1, 0], [0, 1, 1]), OVERLAPPING);
    expect(
      await largestFigure(truth, { constraints: { concentrations: { localRank: [1, 2, 1] } } }),
    ).toBeLessThan(1e-5);
    const [held, free] = await ambiguityOf(truth, {
      constraints: { spectra: { fixed: [{ component: 0, profile: [3, 1] }] } },
    });
    expect(held.spectrum).toBeLessThan(1e-5);
    expect(free.spectrum).toBeGreaterThan(0.3);
  });

  it('widens with the noise and the slack', async () => {
    const figure = (options) => largestFigure(mixed(IDENTITY, IDENTITY), options);
    expect(await figure({})).toBeLessThan(1e-6);
    expect(await figure({ noise: 0.01 })).toBeCloseTo(0.02, 2);
    expect(await figure({ noise: 0.01, slack: 5 })).toBeCloseTo(0.05, 2);
  });

  it('copes with collapsed, doubled and unbounded components', async () => {
    const figures = async (amounts, spectra, options) =>
      figuresOf(await ambiguityOf(mixed(amounts, spectra), options));
    const amounts = table([1, 2, 1], [2, 1, 3]);
    const constraints = { spectra: { nonNegative: false }, concentrations: { nonNegative: false } };
    expectClose(await figures(table([1, 2], [0, 0]), OVERLAPPING), [0, 1], 1e-6);
    expect(minOf(await figures(amounts, table([1, 2], [1, 2])))).toBeGreaterThan(0.25);
    expect(minOf(await figures(amounts, OVERLAPPING, { constraints }))).toBeGreaterThan(0.8);
  });

  it('refuses a fit that is malformed or breaks its constraints', async () => {
    const fit = mixed(table([1, 0, 1], [0, 1, 0]), OVERLAPPING);
    await expectError(
      ambiguityOf(fit, { kind: 'chromatography' }),
      'CONFLICTING_CONSTRAINTS',
      /concentrations of component 0/,
    );
    await expectError(ambiguityOf({ ...fit, runs: [2] }), 'INVALID_SHAPE', /2 rows/);
    await expectError(ambiguityOf({ spectra: fit.spectra }), 'INVALID_OPTION', /concentrations.*missing/);
    await expectError(
      ambiguityOf({ ...fit, spectra: table([1, Infinity], [1, 3]) }),
      'INVALID_DATA',
      /spectra/,
    );
  });
});

describe('chooseRotation', () => {
  const CRITERIA = ['sparsest', 'minimum-volume', 'entropy', 'area-to-norm', 'dissimilarity'];
  const error = (fit, truth) => mean(matchComponents(fit.spectra, truth.spectra).dissimilarities);
  const sparse = (seed, rows, columns) =>
    randomMatrix(seed, rows, columns, (random) => (random.uniform() < 0.5 ? 0 : random.uniform(0.2, 1)));
  const dense = (seed, rows, columns) =>
    randomMatrix(seed, rows, columns, (random) => random.uniform(0.3, 1));

  it.each(CRITERIA)('finds by %s the side that has the zeros', async (criterion) => {
    for (const side of SIDES) {
      const [ofAmounts, ofSpectra] = side === 'spectra' ? [dense, sparse] : [sparse, dense];
      const truth = mixed(rowsOf(ofAmounts(1, 3, 50)), rowsOf(ofSpectra(2, 3, 60)));
      const start = side === 'spectra' ? 'opa-spectra' : 'opa-variables';
      const fit = await chooseRotation(truth.data, { components: 3, start, criterion, side });
      expect(error(await mcrAls(truth.data, { components: 3, start }), truth)).toBeGreaterThan(0.05);
      expect(error(fit, truth)).toBeLessThan(1e-3);
      expect(fit.lackOfFit).toBeLessThan(1e-5);
      expect(fit.rotation.after).toBeLessThan(fit.rotation.before);
    }
  });

  it('beats the criteria that ignore the noise on a noisy image', async () => {
    const truth = simulate('image', { seed: 3 });
    const start = await mcrAls(truth.data, { components: 6, tolerance: 1e-4 });
    const errors = [];
    for (const criterion of CRITERIA) {
      const fit = await chooseRotation(truth.data, { start, criterion, tolerance: 1e-4 });
      expect(fit.lackOfFit).toBeLessThan(1.002 * start.lackOfFit);
      errors.push(error(fit, truth));
    }
    expect(errors[0]).toBeLessThan(errors[1]);
    expect(errors[1]).toBeLessThan(minOf(errors.slice(2)));
  });

  it('returns factors that keep the constraints, with their own lack of fit', async () => {
    const { data, spectra } = peaks({ noise: 0.01 });
    const profile = rowsOf(spectra)[1];
    const constraints = { spectra: { fixed: [{ component: 1, profile }] } };
    const fit = await chooseRotation(data, {
      components: 3,
      kind: 'chromatography',
      constraints,
      side: 'both',
    });
    expect(rowsOf(transposed(fit.concentrations)).every(isUnimodal)).toBe(true);
    expect(Math.min(minOf(fit.spectra.data), minOf(fit.concentrations.data))).toBe(0);
    expectClose(rowsOf(fit.spectra)[1], profile);
    const residuals = reconstruct(fit).data.map((value, cell) => value - data.data[cell]);
    expect(norm(residuals) / norm(data.data)).toBeCloseTo(fit.lackOfFit, 10);
  });

  it('keeps to a local rank', async () => {
    const amounts = table([1, 1, 1, 2, 1, 0, 0], [0, 0, 1, 1, 2, 1, 1]);
    const truth = mixed(amounts, table([3, 2, 1, 1], [1, 1, 2, 3]));
    const constraints = { concentrations: { localRank: [1, 1, 2, 2, 2, 1, 1] } };
    const fit = await chooseRotation(noisy(truth.data, 1e-4), { components: 2, constraints });
    expect(maxOf(spectralErrors(fit, truth))).toBeLessThan(1e-3);
    expect(fit.warnings).toEqual([]);
  });

  it('works around missing values, empty channels and a mask', async () => {
    const truth = mixed(rowsOf(dense(1, 3, 50)), rowsOf(sparse(2, 3, 60)));
    const data = mapValues(noisy(truth.data, 0.002), (value, cell) =>
      cell % 17 === 0 || cell % 60 === 7 ? NaN : value,
    );
    const fit = await chooseRotation(data, { components: 3, mask: range(50).map((row) => row > 0) });
    const observed = (spectra) =>
      fromRows(rowsOf(spectra).map((row) => row.filter((_, channel) => channel !== 7)));
    expect(error({ spectra: observed(fit.spectra) }, { spectra: observed(truth.spectra) })).toBeLessThan(
      0.02,
    );
    expect([fit.spectra.data[7], fit.concentrations.data[0]]).toEqual([NaN, NaN]);
  });

  it('refuses sides that may be negative, and custom constraints', async () => {
    const refusal = (spectra) => chooseRotation(peaks().data, { components: 3, constraints: { spectra } });
    await expectError(refusal({ nonNegative: false }), 'CONFLICTING_CONSTRAINTS', /non-negative/);
    await expectError(refusal({ custom: (profiles) => profiles }), 'CONFLICTING_CONSTRAINTS', /custom/);
  });
});

describe('on runs that each hold one compound', () => {
  const SHIFTED = { unimodal: true, trilinear: true, trilinearShift: true };
  const each = range(3);

  /** Two standards of each compound, whose peaks differ in place, and in width by the share `widening`. */
  function standards(widening = 0) {
    const spectra = uvSpectra(new Random(2), 50, 3);
    const data = range(6).map((run) => {
      const j = run % 3;
      const peak = bell(60, 22 + 5.3 * j, 4 * (1 + widening * j)).map((value) =>
        run < 3 ? value : value / 2,
      );
      return noisy(mixed([peak], [rowsOf(spectra)[j]]).data, 1e-3, run);
    });
    return { data, spectra };
  }

  it.each([{}, { unimodal: true }, SHIFTED])(
    'a fit under %j that mixes the spectra is called ambiguous, and a rotation unmixes them',
    async (concentrations) => {
      const truth = standards();
      const known = { constraints: { concentrations } };
      const fit = await mcrAls(truth.data, {
        components: 3,
        start: 'opa-variables',
        maxIterations: 100,
        ...known,
      });
      const [errors, ambiguity] = [spectralErrors(fit, truth), await ambiguityOf(fit, known)];
      expect(maxOf(errors)).toBeGreaterThan(0.1);
      for (const j of each) expect(ambiguity[j].spectrum).toBeGreaterThan(errors[j] - 0.003);
      for (const criterion of ['sparsest', 'area-to-norm']) {
        const options = { start: fit, maxIterations: 1, side: 'concentrations', criterion, ...known };
        expect(maxOf(spectralErrors(await chooseRotation(truth.data, options), truth))).toBeLessThan(0.003);
      }
    },
  );

  it('a shape that may shift fixes the spectra only if the compounds differ in it', async () => {
    const known = { constraints: { concentrations: SHIFTED } };
    const figure = async ({ data, spectra }) =>
      largestFigure(await mcrAls(data, { start: { spectra }, ...known }), known);
    expect(await figure(standards())).toBeGreaterThan(0.3);
    expect(await figure(standards(0.3))).toBeLessThan(0.01);
  });

  describeWithData('that were measured', () => {
    it('traces of one compound in the runs of another do not pass for a constraint', async () => {
      const data = await Promise.all(STANDARDS.map(measuredCoElution));
      const fit = await mcrAls(data, { components: 3, kind: 'chromatography' });
      // Adding a compound's peak to the runs in which another is absent leaves that one unimodal.
      const [peaked, free] = [await ambiguityOf(fit, { kind: 'chromatography' }), await ambiguityOf(fit)];
      for (const j of each) expect(peaked[j].spectrum).toBeGreaterThan(0.5 * free[j].spectrum);
    });
  });
});
