import { multiply } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { mapValues, randomMatrix } from './numbers.js';

/**
 * Sources with zeros on both sides, which make the answer unique, and noise that differs from cell to cell by a
 * factor of up to `spread`.
 */
export function sources(seed, { rows = 200, channels = 30, components = 4, noise = 0.02, spread = 1 } = {}) {
  const sparse = (random) => (random.uniform() < 0.35 ? 0 : -Math.log(random.uniform()));
  const [concentrations, spectra] = [
    randomMatrix(seed, rows, components, sparse),
    randomMatrix(seed, components, channels, sparse),
  ];
  const exact = multiply(concentrations, spectra);
  const random = new Random(seed, 7);
  const uncertainty = mapValues(exact, (value) => noise * (1 + value) * spread ** random.uniform());
  const data = mapValues(exact, (value, cell) => value + random.normal(0, uncertainty.data[cell]));
  return { data, uncertainty, concentrations, spectra, exact };
}

/** Changes a random share of the cells. */
export function spoil(array, share, change) {
  const random = new Random(5, 11);
  return mapValues(array, (value, cell) => (random.uniform() < share ? change(value, cell) : value));
}
