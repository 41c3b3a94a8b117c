import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { columnOf, fromRows, multiply, rowOf, rowsOf, transposed } from '../../lib/core/array.js';
import { dot, maxOf, minOf, norm, range, sum } from '../../lib/core/vectors.js';
import { lackOfFit, mcrAls, reconstruct, simulate, splitRuns } from '../../lib/index.js';
import {
  expectClose,
  expectError,
  isUnimodal,
  mapValues,
  noisy,
  peaks,
  randomMatrix,
  rowDissimilarities,
} from '../support/numbers.js';
import { describeOnEachPath } from '../support/vector-paths.js';

const problem = peaks({ noise: 0.01 });
const fitWith = (concentrations, spectra = {}, data = problem.data) =>
  mcrAls(data, { components: 3, constraints: { concentrations, spectra } });
const profilesOf = (fit) => rowsOf(transposed(fit.concentrations));
const ascending = (values) => values.every((value, at) => at === 0 || value >= values[at - 1]);

/** With one channel and its spectrum fixed at 1, the fit is the constraint's projection of the data. */
async function project(values, concentrations) {
  const constraints = { concentrations, spectra: { fixed: [{ component: 0, profile: [1] }] } };
  const fit = await mcrAls(
    values.map((value) => [value]),
    { start: { spectra: [[1]] }, constraints, maxIterations: 1 },
  );
  return Array.from(fit.concentrations.data);
}

/** The best non-negative unimodal error, by trying every way to pool neighbours. */
function leastUnimodalError(values) {
  let least = Infinity;
  for (let cuts = 0; cuts < 2 ** (values.length - 1); cuts++) {
    const fitted = [];
    for (let end = 1; end <= values.length; end++) {
      if (end < values.length && !(cuts & (1 << (end - 1)))) continue;
      const pool = values.slice(fitted.length, end);
      fitted.push(...pool.map(() => Math.max(sum(pool) / pool.length, 0)));
    }
    if (isUnimodal(fitted))
      least = Math.min(least, sum(values.map((value, at) => (value - fitted[at]) ** 2)));
  }
  return least;
}

/** A -> B -> C, which sum to 1. */
function kinetics() {
  const concentrations = fromRows(
    range(40).map((time) => {
      const [a, b] = [Math.exp(-time / 6), 2 * (Math.exp(-time / 12) - Math.exp(-time / 6))];
      return [a, b, 1 - a - b];
    }),
  );
  return { concentrations, data: noisy(multiply(concentrations, problem.spectra), 0.003) };
}

describe('non-negativity', () => {
  it('holds on both sides by default, and can be lifted per component', async () => {
    const fit = await fitWith({});
    expect([minOf(fit.concentrations.data), minOf(fit.spectra.data)]).toEqual([0, 0]);
    const lifted = await mcrAls(problem.data, {
      start: problem,
      constraints: { concentrations: { nonNegative: [0] } },
    });
    expect(profilesOf(lifted).map((profile) => minOf(profile) < 0)).toEqual([false, true, true]);
  });

  it('can clip, or use the mean background', async () => {
    const values = [-3, 0.2, 5, 9, 6, 4, 2, -0.4];
    expectClose(await project(values, { nonNegativeMethod: 'clip' }), [0, 0.2, 5, 9, 6, 4, 2, 0]);
    expectClose(
      await project(values, { nonNegativeMethod: 'mean-background' }),
      [0.3, 0.2, 5, 9, 6, 4, 2, 0.3],
    );
    expect((await fitWith({ nonNegativeMethod: 'clip' })).lackOfFit).toBeGreaterThan(
      (await fitWith({})).lackOfFit,
    );
  });
});

describe('shapes', () => {
  it('unimodality is the least-squares projection', async () => {
    const values = fc
      .array(fc.integer({ min: -3, max: 9 }), { minLength: 1, maxLength: 8 })
      .filter((list) => sum(list) > 0);
    const property = fc.asyncProperty(values, async (list) => {
      const fitted = await project(list, { unimodal: true });
      expect(isUnimodal(fitted)).toBe(true);
      expect(sum(list.map((value, at) => (value - fitted[at]) ** 2))).toBeCloseTo(
        leastUnimodalError(list),
        9,
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  it.each(['least-squares', 'vertical', 'horizontal'])(
    '%s unimodality leaves a maximum at either end alone',
    async (unimodalMethod) => {
      for (const values of [
        [5, 3, 2, 1],
        [1, 2, 3, 5],
      ])
        expectClose(await project(values, { unimodal: true, unimodalMethod }), values);
    },
  );

  it('vertical cuts a second peak, horizontal levels it, and a tolerance spares a ripple', async () => {
    const values = [1, 5, 2, 2.1, 1];
    expectClose(await project(values, { unimodal: true, unimodalMethod: 'vertical' }), [1, 5, 2, 0, 0]);
    expectClose(await project(values, { unimodal: true, unimodalMethod: 'horizontal' }), [1, 5, 2, 2, 1]);
    expectClose(
      await project(values, { unimodal: true, unimodalMethod: 'vertical', unimodalTolerance: 1.1 }),
      values,
    );
  });

  it('monotonic profiles pool their violators, within their bounds', async () => {
    expectClose(await project([1, 3, 2, 4], { increasing: true }), [1, 2.5, 2.5, 4]);
    expectClose(await project([4, 2, 3, 1], { decreasing: true }), [4, 2.5, 2.5, 1]);
    expectClose(
      await project([1, 3, 2, 4], {
        increasing: true,
        known: [{ component: 0, index: 2, value: 2 }],
        upper: 3.5,
      }),
      [1, 2, 2, 3.5],
    );
  });

  it('apply to component 0 alone when asked, and to spectra too', async () => {
    expect(profilesOf(await fitWith({ unimodal: [0] })).map(isUnimodal)).toEqual([true, false, false]);
    expect(rowsOf((await fitWith({}, { unimodal: true })).spectra).map(isUnimodal)).toEqual([
      true,
      true,
      true,
    ]);
  });

  it('hold within each run, and number the peaks in order of elution', async () => {
    const fit = await fitWith({ unimodal: true }, {}, [
      problem.data,
      peaks({ rows: 50, centres: [16, 25, 33], noise: 0.01 }).data,
    ]);
    for (const run of splitRuns(fit))
      expect(rowsOf(transposed(run)).every((profile) => isUnimodal(profile) && maxOf(profile) > 1)).toBe(
        true,
      );
    expect(Math.max(...rowDissimilarities(fit.spectra, problem.spectra))).toBeLessThan(0.05);
    expect(fit.history).toEqual(fit.history.toSorted((a, b) => b - a));
  });
});

describeOnEachPath('closure', () => {
  it('meets the optimality conditions on the simplex, with repeated spectra too', async () => {
    const property = fc.asyncProperty(
      fc.nat(),
      fc.integer({ min: 2, max: 10 }),
      fc.constantFrom('plain', 'twin'),
      async (seed, components, kind) => {
        const spectra = randomMatrix(seed, components, 12, (random) => random.uniform());
        if (kind === 'twin') rowOf(spectra, 1).set(rowOf(spectra, 0));
        const data = randomMatrix(seed + 1, 13, 12, (random) => random.uniform(0, 2));
        const fixed = rowsOf(spectra).map((profile, component) => ({ component, profile }));
        const fit = await mcrAls(data, {
          start: { spectra },
          constraints: { concentrations: { closure: 2 }, spectra: { fixed } },
          maxIterations: 1,
        });
        const fitted = rowsOf(reconstruct(fit));
        rowsOf(fit.concentrations).forEach((amounts, row) => {
          const residual = rowOf(data, row).map((value, channel) => value - fitted[row][channel]);
          const slopes = rowsOf(spectra).map((spectrum) => dot(spectrum, residual));
          expect(sum(amounts)).toBeCloseTo(2, 11);
          expect(minOf(amounts)).toBeGreaterThanOrEqual(0);
          expect(maxOf(slopes) - minOf(slopes.filter((_, j) => amounts[j] > 0))).toBeLessThan(1e-9);
        });
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe('closure', () => {
  const reaction = kinetics();

  it.each([1e-12, 1, 1e12])('sets the scale of data times %d, together with shapes', async (factor) => {
    const data = mapValues(reaction.data, (value) => value * factor);
    const fit = await fitWith({ closure: true, decreasing: [0], unimodal: [1], increasing: [2] }, {}, data);
    const [a, b, c] = profilesOf(fit);
    expect([ascending(a.toReversed()), isUnimodal(b), ascending(c)]).toEqual([true, true, true]);
    expectClose(rowsOf(fit.concentrations).map(sum), new Array(40).fill(1), 1e-9);
    expect(fit.lackOfFit).toBeLessThan(lackOfFit(reaction.data, { ...reaction, spectra: problem.spectra }));
    expect(Math.max(...rowDissimilarities(fit.spectra, problem.spectra))).toBeLessThan(0.15);
  });

  it('takes a total per row for some of the components', async () => {
    const total = rowsOf(reaction.concentrations).map(([a, b]) => a + b);
    const fit = await mcrAls(reaction.data, {
      start: problem,
      constraints: { concentrations: { closure: { total, components: [0, 1] } } },
    });
    expectClose(
      rowsOf(fit.concentrations).map(([a, b]) => a + b),
      total,
    );
    expect(fit.lackOfFit).toBeLessThan(0.02);
  });

  it.each([{ nonNegativeMethod: 'clip' }, { unimodal: true, unimodalMethod: 'horizontal' }])(
    'still holds after %o',
    async (extra) => {
      const fit = await fitWith({ closure: 100, ...extra }, {}, reaction.data);
      expectClose(rowsOf(fit.concentrations).map(sum), new Array(40).fill(100), 1e-7);
      expect(minOf(fit.concentrations.data)).toBeGreaterThanOrEqual(0);
    },
  );
});

describe('known values', () => {
  it('zero and selective regions hold, and decide which component is which', async () => {
    const fit = await fitWith({ selective: [{ component: 2, end: 9 }], zero: [{ component: 0, end: 18 }] });
    expect(profilesOf(fit).map((profile) => maxOf(profile.subarray(0, 9)) > 0)).toEqual([false, false, true]);
    expect(maxOf(columnOf(fit.concentrations, 0).subarray(0, 18))).toBe(0);
    expect(
      Math.max(...rowDissimilarities(fit.spectra, fromRows(rowsOf(problem.spectra).reverse()))),
    ).toBeLessThan(0.05);
  });

  it.each([5, 1e-9, 1e9])(
    'one concentration pinned at %d scales its profile and leaves the rest free',
    async (value) => {
      const fit = await fitWith({ known: [{ component: 1, index: 22, value }] });
      const profile = columnOf(fit.concentrations, 1);
      expect(profile[22]).toBe(value);
      expectClose(
        profile.map((each) => each / value),
        columnOf(problem.concentrations, 1),
        0.08,
      );
      expect(fit.lackOfFit).toBeLessThan(1.001 * (await fitWith({})).lackOfFit);
    },
  );

  it('a pinned value and unimodality hold together', async () => {
    const fit = await fitWith({ unimodal: true, known: [{ component: 0, index: 10, value: 3 }] });
    expect(columnOf(fit.concentrations, 0)[10]).toBe(3);
    expect(profilesOf(fit).every(isUnimodal)).toBe(true);
    expect(fit.lackOfFit).toBeLessThan(1.002 * (await fitWith({ unimodal: true })).lackOfFit);
  });

  it.each([2, 4, 5, 6])(
    'a single known value goes to the compound that is strongest there (seed %d)',
    async (seed) => {
      const known = [{ component: 0, index: 10, value: 3 }];
      const fit = await fitWith({ unimodal: true, known }, {}, peaks({ noise: 0.01, seed }).data);
      const [profile] = profilesOf(fit);
      expect(profile.indexOf(Math.max(...profile))).toBe(14);
    },
  );

  it('a fixed spectrum comes back as given, and calibrates its concentrations', async () => {
    const profile = rowOf(problem.spectra, 2).map((value) => 7 * value);
    const fit = await fitWith({}, { fixed: [{ component: 0, profile }] });
    expect(rowOf(fit.spectra, 0)).toEqual(profile);
    expectClose(
      columnOf(fit.concentrations, 0).map((value) => 7 * value),
      columnOf(problem.concentrations, 2),
      0.05,
    );
  });

  it('a fixed profile may have gaps, and noise below zero unless non-negativity is spelt out', async () => {
    const profile = Array.from(rowOf(problem.spectra, 0), (value, at) => (at === 5 ? null : value - 0.001));
    const fit = await fitWith({}, { fixed: [{ component: 0, profile }] });
    expect(fit.spectra.data[5]).toBeCloseTo(1, 1);
    expect(fit.spectra.data[29]).toBe(profile[29]);
    expect(fit.warnings.join()).toMatch(/negative values; they were kept/);
    await expectError(
      fitWith({}, { nonNegative: true, fixed: [{ component: 0, profile }] }),
      'CONFLICTING_CONSTRAINTS',
      /nonNegative and fixed\[0\]/,
    );
  });

  it('upper bounds bind where the scale is set, and cost nothing where it is not', async () => {
    const fixed = [{ component: 0, profile: rowOf(problem.spectra, 0) }];
    expect(
      maxOf(
        columnOf((await fitWith({ upper: [{ component: 0, value: 0.8 }] }, { fixed })).concentrations, 0),
      ),
    ).toBe(0.8);
    const fit = await fitWith({ upper: 1e-3 });
    expect(maxOf(fit.concentrations.data)).toBeLessThanOrEqual(1e-3);
    expect(fit.lackOfFit).toBeLessThan(1.005 * (await fitWith({})).lackOfFit);
  });
});

describe('normalisation', () => {
  it.each([
    ['length', norm],
    ['area', sum],
    ['max', maxOf],
  ])('to unit %s works on either side and keeps the fit', async (normalise, measure) => {
    const [bySpectra, byAmounts] = [await fitWith({}, { normalise }), await fitWith({ normalise })];
    expectClose([...rowsOf(bySpectra.spectra), ...profilesOf(byAmounts)].map(measure), new Array(6).fill(1));
    expectClose(reconstruct(bySpectra), reconstruct(byAmounts));
  });
});

describe("a user's function", () => {
  it('can return new profiles or change them in place, and sees the shapes of the result', async () => {
    const shapes = new Set();
    const fit = await fitWith(
      {
        custom: (profiles) => (
          shapes.add(profiles.shape.join()),
          mapValues(profiles, (value, cell) => (cell < 3 ? 0.125 : value))
        ),
      },
      { custom: ({ shape, data }) => void (shapes.add(shape.join()), (data[0] = 0.25)) },
    );
    expect([...shapes]).toEqual(['45,3', '3,30']);
    expect([...rowOf(fit.concentrations, 0), fit.spectra.data[0]]).toEqual([0.125, 0.125, 0.125, 0.25]);
    expect(lackOfFit(problem.data, fit)).toBeCloseTo(fit.lackOfFit, 12);
  });

  it('fails the fit when it throws or answers badly', async () => {
    await expectError(
      fitWith({ custom: () => JSON.parse('{') }),
      'CALLBACK_FAILED',
      /custom concentrations function threw/,
    );
    await expectError(fitWith({ custom: () => [[1]] }), 'CALLBACK_FAILED', /is 1 x 1. Return 45 x 3/);
    await expectError(fitWith({ custom: async () => undefined }), 'CALLBACK_FAILED', /synchronous/);
    await expectError(
      fitWith({ custom: ({ data }) => void data.fill(NaN) }),
      'INVALID_DATA',
      /custom\[0\]\[0\] is NaN/,
    );
  });
});

describe('contradictions are refused before the fit', () => {
  const at = (index, value, component = 0) => ({ component, index, value });
  it.each([
    [
      { zero: [{ component: 0, end: 5 }], known: [at(2, 1)] },
      /zero\[0\] and known\[0\].*component 0 at row 2/,
    ],
    [{ known: [at(2, -1)] }, /nonNegative and known\[0\]/],
    [{ known: [at(2, 3)], upper: 2 }, /known\[0\] and upper/],
    [{ increasing: [1], decreasing: true }, /component 1 cannot be both/],
    [{ unimodal: true, known: [at(2, 3), at(9, 1), at(20, 3)] }, /component 0 cannot be unimodal/],
    [{ increasing: [0], known: [at(2, 3)], zero: [{ component: 0, start: 40 }] }, /cannot be increasing/],
    [{ closure: 1, known: [at(2, 0.7), at(2, 0.7, 1)] }, /total of 1 at row 2.*at least 1.4/],
    [{ closure: 1, upper: 0.25 }, /at most 0.75/],
    [{ closure: 1, normalise: 'max' }, /normalise would undo/],
    [{ zero: [{ component: 1 }] }, /component 1 is held at zero everywhere/],
    [{ closure: 1, decreasing: [1], known: [at(0, 1), at(9, 0.5, 1)] }, /component 1 cannot be decreasing/],
  ])('%j', (constraints, message) => expectError(fitWith(constraints), 'CONFLICTING_CONSTRAINTS', message));

  it('as are two normalised sides, and a shape on an image', async () => {
    await expectError(
      fitWith({ normalise: 'max' }, { normalise: 'max' }),
      'CONFLICTING_CONSTRAINTS',
      /only one side/,
    );
    await expectError(
      fitWith({ unimodal: true }, {}, simulate('image', { side: 5 }).data),
      'CONFLICTING_CONSTRAINTS',
      /no order/,
    );
  });

  it.each([
    [{ unimodal: [3] }, /unimodal names component 3.*0 to 2/],
    [{ zero: [{ component: 0, end: 46 }] }, /within the 45 rows/],
    [{ zero: [{ component: 0, run: 1 }] }, /names run 1/],
    [{ zero: [{ component: 0, detector: 0 }] }, /takes a run/],
    [{ fixed: [{ component: 0, profile: [1] }] }, /each of the 45 rows/],
    [{ unimodalMethod: 'vertical' }, /no unimodal profile/],
    [{ unimodal: true, unimodalTolerance: 1.1 }, /needs the unimodalMethod/],
    [{ unimodel: true }, /no option constraints.concentrations.unimodel.*unimodal/],
    [{ known: [{ component: 0, index: 1 }] }, /known\[0\].value must be a finite number, but is missing/],
  ])('and the mistake in %j', (constraints, message) =>
    expectError(fitWith(constraints), 'INVALID_OPTION', message),
  );
});
