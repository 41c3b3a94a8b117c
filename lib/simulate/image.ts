import { z } from 'zod';
import { fromRows, multiply, rowsOf, transposed, withAxes, type NdArray } from '../core/array.js';
import { seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { maxOf, mean, range, sum } from '../core/vectors.js';
import { requireMemory } from '../engine/memory.js';
import { POLYMER_BANDS } from './polymers.js';
import { addNoise, gaussian, stretched } from './shapes.js';

const WAVENUMBERS = range(460).map((index) => (455_000 + 7714 * index) / 1000);

export const imageOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** How many pixels lie along each edge of 'image'. */
  side: z.int().min(3).max(1024).default(50),
  /**
   * The standard deviation of the noise, as a share of a tall peak. For 'image', that is the mean of the pixels'
   * maxima.
   */
  noise: z.number().min(0).default(0.03),
});

export interface SimulatedImage {
  /** The image: side x side x 460 wavenumbers. */
  data: NdArray & {
    /** Marks an image, which a method would otherwise take for runs. */
    kind: 'image';
  };
  /** Components x channels: the true spectra. */
  spectra: NdArray;
  /** Pixels x components: the true amounts. */
  concentrations: NdArray;
  /** Components x side x side: the true amounts as pictures. */
  maps: NdArray;
}

function polymerSpectrum(bands: [number, number, number][]): Float64Array {
  const absorbance = (wavenumber: number) =>
    bands.reduce((total, [position, height, halfWidth]) => {
      const distance = ((wavenumber - position) / halfWidth) ** 2;
      return total + (height * (1 / (1 + distance) + Math.exp(-0.693 * distance))) / 2;
    }, 0);
  return stretched(Float64Array.from(WAVENUMBERS, absorbance));
}

/** Blurs each row of a square, mirrored at the edges, and returns the transpose: twice gives a round blur. */
function blurAndTurn(square: Float64Array, side: number, width: number): Float64Array {
  const radius = Math.round(4 * width);
  const kernel = range(2 * radius + 1).map((tap) => gaussian(tap, radius, width));
  const total = sum(kernel);
  const mirrored = (index: number) => (index < 0 ? -index - 1 : Math.min(index, 2 * side - 1 - index));
  const result = new Float64Array(square.length);
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) {
      let value = 0;
      for (let tap = 0; tap < kernel.length; tap++)
        value += kernel[tap] * square[row * side + mirrored(column + tap - radius)];
      result[column * side + row] = value / total;
    }
  }
  return result;
}

/** Six polymers with no pure pixel, after the design of Duponchel et al. (J. Chem. Inf. Comput. Sci. 2003). */
export function image({ seed, side, noise }: z.output<typeof imageOptions>): SimulatedImage {
  requireMemory(8 * side * side * (WAVENUMBERS.length + 64), 'The simulated image');
  const random = new Random(seed);
  const componentAxis = { name: 'component', labels: Object.keys(POLYMER_BANDS) };
  const channelAxis = { name: 'wavenumber', unit: '1/cm', values: [...WAVENUMBERS] };
  const spectra = withAxes(fromRows(Object.values(POLYMER_BANDS).map(polymerSpectrum)), [
    componentAxis,
    channelAxis,
  ]);
  const maps = fromRows(
    componentAxis.labels.map(() => {
      const white = new Float64Array(side * side).map(() => random.normal());
      return stretched(blurAndTurn(blurAndTurn(white, side, side / 14), side, side / 14), 256);
    }),
  );
  const concentrations = transposed(maps);
  const pixels = multiply(concentrations, spectra);
  addNoise(pixels, random, noise * mean(rowsOf(pixels).map(maxOf)));
  return {
    data: {
      shape: [side, side, WAVENUMBERS.length],
      data: pixels.data,
      axes: [{}, {}, channelAxis],
      kind: 'image',
    },
    spectra,
    concentrations,
    maps: { shape: [maps.shape[0], side, side], data: maps.data },
  };
}
