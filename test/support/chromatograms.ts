import { multiply, rowOf, rowsOf, fromRows, withAxes } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { norm, range } from '../../lib/core/vectors.js';
import { dissimilarity } from '../../lib/index.js';
import { addNoise, gaussian, uvSpectra } from '../../lib/simulate/shapes.js';

/** Six compounds on a drift, some overlapping, in a design that the seed draws. */
export function dadBatch(seed) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.below(choices.length)];
  const [channels, runs, noise, width] = [
    [20, 40],
    [1, 3, 5],
    [5e-4, 2e-3, 6e-3],
    [2.5, 4],
  ].map(pick);
  const spectra = uvSpectra(random, channels, 6);
  let time = 8 * width;
  const retentionTimes = range(6).map(() => (time += width * pick([random.uniform(1, 3), 9, 12])));
  const heights = range(6).map(() => 0.03 * 33 ** random.uniform());
  const data = range(runs).map(() => {
    const [shift, drift] = [random.normal(0, 0.6 * width), random.uniform(0, 0.05)];
    const amounts = heights.map((height) => height * Math.exp(random.normal(0, 0.4)));
    const profiles = range(90 * width).map((row) =>
      retentionTimes.map((apex, at) => amounts[at] * gaussian(row - shift, apex, width)),
    );
    const run = multiply(fromRows(profiles), spectra);
    run.data.forEach((value, cell) => (run.data[cell] = value + drift * (cell / run.data.length) ** 2));
    addNoise(run, random, noise);
    return run;
  });
  return { data, spectra, retentionTimes };
}

/** Each row's level, and its distance from the true compound that it is paired with; Infinity if it is spurious. */
export function levelsAndErrors(table, truth) {
  const pairs = table.compounds.flatMap(({ retentionTime }, row) =>
    truth.retentionTimes.flatMap((time, compound) =>
      Math.abs(time - retentionTime) < 12
        ? { row, compound, error: dissimilarity(rowOf(table.spectra, row), rowOf(truth.spectra, compound)) }
        : [],
    ),
  );
  const [errors, used] = [table.compounds.map(() => Infinity), new Set()];
  for (const { row, compound, error } of pairs.sort((a, b) => a.error - b.error)) {
    if (errors[row] < Infinity || used.has(compound)) continue;
    errors[row] = error;
    used.add(compound);
  }
  return table.compounds.map(({ verdict }, row) => ({ level: verdict.level, error: errors[row] }));
}

const SPECTRA = fromRows(
  range(3).map((compound) => range(16).map((channel) => gaussian(channel, 3 + 5 * compound, 2.5))),
);
const WIDTH = 2.5;

/** The areas of `timedRun` for an amount of 1, with spectra of unit length. */
export const UNIT_AREAS = rowsOf(SPECTRA).map((spectrum) => norm(spectrum) * WIDTH * Math.sqrt(2 * Math.PI));

/** Three compounds that elute after 40, 100 and 160 s. `edit` changes each measured value. */
export function timedRun(seed, { from = 0, to = 200, step = 1, shift = 0, amount = 1, ...more } = {}) {
  const { edit = (value) => value, label = (time) => time } = more;
  const times = range(Math.round((to - from) / step)).map((scan) => from + scan * step);
  const profiles = times.map((time) =>
    [40, 100, 160].map((apex) => amount * gaussian(time - shift, apex, WIDTH)),
  );
  const run = multiply(fromRows(profiles), SPECTRA);
  addNoise(run, new Random(seed), 0.002);
  const data = run.data.map((value, cell) => edit(value, times[cell >> 4], cell % 16));
  return withAxes({ ...run, data }, [{ name: 'time', unit: 's', values: times.map(label) }, {}]);
}

/** Quadrupole GC-MS: the masses are read one after another, ions are counted, and small counts are dropped. */
export function quadrupoleBatch(seed, { runs = 4, skew = -0.9, gain = 20, threshold = 150 } = {}) {
  const random = new Random(seed);
  const [scans, masses, width] = [400, 100, 1.6];
  const retentionTimes = [50, 53.5, 110, 170, 173, 230, 290, 350];
  const spectra = retentionTimes.map(() =>
    Float64Array.from(range(masses), () =>
      random.uniform() < 0.25 ? Math.log(random.uniform()) ** 2 / 10 : 0,
    ),
  );
  const heights = retentionTimes.map((_, at) => (at < 5 ? 2e5 : 10 ** random.uniform(4.3, 6.3)));
  const amounts = range(runs).map(() => heights.map((height) => height * random.uniform(0.3, 1)));
  const bleed = range(masses).map(() => -60 * Math.log(random.uniform()));
  const counted = (mean) => {
    if (mean > 30) return Math.round(random.normal(mean, Math.sqrt(mean)));
    let count = 0;
    for (let product = random.uniform(); product > Math.exp(-mean); product *= random.uniform()) count++;
    return count;
  };
  const data = amounts.map((own) => {
    const shift = random.normal(0, 1.5);
    const cells = new Float64Array(scans * masses).map((_, cell) => {
      const mass = cell % masses;
      const time = Math.floor(cell / masses) + skew * (mass / (masses - 1) - 0.5) - shift;
      const ions = retentionTimes.reduce(
        (total, apex, at) => total + own[at] * spectra[at][mass] * gaussian(time, apex, width),
        bleed[mass],
      );
      const value = gain * counted(ions / gain);
      return value < threshold ? 0 : value;
    });
    return { shape: [scans, masses], data: cells };
  });
  const areas = amounts.map((own) =>
    own.map((amount, at) => amount * norm(spectra[at]) * width * Math.sqrt(2 * Math.PI)),
  );
  return { data, spectra: fromRows(spectra), retentionTimes, areas };
}

/** A run of 24 wavelengths on a drift, from peaks `{ at, band, height, width }`. `extra` is added to each cell. */
export function uvRun(seed, peaks, { rows = 400, extra = () => 0 } = {}) {
  const data = new Float64Array(24 * rows).map((_, cell) => {
    const [row, channel] = [Math.floor(cell / 24), cell % 24];
    return peaks.reduce(
      (total, { at, band, height = 1, width = 2.5 }) =>
        total + height * gaussian(row, at, width) * gaussian(channel, band, 4),
      (0.05 * row) / rows + extra(row, channel),
    );
  });
  const run = { shape: [rows, 24], data };
  addNoise(run, new Random(seed), 0.001);
  return run;
}

export const uvSpectrum = (band) => range(24).map((channel) => gaussian(channel, band, 4));
export const uvArea = ({ band, height = 1, width = 2.5 }) =>
  height * width * Math.sqrt(2 * Math.PI) * norm(uvSpectrum(band));
