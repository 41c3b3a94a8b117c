import { z } from 'zod';
import { fromRows, multiply, rowsOf, transposed, withAxes, type NdArray } from '../core/array.js';
import { seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { range, scale, sum } from '../core/vectors.js';
import { addNoise, tailingPeak, uvSpectra } from './shapes.js';

const [ROWS, CHANNELS] = [90, 58];
const CENTRES = [20, 36, 41, 46, 60];
const STRENGTHS = [1, 0.15, 0.8, 0.9, 1];
const MIXTURES = 2;

export const dadRunsOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** The standard deviation of the noise, as a share of a tall peak. For 'dad_runs', that is 1. */
  noise: z.number().min(0).default(0.002),
});

export interface DadRuns {
  /** Seven runs of 90 times x 58 wavelengths: five standards, then two mixtures. */
  data: NdArray[];
  /** Components x channels: the true spectra. */
  spectra: NdArray;
  /** Rows of all runs x components: the true elution profiles. */
  concentrations: NdArray;
  /** Runs x components: the true areas. */
  areas: NdArray;
  /** Runs x components: 1 where a run holds a compound, as `mcrAls` takes it. */
  presence: number[][];
}

/** Five overlapping compounds, one of them weak, after the design of Frenich et al. (Anal. Chim. Acta 2000). */
export function dadRuns({ seed, noise }: z.output<typeof dadRunsOptions>): DadRuns {
  const random = new Random(seed);
  const components = range(CENTRES.length);
  const channelAxis = {
    name: 'wavelength',
    unit: 'nm',
    values: range(CHANNELS).map((index) => (2000 + 14 * index) / 10),
  };
  const spectra = withAxes(uvSpectra(random, CHANNELS, CENTRES.length), [{}, channelAxis]);
  const amounts = [
    ...components.map((own) => components.map((component) => Number(component === own))),
    ...range(MIXTURES).map(() => components.map(() => random.uniform(0.4, 1))),
  ];
  const profiles = amounts.map((run) =>
    run.map((amount, component) =>
      scale(tailingPeak(ROWS, random.normal(CENTRES[component], 0.5), 4.5), amount * STRENGTHS[component]),
    ),
  );
  const concentrations = profiles.map((run) => transposed(fromRows(run)));
  const data = concentrations.map((run) => {
    const matrix = multiply(run, spectra);
    addNoise(matrix, random, noise);
    return withAxes(matrix, [{ name: 'time', unit: 's', values: range(ROWS) }, channelAxis]);
  });
  return {
    data,
    spectra,
    concentrations: fromRows(concentrations.flatMap(rowsOf)),
    areas: fromRows(profiles.map((run) => run.map(sum))),
    presence: amounts.map((run) => run.map((amount) => Number(amount > 0))),
  };
}
