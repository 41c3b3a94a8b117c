import { describe, expect, it } from 'vitest';
import { unitFactor } from '../../lib/core/units.js';
import {
  align,
  calibrationLine,
  correlation,
  kMatrix,
  lackOfFit,
  leastSquares,
  loadModel,
  matchComponents,
  matchLibrary,
  matchReferences,
  mcrAls,
  nnls,
  parafac,
  parafac2,
  predict,
  readLibrary,
  readRuns,
  resolve,
  saveModel,
  scoreSamples,
  subtractBlank,
  targetTest,
} from '../../lib/index.js';
import { fileWith } from '../io/scratch.js';
import { expectError } from '../support/numbers.js';

const count = (length) => Array.from({ length }, (_, at) => at);
const table = (rows, axes, unit?) => ({
  shape: [rows.length, rows[0].length],
  data: rows.flat(),
  axes,
  unit,
});
const close = (values, digits = 6) => Array.from(values, (value) => expect.closeTo(Number(value), digits));

const SPECTRUM = [0.1, 0.7, 0.5, 0.5];
const NANOMETRES = [250, 300, 350, 400];
const IONS = ['Na', 'K', 'Ca', 'Mg'];

/** A peak of area 1 in minutes and AU, on a spectrum of length 1, told in any units. */
function run(told = {}) {
  const { time, signal, colour, rows } = {
    time: ['min', 1],
    signal: ['AU', 1],
    colour: ['nm', 1],
    rows: 41,
    ...told,
  };
  const minutes = count(rows).map((row) => (2 * row) / (rows - 1));
  const heights = minutes.map(
    (at) => Math.exp(-(((at - 1) / 0.15) ** 2) / 2) / (0.15 * Math.sqrt(2 * Math.PI)),
  );
  return table(
    heights.map((height) => SPECTRUM.map((value) => value * height * signal[1])),
    [
      time ? { name: 'time', unit: time[0], values: minutes.map((at) => at * time[1]) } : {},
      { unit: colour[0], values: NANOMETRES.map((at) => at * colour[1]) },
    ],
    signal[0],
  );
}
const FOREIGN = { time: ['Seconds', 60], signal: ['mAU', 1000], colour: ['um', 0.001] };

describe('units', () => {
  it.each([
    ['ms', 'h', 1 / 3.6e6],
    ['Minutes', 'sec', 60],
    ['μm', 'nm', 1000],
    ['1/cm', 'cm⁻¹', 1],
    ['ABSORBANCE', 'mAU', 1000],
    ['ng/m3', 'µg/m³', 0.001],
    ['arbitrary units', 'counts', 1],
  ])('turns %s into %s', (from, to, factor) =>
    expect(Number(unitFactor(from, to)) / factor).toBeCloseTo(1, 12),
  );

  it.each([
    ['nm', 'cm-1'],
    ['nM', 'nm'],
    ['AU', 'TRANSMITTANCE'],
  ])('cannot turn %s into %s', (from, to) => expect(unitFactor(from, to)).toBeUndefined());

  it.each([mcrAls, resolve, parafac2])('gives areas in the units of the first run: %o', async (method) => {
    const fit = await method([run(), run(FOREIGN), run({ time: ['h', 1 / 60], rows: 61 })], {
      components: 1,
    });
    const size = Math.hypot(...fit.spectra.data);
    expect(Array.from(fit.areas.data, (area) => area * size)).toEqual(close([1, 1, 1], 3));
    expect(fit.concentrations.axes?.[0].unit).toBe('min');
  });

  it.each([
    [{ colour: ['cm-1', 1] }, /channels of data\[1\] are in cm-1, but those of data\[0\] are in nm/],
    [{ signal: ['mV', 1] }, /values of data\[1\] are in mV/],
    [{ time: ['°C', 1] }, /rows of data\[1\] are in °C/],
    [{ time: [undefined, 60] }, /0 to 120 without a unit/],
    [{ time: null, rows: 30 }, /data\[1\] has no time axis/],
  ])('refuses a run with %j', (odd, pattern) =>
    expectError(mcrAls([run(), run(odd)], { components: 1 }), 'AXIS_MISMATCH', pattern),
  );

  it('lends a run without times those of a run as long, and says so', async () => {
    const fit = await mcrAls([run({ time: null }), run()], { components: 1 });
    expect(fit.areas.data[0]).toBeCloseTo(fit.areas.data[1], 9);
    expect(fit.warnings[0]).toMatch(/Run 1 has no time axis/);
  });

  it('sums the rows of mixtures, whatever they are', async () => {
    const fit = await mcrAls([run(), run({ time: ['°C', 9] })], { components: 1, kind: 'mixtures' });
    expect(fit.areas.data[0]).toBeCloseTo(fit.areas.data[1], 9);
  });

  it('converts a blank, a reference and an uncertainty', async () => {
    expect(Array.from(subtractBlank(run(), run(FOREIGN)).data)).toEqual(close(new Array(164).fill(0)));
    const { aligned } = await align([run(), run(FOREIGN)], { reference: run(FOREIGN) });
    expect(aligned.axes?.[1].values).toEqual(close(run().axes[0].values));
    const known = table([SPECTRUM], [{}, run(FOREIGN).axes[1]]);
    const uncertainty = { ...known, unit: 'mAU' };
    const noisy = { ...run(), data: run().data.map((value, cell) => value + 0.01 * Math.sin(cell ** 2)) };
    const fit = await mcrAls(noisy, { components: 1, uncertainty });
    const plain = await mcrAls(noisy, { components: 1, uncertainty: SPECTRUM.map((value) => value / 1000) });
    expect(Array.from(fit.spectra.data)).toEqual(close(plain.spectra.data));
    expect(matchReferences(fit, known)[0].dissimilarity).toBeLessThan(0.02);
    expect((await targetTest(noisy, { targets: known, components: 1 })).tests).toHaveLength(1);
    const library = await readLibrary(fileWith('wavelength (µm),dye\n0.25,1\n0.3,7\n0.35,5\n0.4,5\n'));
    expect((await matchLibrary(fit.spectra, library))[0][0].score).toBeGreaterThan(0.999);
  });

  it('converts files as they are read together', async () => {
    const texts = ['time (min),250 nm,300 nm\n0,1,2\n0.5,3,4\n', 'time (s),0.3 um,0.25 um\n0,2,1\n30,4,3\n'];
    const [first, second] = await readRuns(texts.map((text) => fileWith(text)));
    expect(second.data).toEqual(first.data);
    expect(second.axes.map(({ values }) => values)).toEqual(first.axes.map(({ values }) => values));
    expect(second.notes.join()).toMatch(/from s to min/);
  });
});

describe('labels', () => {
  const SITES = ['well', 'lake', 'river', 'tap', 'sea'];
  const AMOUNTS = [1, 4, 2, 3, 9];
  const [ROWS, COLUMNS] = [
    [3, 0, 4, 2, 1],
    [2, 0, 3, 1],
  ];
  const value = (row, column) => AMOUNTS[row] * SPECTRUM[column] + 0.05 * Math.sin(7 * row + column ** 2);
  const deviation = (row, column) => 0.01 * 2 ** row * (1 + column);
  const waters = (cell, rows = count(5), columns = count(4)) =>
    table(
      rows.map((row) => columns.map((column) => cell(row, column))),
      [{ labels: rows.map((row) => SITES[row]) }, { labels: columns.map((column) => IONS[column]) }],
    );
  const known = (rows) =>
    table(
      rows.map((row) => [AMOUNTS[row]]),
      [{ labels: rows.map((row) => SITES[row]) }, {}],
    );

  it.each(['uncertainty', 'weights'])('pair each cell with its %s, under a mask too', async (option) => {
    const fitWith = (figures) =>
      mcrAls(waters(value), { components: 1, mask: [1, 1, 0, 1, 1], [option]: figures });
    const expected = (await fitWith(waters(deviation))).spectra;
    expect((await fitWith(waters(deviation, ROWS, COLUMNS))).spectra).toEqual(expected);
    expect((await fitWith(waters(deviation, [0], COLUMNS))).spectra).toEqual(
      (await fitWith(waters(deviation, [0]))).spectra,
    );
  });

  it.each([
    [SITES.with(2, 'pond'), /No row of uncertainty has the label "river"/],
    [SITES.with(2, 'well'), /"river"/],
  ])('refuse the rows %j', (labels, pattern) => {
    const uncertainty = { ...waters(deviation), axes: [{ labels }, {}] };
    return expectError(mcrAls(waters(value), { components: 1, uncertainty }), 'AXIS_MISMATCH', pattern);
  });

  it('pair runs, detectors and blanks', async () => {
    const [plain, mixed] = [waters(value), waters(value, ROWS, COLUMNS)];
    expect(Array.from(subtractBlank(plain, mixed).data)).toEqual(new Array(20).fill(0));
    const same = await parafac([plain, plain], { components: 1 });
    expect((await parafac([plain, mixed], { components: 1 })).factors).toEqual(same.factors);
    expect((await scoreSamples(same, [mixed])).scores.data).toEqual(
      (await scoreSamples(same, [plain])).scores.data,
    );
    const [joint, expected] = await Promise.all(
      [waters(value, ROWS), plain].map((second) => mcrAls({ detectors: [plain, second] }, { components: 1 })),
    );
    expect(joint.concentrations).toEqual(expected.concentrations);
  });

  it('pair standards with their amounts, and a stored model with its samples', async () => {
    const path = fileWith('', 'model.json');
    await saveModel(path, await kMatrix({ ...waters(value), unit: 'mg/L' }, known(ROWS)));
    const samples = {
      ...waters((row, column) => 1000 * value(row, column), count(5), COLUMNS),
      unit: 'µg/l',
    };
    const { values } = await predict(await loadModel(path), samples);
    expect(Array.from(values.data)).toEqual(close(AMOUNTS, 0));
    expect(calibrationLine(known(count(5)), known(ROWS)).lines[0].slope).toBeCloseTo(1, 9);
  });
});

describe.each([
  ['values', { values: NANOMETRES }, { values: NANOMETRES.toReversed() }],
  ['labels', { labels: IONS }, { labels: IONS.toReversed() }],
])('metrics and linear systems follow %s in another order', (_, forward, backward) => {
  const spectra = table([SPECTRUM], [{}, forward]);
  const reversed = table([SPECTRUM.toReversed()], [{}, backward]);
  const column = ({ data, axes }) => ({ shape: [4, 1], data, axes: axes.toReversed() });

  it('in comparing profiles', () => {
    expect(correlation(spectra, reversed)).toBeCloseTo(1, 12);
    expect(matchComponents(spectra, reversed).correlations).toEqual(close([1]));
  });

  it('in the lack of fit', () => {
    expect(lackOfFit(reversed, { concentrations: [[1]], spectra })).toBe(0);
    expect(lackOfFit(column(reversed), column(spectra))).toBe(0);
  });

  it.each([nnls, leastSquares])('in solving', async (solve) => {
    const { solution } = await solve(column(spectra), column(reversed));
    expect(Array.from(solution.data)).toEqual(close([1]));
  });

  it('and go by position where the axes share nothing', () => {
    const other = table([SPECTRUM], [{}, { labels: ['a', 'b', 'c', 'd'], values: [4, 3, 2, 1], unit: 's' }]);
    expect(correlation(spectra, other)).toBeCloseTo(1, 12);
  });
});
