import { z } from 'zod';
import { fromRows, multiply, withAxes, type NdArray } from '../core/array.js';
import { count, seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { maxOf, range } from '../core/vectors.js';
import { requireMemory } from '../engine/memory.js';
import { addNoise, uvSpectra } from './shapes.js';

export const mixturesOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** How many samples to make, for 'shifted_gcms' and 'mixtures'. */
  samples: count.max(1e6).default(40),
  /** How many points each spectrum of 'mixtures' has. */
  channels: z.int().min(2).max(100_000).default(60),
  /** How many compounds there are, for 'trilinear', 'shifted_gcms' and 'mixtures'. */
  components: count.max(100).default(3),
  /** The standard deviation of the noise, as a share of the largest value. */
  noise: z.number().min(0).default(0.002),
});

export interface SimulatedMixtures {
  /** Samples x channels: the spectra of the mixtures. */
  data: NdArray;
  /** Components x channels: the spectrum of one unit of each compound. */
  spectra: NdArray;
  /** Samples x components: the true amounts. */
  concentrations: NdArray;
}

/** UV spectra of separate samples, each a random mixture of the same compounds, as for a calibration. */
export function mixtures(options: z.output<typeof mixturesOptions>): SimulatedMixtures {
  const { samples, channels, components } = options;
  requireMemory(8 * samples * channels, 'The simulated mixtures');
  const random = new Random(options.seed);
  const wavelengths = {
    name: 'wavelength',
    unit: 'nm',
    values: range(channels).map((at) => 200 + (200 * at) / channels),
  };
  const spectra = uvSpectra(random, channels, components);
  const concentrations = fromRows(
    range(samples).map(() => range(components).map(() => random.uniform(0, 1))),
  );
  const data = multiply(concentrations, spectra);
  addNoise(data, random, options.noise * maxOf(data.data));
  return {
    data: withAxes(data, [{}, wavelengths]),
    spectra: withAxes(spectra, [{}, wavelengths]),
    concentrations,
  };
}
