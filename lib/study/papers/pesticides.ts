import { z } from 'zod';
import { fromRows, multiply, rowOf, rowsOf, transposed, withAxes } from '../../core/array.js';
import { checkOptions, seedOption } from '../../core/options.js';
import { Random } from '../../core/random.js';
import { range, scale } from '../../core/vectors.js';
import { addNoise, tailingPeak, uvSpectra } from '../../simulate/shapes.js';
import type { StudyProblem } from '../cell/problem.js';

const CHANNELS = 58;
const JITTER = 0.5;

/** Name, apex and width in scans, and height. The paper gives the order and describes the overlaps, but no numbers. */
const COMPOUNDS: [string, number, number, number][] = [
  ['Fe', 20, 4.5, 0.8],
  ['Td', 27, 4.5, 0.9],
  ['P-m', 36, 4.5, 0.8],
  ['Ip', 62, 4.5, 1],
  ['Ma', 78, 4.5, 0.15],
  ['Tz', 83, 4.5, 0.8],
  ['Pr', 88, 4.5, 0.9],
  ['Ct', 100, 4.5, 1],
  ['Vi', 124, 4.5, 1],
  ['Cf', 137, 4.5, 0.8],
  ['Te', 148, 7, 0.3],
  ['P-e', 158, 4.5, 0.7],
];

/** Each region's scans and compounds, and those among them that elute within it rather than reach in from next door. */
export const REGIONS = [
  { scans: [0, 56], compounds: [0, 1, 2, 3], own: [0, 1, 2] },
  { scans: [44, 113], compounds: [2, 3, 4, 5, 6, 7], own: [1, 2, 3, 4, 5] },
  { scans: [108, 185], compounds: [7, 8, 9, 10, 11], own: [1, 2, 3, 4] },
];
export const ARRANGEMENTS = ['single', 'standards', 'mixtures'] as const;

const pesticideOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  region: z.int().min(1).max(REGIONS.length).default(2),
  /** One mixture: alone, or after a standard of each compound, or after as many other mixtures. */
  arrangement: z.enum(ARRANGEMENTS).default('single'),
  /** The standard deviation of the noise; the tallest peaks reach 1. */
  noise: z.number().min(0).default(0.002),
});

/** One region of twelve compounds, after Frenich et al. (Anal. Chim. Acta 2000). A seed fixes the spectra and the mixture. */
export function pesticides(options: unknown): StudyProblem {
  const { seed, region, arrangement, noise } = checkOptions('pesticides', pesticideOptions, options);
  const {
    scans: [first, end],
    compounds,
  } = REGIONS[region - 1];
  const all = uvSpectra(new Random(seed), CHANNELS, COMPOUNDS.length);
  const wavelengths = {
    name: 'wavelength',
    unit: 'nm',
    values: range(CHANNELS).map((at) => (2000 + 14 * at) / 10),
  };
  const times = { name: 'time', unit: 's', values: range(end - first).map((at) => (14 * (first + at)) / 10) };
  const spectra = withAxes(fromRows(compounds.map((compound) => rowOf(all, compound))), [
    { labels: compounds.map((compound) => COMPOUNDS[compound][0]) },
    wavelengths,
  ]);
  const random = new Random(seed, region);
  const inject = (amounts: number[]) => {
    const peaks = compounds.map((compound, at) => {
      const [, apex, width, height] = COMPOUNDS[compound];
      return scale(
        tailingPeak(end - first, random.normal(apex - first, JITTER), width),
        amounts[at] * height,
      );
    });
    const concentrations = transposed(fromRows(peaks));
    const data = multiply(concentrations, spectra);
    addNoise(data, random, noise);
    return { amounts, concentrations, data: withAxes(data, [times, wavelengths]) };
  };
  const mixture = inject(compounds.map(() => 1));
  const added = (arrangement === 'single' ? [] : compounds).map((own) =>
    inject(
      compounds.map((compound) =>
        arrangement === 'standards' ? Number(compound === own) : random.uniform(0.2, 1),
      ),
    ),
  );
  const runs = [...added, mixture];
  return {
    data: runs.map(({ data }) => data),
    spectra,
    concentrations: fromRows(runs.flatMap(({ concentrations }) => rowsOf(concentrations))),
    ...(arrangement === 'standards' && { presence: runs.map(({ amounts }) => amounts) }),
    noise,
  };
}
