import { fromRows, rowsOf, type NdArray } from '../../core/array.js';
import type { Random } from '../../core/random.js';
import { range } from '../../core/vectors.js';

/** Channels may differ in size by orders of magnitude, and a random spectrum must follow them. */
function randomSpectrum(sizes: Float64Array, random: Random): Float64Array {
  return sizes.map((size) => size * random.uniform());
}

export function randomSpectra(components: number, sizes: Float64Array, random: Random): NdArray {
  return fromRows(range(components).map(() => randomSpectrum(sizes, random)));
}

interface Material {
  /** The spectra of every start so far. */
  pool: NdArray[];
  sizes: Float64Array;
  random: Random;
}

// Local minima mostly differ in how one or two factors are spent, so each of these spends one anew.
const VARIATIONS: ((spectra: Float64Array[], spent: number, material: Material) => void)[] = [
  function replace(spectra, spent, { sizes, random }) {
    spectra[spent] = randomSpectrum(sizes, random).map((value) => value * random.uniform());
  },
  function borrow(spectra, spent, { pool, random }) {
    spectra[spent] = rowsOf(pool[random.below(pool.length)])[random.below(spectra.length)];
  },
  function split(spectra, spent, { random }) {
    const other = (spent + 1 + random.below(spectra.length - 1)) % spectra.length;
    const part = spectra[other].map((value) => value * random.uniform());
    spectra[other] = spectra[other].map((value, channel) => value - part[channel]);
    spectra[spent] = part;
  },
];

export const VARIATION_COUNT = VARIATIONS.length;

export function vary(parent: NdArray, variation: number, material: Material): NdArray {
  const spectra = rowsOf(parent);
  VARIATIONS[variation](spectra, material.random.below(spectra.length), material);
  return fromRows(spectra);
}
