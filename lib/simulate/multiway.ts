import { z } from 'zod';
import { fromRows, multiply, rowsOf, transposed, withAxes, type Axis, type NdArray } from '../core/array.js';
import { count, seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { maxOf, range, scale, sum } from '../core/vectors.js';
import { requireMemory } from '../engine/memory.js';
import { addNoise, gaussian, tailingPeak, uvSpectra } from './shapes.js';

const length = z.int().min(2).max(100_000);

export const kineticsOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** The lifetime of the intermediate of 'kinetics': the smaller, the less there is of it. */
  d: z.number().gt(0).default(5),
  /** The standard deviation of the noise, as a share of the largest value. */
  noise: z.number().min(0).default(0),
});

export const trilinearOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** How many samples, times and wavelengths 'trilinear' has. */
  shape: z.tuple([length, length, length]).default([60, 200, 150]),
  /** How many compounds there are, for 'trilinear', 'shifted_gcms' and 'mixtures'. */
  components: count.max(100).default(6),
  /** The standard deviation of the noise, as a share of the largest value. */
  noise: z.number().min(0).default(0.005),
});

export const shiftedGcmsOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** How many samples to make, for 'shifted_gcms' and 'mixtures'. */
  samples: length.default(40),
  /** How many scans each run has, for 'gcms_batch' and 'shifted_gcms'. */
  scans: length.default(70),
  /** How many masses each scan has, for 'gcms_batch' and 'shifted_gcms'. */
  masses: length.default(200),
  /** How many compounds there are, for 'trilinear', 'shifted_gcms' and 'mixtures'. */
  components: count.max(100).default(4),
  /**
   * For 'gcms_batch', the height of the column bleed. For 'shifted_gcms', the standard deviation, in scans, of the
   * shift that a run's peaks share.
   */
  drift: z.number().min(0).default(3),
  /** The standard deviation of the noise, as a share of the largest value. */
  noise: z.number().min(0).default(0.003),
});

export interface SimulatedRuns {
  /** The runs: samples x times x channels. */
  data: NdArray;
  /** Components x channels: the true spectra. */
  spectra: NdArray;
  /** Rows of all runs x components: the true elution profiles. */
  concentrations: NdArray;
  /** Runs x components: the true areas. */
  areas: NdArray;
  /** Samples x components: the height of each peak. */
  amounts: NdArray;
}

export interface SimulatedTrilinear extends SimulatedRuns {
  /** The truth as `parafac` gives it: amounts, elution profiles and spectra, each size x components. */
  factors: NdArray[];
}

interface Design {
  /** A row for each sample. */
  amounts: number[][];
  /** The peaks of each sample, one for each component. */
  peaks: Float64Array[][];
  spectra: NdArray;
  axes: [Axis, Axis];
}

function mix({ amounts, peaks, spectra, axes }: Design, random: Random, noise: number): SimulatedRuns {
  const profiles = peaks.map((run, sample) =>
    run.map((peak, component) => scale(peak.slice(), amounts[sample][component])),
  );
  const concentrations = fromRows(profiles.flatMap((run) => rowsOf(transposed(fromRows(run)))));
  const { data } = multiply(concentrations, spectra);
  const cube = { shape: [amounts.length, peaks[0][0].length, spectra.shape[1]], data };
  addNoise(cube, random, noise * maxOf(data));
  return {
    data: withAxes(cube, [{ name: 'sample' }, ...axes]),
    spectra: withAxes(spectra, [{}, axes[1]]),
    concentrations,
    areas: fromRows(profiles.map((run) => run.map(sum))),
    amounts: fromRows(amounts),
  };
}

function withFactors(runs: SimulatedRuns, elution: Float64Array[]): SimulatedTrilinear {
  return { ...runs, factors: [runs.amounts, transposed(fromRows(elution)), transposed(runs.spectra)] };
}

const timeAxis = (points: number, first = 0): Axis => ({
  name: 'time',
  unit: 's',
  values: range(points).map((point) => first + point),
});
const wavelengthAxis = (values: number[]): Axis => ({ name: 'wavelength', unit: 'nm', values });
const toUnitHeight = (values: Float64Array) => scale(values, 1 / maxOf(values));

function evenlySpaced(first: number, last: number, points: number): number[] {
  return range(points).map((point) => first + ((last - first) * point) / Math.max(points - 1, 1));
}

function randomAmounts(random: Random, samples: number, components: number): number[][] {
  return range(samples).map(() => range(components).map(() => random.uniform(0.1, 1)));
}

/** The blue and the red band of each pigment, the ratio of their heights, and the height of the shoulder. */
const PIGMENTS = [
  [434, 670, 1.28, 0.55],
  [434, 670, 1.24, 0.52],
  [424, 660, 1.65, 0.6],
];

/** Reactant, intermediate and product, after the design of Hindmarch et al. (Analyst 1997). */
export function kinetics({ seed, d, noise }: z.output<typeof kineticsOptions>): SimulatedTrilinear {
  const steps = range(20).map((step) => step + 1);
  const wavelengths = range(226).map((index) => 350 + 2 * index);
  const elution = [10, 14, 6].map((centre) =>
    Float64Array.from(steps, (time) => Math.exp(-((time - centre) ** 2) / 6)),
  );
  const spectra = PIGMENTS.map(([blue, red, ratio, shoulder]) => {
    const absorbance = (at: number) =>
      gaussian(at, blue, 13) +
      shoulder * gaussian(at, blue - 30, 24) +
      gaussian(at, red, 10) / ratio +
      0.13 * gaussian(at, red - 50, 16);
    return toUnitHeight(Float64Array.from(wavelengths, absorbance));
  });
  const amounts = steps.map((step) => {
    const reactant = 5 * Math.exp(-step / 8);
    const intermediate = (5 - reactant) * Math.exp(-step / d);
    return [reactant, intermediate, 5 - reactant - intermediate];
  });
  const axes: Design['axes'] = [timeAxis(steps.length, 1), wavelengthAxis(wavelengths)];
  const design = { amounts, peaks: steps.map(() => elution), spectra: fromRows(spectra), axes };
  return withFactors(mix(design, new Random(seed), noise), elution);
}

/** Strongly overlapping peaks that keep their place and shape in every sample. */
export function trilinear(options: z.output<typeof trilinearOptions>): SimulatedTrilinear {
  const { seed, shape, components, noise } = options;
  const [samples, times, channels] = shape;
  requireMemory(8 * samples * times * (channels + 32 * components), 'The simulated cube');
  const random = new Random(seed);
  const amounts = randomAmounts(random, samples, components);
  const spectra = uvSpectra(random, channels, components);
  const elution = evenlySpaced(0.3, 0.7, components).map((at) => tailingPeak(times, at * times, times / 14));
  const axes: Design['axes'] = [timeAxis(times), wavelengthAxis(range(channels).map((index) => 200 + index))];
  return withFactors(
    mix({ amounts, peaks: amounts.map(() => elution), spectra, axes }, random, noise),
    elution,
  );
}

/** Co-eluting peaks whose retention moves together between runs, with a small shift of their own. */
export function shiftedGcms(options: z.output<typeof shiftedGcmsOptions>): SimulatedRuns {
  const { seed, samples, scans, masses, components, drift, noise } = options;
  requireMemory(8 * samples * scans * (masses + 32 * components), 'The simulated cube');
  const random = new Random(seed);
  const fragment = (share: number) => Math.log(random.uniform()) ** 2 * Number(random.uniform() < share);
  const shared = range(masses).map(() => 0.4 * fragment(0.2));
  const spectra = range(components).map((component) => {
    const spectrum = Float64Array.from(shared, (height) => height + fragment(0.25));
    // Among very few masses, chance can leave a compound without a fragment.
    if (maxOf(spectrum) === 0) spectrum[component % masses] = 1;
    return toUnitHeight(spectrum);
  });
  const amounts = randomAmounts(random, samples, components);
  const peaks = amounts.map(() => {
    const shift = random.normal(0, drift);
    return evenlySpaced(0.38, 0.62, components).map((at) =>
      tailingPeak(scans, at * scans + shift + random.normal(0, 0.2), 3.5),
    );
  });
  const axes: Design['axes'] = [timeAxis(scans), { name: 'm/z', values: range(masses).map((at) => 40 + at) }];
  return mix({ amounts, peaks, spectra: fromRows(spectra), axes }, random, noise);
}
