import { fromRows, multiply, rowsOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { maxOf, range } from '../../lib/core/vectors.js';
import { noisy, randomMatrix } from '../support/numbers.js';

export const band = (length, centre, width) =>
  Float64Array.from({ length }, (_, at) => Math.exp(-0.5 * ((at - centre) / width) ** 2));

/** A falling edge with two bands, of height 1. */
export function uvSpectrum(random, channels) {
  const decay = random.uniform(0.1, 0.3) * channels;
  const bands = range(2).map(() => {
    const height = random.uniform(0.2, 0.8);
    const shape = band(channels, random.uniform(0.1, 0.9) * channels, random.uniform(0.05, 0.14) * channels);
    return shape.map((value) => height * value);
  });
  const spectrum = bands[0].map((value, at) => value + bands[1][at] + Math.exp(-at / decay));
  const top = maxOf(spectrum);
  return spectrum.map((value) => value / top);
}

/** Mixtures of known spectra; `draw(count, stream)` makes a set of them. */
export function whiteSystem(seed, { compounds = 3, channels = 60, noise = 0.005 } = {}) {
  const random = new Random(seed);
  const spectra = fromRows(range(compounds).map(() => uvSpectrum(random, channels)));
  const draw = (count, stream = 0) => {
    const y = randomMatrix(1000 * seed + stream, count, compounds, (source) => source.uniform(0.1, 1));
    return { x: noisy(multiply(y, spectra), noise, 1000 * seed + stream), y };
  };
  return { spectra, draw };
}

/** Analytes and then interferents that co-elute; `run(amounts, stream)` measures one mixture of them. */
export function elutionSystem(seed, { centres = [26, 32], rows = 60, channels = 40, noise = 0.005 } = {}) {
  const random = new Random(seed, 5);
  const spectra = fromRows(centres.map(() => uvSpectrum(random, channels)));
  const profiles = centres.map((centre) => band(rows, centre, 4.5));
  const run = (amounts, stream) => {
    const concentrations = fromRows(
      range(rows).map((row) => profiles.map((profile, j) => profile[row] * (amounts[j] ?? 0))),
    );
    return noisy(multiply(concentrations, spectra), noise, 1000 * seed + stream);
  };
  return { run, standards: (table) => table.map((amounts, at) => run([amounts].flat(), 100 + at)) };
}

export const cubeOf = (runs) => ({
  shape: [runs.length, ...runs[0].shape],
  data: fromRows(runs.map(({ data }) => data)).data,
});

export const column = (matrix, index) => rowsOf(matrix).map((row) => row[index]);

export function rmse(estimates, truth) {
  const [a, b] = [estimates.data ?? estimates, truth.data ?? truth];
  return Math.sqrt(a.reduce((total, value, at) => total + (value - b[at]) ** 2, 0) / a.length);
}

/** How many of the true values lie in their intervals. */
export const covered = ({ lower, upper }, truth) =>
  Array.from(truth.data ?? truth).filter((value, at) => lower.data[at] <= value && value <= upper.data[at])
    .length;

export const mixed = (spectra, amounts) => multiply(fromRows([amounts]), fromRows(spectra)).data;

/** For each kind, noise of about unit variance at a signal of 1. */
export const NOISES = {
  white: (signal, random) => signal.map(() => random.normal()),
  counted: (signal, random) => signal.map((value) => Math.sqrt(value + 0.002) * random.normal()),
  filtered: (signal, random) => {
    let last = random.normal();
    return signal.map(() => (last = 0.7 * last + Math.sqrt(0.51) * random.normal()));
  },
};

export const measured = (signal, kind, size, random) =>
  Array.from(NOISES[kind](signal, random), (noise, at) => signal[at] + size * noise);
