import { describe, expect, it } from 'vitest';
import { Random } from '../../../lib/core/random.js';
import { range } from '../../../lib/core/vectors.js';
import {
  applyCalibration,
  calibrationLine,
  modelFromJson,
  modelToJson,
  predict,
  quantify,
} from '../../../lib/index.js';
import { expectClose, expectError } from '../../support/numbers.js';
import { sheetOf, tableOf } from '../../support/peak-tables.js';

const times = (factor, values) => values.map((value) => factor * value);
const codesOf = ({ verdict }) => verdict.reasons.map(({ code }) => code);
const valuesOf = ({ amounts }) => amounts.map(({ value }) => value);

async function namesIn(rows, columns, options?) {
  const table = tableOf(
    rows.map((row, at) => ({ time: 10 * (at + 1), ...(Array.isArray(row) ? { areas: row } : row) })),
  );
  const result = await quantify(table, sheetOf(columns, table.runs.length), options);
  return { ...result, names: result.compounds.map(({ name }) => name) };
}

describe('naming', () => {
  const [a, b] = [
    [1.02, 1.97, 0, 0, 1],
    [0, 0, 3.1, 5.9, 2],
  ];

  it.each([0, null])(
    'takes single standards with %s for the other compounds, and no impurity',
    async (none) => {
      const [impurity, solvent] = [
        [0.01, 0.02, 0, 0, 0],
        [90, 91, 89, 90, 90],
      ];
      const { names } = await namesIn([solvent, impurity, b, a], {
        a: [1, 2, none, none],
        b: [none, none, 1, 2],
      });
      expect(names).toEqual([undefined, undefined, 'b', 'a']);
    },
  );

  it('tells one standard of each from a solvent by the empty cells', async () => {
    const { names } = await namesIn(
      [
        [90, 91, 90],
        [0, 3, 1],
        [2, 0, 1],
      ],
      { a: [1, null], b: [null, 1] },
    );
    expect(names).toEqual([undefined, 'b', 'a']);
  });

  it('tells mixtures apart by slight differences, though one peak is far larger', async () => {
    const columns = { a: [1, 2, 3, 4], b: [1.4, 1.7, 3.5, 3.6] };
    const { names } = await namesIn([times(50, columns.b), [1.01, 1.99, 3.02, 3.99]], columns);
    expect(names).toEqual(['b', 'a']);
  });

  const proportional = { a: [1, 2, 4], b: [2, 4, 8] };
  const [small, large] = [
    [1, 2.02, 3.99, 2],
    [50, 99, 201, 7],
  ];

  it.each([proportional, { ...proportional, b: [null, 4, 8] }])(
    'does not guess in proportional mixtures',
    async (columns) => {
      const { names, verdict, quantities } = await namesIn([small, large], columns);
      expect(names).toEqual([undefined, undefined]);
      expect(verdict.level).toBe('unsound');
      expect(verdict.reasons[0].message).toMatch(/a in the same proportions as b.*10 and 20/);
      expect(verdict.reasons[0].remedy).toMatch(/retention time.*library/);
      expect(quantities.analytes[0].amounts[3]).toEqual({ mark: 'not-measured' });
    },
  );

  it.each([{ name: 'B' }, { matches: 'b' }])(
    'settles them by %o, and the last by elimination',
    async (hint) => {
      const { quantities } = await namesIn([{ areas: small, ...hint }, large], proportional);
      expect(quantities.analytes.map(({ compound }) => compound)).toEqual([1, 0]);
    },
  );

  it('lets no match in a library promote an impurity', async () => {
    const { names } = await namesIn([{ areas: small, matches: 'a' }, large], { a: [1, 2, 4] });
    expect(names).toEqual([undefined, 'a']);
  });

  it('names no wrong peak in varied batches, and few not at all', async () => {
    const random = new Random(2);
    const counts = { right: 0, wrong: 0, unnamed: 0 };
    for (let trial = 0; trial < 120; trial++) {
      const [count, levels, scatter] = [
        2 + random.below(3),
        3 + random.below(4),
        random.uniform(0.005, 0.05),
      ];
      const single = (own) =>
        range(count * levels).map((run) => (run % count === own ? 1 + Math.floor(run / count) : 0));
      const known = range(count).map((own) =>
        trial % 2 ? single(own) : range(levels + 1).map(() => random.uniform(0.5, 10)),
      );
      const measured = (amounts, size) => amounts.map((amount) => size * amount * random.normal(1, scatter));
      const sizes = known.map(() => 10 ** random.uniform(0, 2));
      const rows = [
        ...known.map((amounts, own) => measured(amounts, sizes[own])),
        ...known.map((amounts, own) => measured(amounts, sizes[own] * random.uniform(0.001, 0.1))),
        measured(
          known[0].map(() => 1),
          10 ** random.uniform(0, 4),
        ),
      ];
      const { quantities } = await namesIn(rows, { ...known });
      quantities.analytes.forEach(
        ({ compound }, own) =>
          counts[compound === own ? 'right' : compound === undefined ? 'unnamed' : 'wrong']++,
      );
    }
    expect(counts.wrong).toBe(0);
    expect(counts.unnamed).toBeLessThan(0.05 * counts.right);
  });

  it('says so if two peaks follow, or none', async () => {
    const split = await namesIn([small, times(1.5, small)], { a: [1, 2, 4] });
    expect(split.verdict.reasons[0].message).toMatch(/10 and 20 follow the known amounts of a equally well/);
    const steady = await namesIn([[5, 5.1, 5, 5]], { a: [0.8, 1, 1.2] });
    expect(steady.verdict.reasons[0].message).toMatch(/No compound's areas follow/);
  });
});

describe('amounts', () => {
  const levels = [1, 2, 4, 6, 8, 10];
  const analyteOf = async (areas, options?, more?, known = levels) =>
    (await quantify(tableOf([{ time: 10, areas }]), sheetOf({ a: known }, areas.length, more), options))
      .quantities.analytes[0];

  it('takes an intercept only if there is one', async () => {
    const areas = [10.1, 19.8, 40.3, 59.6, 80.5, 99.7];
    const through = await analyteOf([...areas, 50]);
    // With weights of 1/x, the slope is the ratio of the sums.
    expect(through.curve).toMatchObject({
      kind: 'origin',
      coefficients: [0, expect.closeTo(310 / 31, 10), 0],
    });
    const raised = await analyteOf([...areas, 50].map((area) => area + 6));
    expect([raised.curve.kind, raised.amounts[6].value]).toEqual(['linear', expect.closeTo(5, 1)]);
  });

  it("gives NumPy's weighted parabola, and nothing beyond its turn", async () => {
    const areas = [10.3, 19.1, 37.2, 52.6, 67.5, 79.8, 45, 500];
    const { curve, amounts } = await analyteOf(areas, { curve: 'quadratic' });
    expectClose(curve.coefficients, [0.5349085216710846, 9.842923719140321, -0.18932165802432765]);
    expectClose(
      [amounts[6].value, amounts[6].interval[1] - amounts[6].value],
      [4.997926357236257, 0.2208305729176051],
      1e-8,
    );
    expect(amounts[7]).toEqual({ mark: 'above-range' });
    const model = calibrationLine(areas, [...levels, NaN, NaN], { quadratic: true, weights: '1/x' });
    expect((await predict(modelFromJson(modelToJson(model)), [45])).values.data[0]).toBeCloseTo(
      4.997926357,
      8,
    );
  });

  it('has intervals that hold the truth as often as they say', async () => {
    const random = new Random(1);
    let held = 0;
    for (let trial = 0; trial < 300; trial++) {
      const areas = [...levels, 5].map((amount) => 10 * amount + random.normal(0, 0.3 * Math.sqrt(amount)));
      const [low, high] = (await analyteOf(areas, { confidence: 0.8 })).amounts[6].interval;
      held += Number(low < 5 && high > 5);
    }
    expect(Math.abs(held / 300 - 0.8)).toBeLessThan(0.07);
  });

  it('undoes dilutions, and marks the solution that was injected', async () => {
    const areas = [10.3, 19.6, 40.9, 59, 81, 99.2, 0.1, 2.4, 7, 50, 120, NaN];
    const more = { 0: { dilution: 10 }, 9: { dilution: 20 } };
    const { amounts, points, detectionLimit, quantificationLimit } = await analyteOf(
      areas,
      {},
      more,
      levels.with(0, 10),
    );
    expect(amounts.map(({ mark }) => mark)).toEqual([
      ...levels.map(() => undefined),
      ...['below-detection', 'below-quantification', 'below-range', undefined, 'above-range', 'not-measured'],
    ]);
    expect([points[0].amount, amounts[0].value, amounts[9].value]).toEqual([
      1,
      expect.closeTo(10.3),
      expect.closeTo(100),
    ]);
    // Twice Student's t for 5 degrees of freedom, against ten standard errors.
    expect(detectionLimit / quantificationLimit).toBeCloseTo((2 * 2.015048) / 10, 5);
  });

  it('takes the limits of a single standard from the noise', async () => {
    const { detectionLimit, amounts } = await analyteOf([20, 10], {}, {}, [2]);
    expect([detectionLimit, amounts[1]]).toEqual([
      expect.closeTo(0.066),
      { value: expect.closeTo(1), mark: 'below-range' },
    ]);
  });

  it('names a standard that is off, and a curve that the standards cannot give', async () => {
    const { verdict } = await namesIn([[10, 20, 52, 60, 80, 100]], { a: levels });
    expect(verdict.reasons.find(({ code }) => code === 'missed-amount').message).toMatch(
      /in run 2 \(5.01 for 4/,
    );
    expect(codesOf(await namesIn([[10, 20, 5]], { a: [1, 2] }, { curve: 'quadratic' }))).toEqual([
      'no-curve',
    ]);
  });

  describe('with an internal standard', () => {
    const injected = [1, 0.85, 1.2, 0.9, 1.1, 0.7];
    const rows = [
      [1, 2, 4, 3, 3, 3],
      [5, 5, 5, 5, 10, 0],
    ].map((amounts) => amounts.map((amount, run) => 7 * amount * injected[run]));
    const columns = { a: [1, 2, 4], IS: [5, 5, 5, null, 10] };

    it('cancels the injected volume, and notices a run without it', async () => {
      const result = await namesIn([rows[0], { areas: rows[1], name: 'IS' }], columns, {
        internalStandard: 'is',
      });
      expectClose(valuesOf(result.quantities.analytes[0]).slice(0, 5), [1, 2, 4, 3, 3]);
      expect(result.quantities.analytes[0].amounts[5]).toEqual({ mark: 'not-measured' });
      expect(codesOf(result)).toEqual(['lost-internal-standard']);
    });

    it('finds it by its column, and gives no amounts if it cannot', async () => {
      const five = rows.map((areas) => areas.slice(0, 5));
      expect((await namesIn(five, columns, { internalStandard: 'IS' })).names).toEqual(['a', 'IS']);
      const lacking = await namesIn(five, { a: columns.a }, { internalStandard: 'IS' });
      expect([lacking.verdict.level, codesOf(lacking)[0]]).toEqual(['unsound', 'no-internal-standard']);
      expect(valuesOf(lacking.quantities.analytes[0])).toEqual(five[0].map(() => undefined));
    });
  });

  it('applies a stored calibration to new runs, whose known amounts are controls', async () => {
    const stored = await quantify(
      tableOf([{ time: 10, areas: [10.1, 19.8, 40.1, 30] }]),
      sheetOf({ a: [1, 2, 4] }, 4),
    );
    expect(JSON.parse(JSON.stringify(stored.quantities))).toEqual(stored.quantities);
    const fresh = tableOf([{ time: 10, areas: [20, 30] }]);
    const applied = await applyCalibration(stored, fresh, sheetOf({ a: [3] }, 2));
    expect(applied.quantities.analytes[0].amounts[1]).toEqual(stored.quantities.analytes[0].amounts[3]);
    expect(codesOf(applied)).toEqual(['missed-amount']);
    await expectError(
      applyCalibration(stored, fresh, sheetOf({ b: [3] }, 2)),
      'INVALID_OPTION',
      /has only a/,
    );
  });

  it('refuses a sheet that does not fit the table', async () => {
    const table = tableOf([{ time: 10, areas: [1, 2] }]);
    await expectError(quantify(table, sheetOf({}, 3)), 'INVALID_OPTION', /3 lines, but there are 2 runs/);
    await expectError(quantify(table, sheetOf({}, 2, { 1: { name: 'run 0' } })), 'INVALID_OPTION', /twice/);
    await expectError(quantify(table, sheetOf({ a: [-1] }, 2)), 'INVALID_OPTION', /amounts\[0\]/);
    await expectError(quantify({}, sheetOf({}, 2)), 'INVALID_DATA', /result of peaks/);
  });
});

describe('groups', () => {
  const rows = [
    [5.1, 4.8, 5.5, 6.9, 7.4, 6.6, 7.1, 5.9, 6.2],
    [1.2, 1.9, 1.4, 1.5, 1.1, 1.8, 1.6, 1.3, 1.7],
    [10, 10.2, 9.9, 20.1, 19.8, 20.3, 20, 30.2, 29.9],
    [3.1, 2.7, NaN, 3.6, 3.9, 3.2, 3.5, 2.9, 3.4],
    range(9).map(() => 0.1),
  ];
  const sheet = sheetOf(
    {},
    9,
    Array.from('xxxyyyyzz', (group) => ({ group })),
  );
  const pending = quantify(tableOf(rows.map((areas, at) => ({ time: 10 * (at + 1), areas }))), sheet);

  it("gives the F and p of SciPy's f_oneway, and none for a constant", async () => {
    const { tests } = (await pending).quantities.groups;
    const expected = [
      [0, 28.535620052770366, 0.0008609137430301831, 0.0017218274860603662],
      [2, 6628.57894736765, 9.257909513014785e-11, 3.703163805205914e-10],
      [3, 3.372252747252749, 0.11826008104826562, 0.15768010806435415],
    ];
    for (const [row, F, p, adjusted] of expected)
      expectClose([tests[row].F / F, tests[row].p / p, tests[row].adjustedP / adjusted], [1, 1, 1], 1e-9);
    expect([tests[1].F, tests[1].p, tests[3].degrees, tests[4].p]).toEqual([0, 1, [2, 5], undefined]);
    const between = 2 * tests[0].F;
    expectClose(
      [tests[0].etaSquared, tests[0].omegaSquared],
      [between / (between + 6), (between - 2) / (between + 7)],
    );
  });

  it("gives NumPy's principal components of the scaled table", async () => {
    const { compounds, explained, scores } = (await pending).quantities.pca;
    expect(compounds).toEqual([0, 1, 2]);
    expectClose(
      [...explained, Math.abs(scores[0][0])],
      [0.5089648162039342, 0.335878034254015, 0.1551571495420504, 1.3317270291959458],
    );
  });
});
