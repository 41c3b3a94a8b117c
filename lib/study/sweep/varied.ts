// Seeded problems that vary what real data vary. The options fix the arrangement; the seed draws the rest.
import { z } from 'zod';
import { fromRows, multiply, rowsOf, transposed, type NdArray } from '../../core/array.js';
import { checkOptions, count, seedOption } from '../../core/options.js';
import { Random } from '../../core/random.js';
import { addScaled, maxOf, range, scale, sum } from '../../core/vectors.js';
import { gaussian, uvSpectra } from '../../simulate/shapes.js';
import type { StudyProblem } from '../cell/problem.js';

export const ARRANGEMENTS = ['run', 'standards', 'mixtures', 'image', 'trilinear', 'shifted'] as const;
const NOISES = ['white', 'counted', 'filtered', 'thresholded'] as const;

const variedOptions = z.strictObject({
  seed: seedOption,
  arrangement: z.enum(ARRANGEMENTS),
  /** Default: two to four. */
  components: count.max(8).optional(),
  /** Of mixtures, or of trilinear or shifted runs. Default: drawn. */
  samples: count.optional(),
  maxChannels: z.int().min(10).default(5000),
  /** White noise and no offset, as most intervals assume. */
  plain: z.boolean().default(false),
});
type Settings = z.output<typeof variedOptions>;

const ROWS = 60;
const SIDE = 16;
const FILTER_SPAN = 5;

const pick = <Item>(random: Random, items: readonly Item[]) => items[random.below(items.length)];
const logUniform = (random: Random, low: number, high: number) => low * (high / low) ** random.uniform(0, 1);
/** Most problems have only some of the difficulties. */
const sometimes = (random: Random, share: number, value: number) =>
  random.uniform(0, 1) < share ? value : 0;

/** Broad ultraviolet bands, narrow vibrational ones or ions, which may all share a part. */
function drawSpectra(random: Random, channels: number, components: number): NdArray {
  const narrow = () => {
    const bands = range(6).map(() => [
      random.uniform(0.2, 1),
      random.uniform(0, channels),
      random.uniform(0.006, 0.02),
    ]);
    return Float64Array.from(range(channels), (at) =>
      sum(
        bands.map(
          ([height, centre, width]) => height * gaussian(at, centre, Math.max(width * channels, 0.6)),
        ),
      ),
    );
  };
  const ions = () => {
    const spectrum = Float64Array.from(range(channels), () =>
      sometimes(random, 0.25, Math.log(1 - random.uniform(0, 1)) ** 2),
    );
    spectrum[random.below(channels)] += 2;
    return spectrum;
  };
  const draw = pick(random, [() => uvSpectra(random, channels, 1).data, narrow, ions]);
  const [common, share] = [draw(), sometimes(random, 0.3, logUniform(random, 0.2, 4))];
  const unit = (spectrum: Float64Array) => scale(spectrum, 1 / maxOf(spectrum));
  return fromRows(range(components).map(() => unit(addScaled(unit(draw()), unit(common), share))));
}

function peak(centre: number, width: number, tail: number): Float64Array {
  const memory = tail > 0 ? Math.exp(-1 / (tail * width)) : 0;
  let last = 0;
  const profile = Float64Array.from(
    range(ROWS),
    (row) => (last = memory * last + gaussian(row, centre, width)),
  );
  return scale(profile, 1 / maxOf(profile));
}

/** Rows x components for each run, before the compounds get their sizes. */
function drawAmounts(random: Random, { arrangement, samples }: Settings, components: number): number[][][] {
  const all = range(components);
  const absent = sometimes(random, 0.6, random.uniform(0.1, 0.5));
  if (arrangement === 'mixtures') {
    const rows = samples ?? Math.round(logUniform(random, 20, 120));
    return [range(rows).map(() => all.map(() => sometimes(random, 1 - absent, random.uniform(0, 1))))];
  }
  if (arrangement === 'image') {
    const blobs = all.map(() =>
      range(3).map(() => [random.uniform(0, SIDE), random.uniform(0, SIDE), random.uniform(2, 5)]),
    );
    const at = (pixel: number, own: number[][]) =>
      sum(
        own.map(
          ([y, x, width]) => gaussian(Math.floor(pixel / SIDE), y, width) * gaussian(pixel % SIDE, x, width),
        ),
      );
    return [range(SIDE * SIDE).map((pixel) => blobs.map((own) => Math.max(at(pixel, own) - absent / 2, 0)))];
  }
  const width = 7.5 / (components + 0.5);
  const [spacing, tail] = [random.uniform(0.7, 4) * width, sometimes(random, 0.4, random.uniform(0.3, 2))];
  const centres = all.map((at) => 0.45 * ROWS + spacing * (at - (components - 1) / 2));
  const mixture = () => all.map(() => random.uniform(0.2, 1));
  const heights =
    arrangement === 'run'
      ? [mixture()]
      : arrangement === 'standards'
        ? [...all.map((own) => all.map((at) => Number(at === own))), mixture(), mixture()]
        : range(samples ?? 6 + random.below(5)).map(mixture);
  return heights.map((own) => {
    const shift = arrangement === 'trilinear' ? 0 : random.normal(0, arrangement === 'shifted' ? width : 0.3);
    const profiles = all.map((at) => scale(peak(centres[at] + shift, width, tail), own[at]));
    return rowsOf(transposed(fromRows(profiles))).map((row) => Array.from(row));
  });
}

/** In place. `deviation` is that of the noise, or for counted noise that at a tenth of the greatest value. */
function addNoise(
  { shape, data }: NdArray,
  kind: (typeof NOISES)[number],
  deviation: number,
  random: Random,
): void {
  const [top, width] = [maxOf(data), shape[1]];
  const white = new Float64Array(data.length + FILTER_SPAN * width).map(() => random.normal(0, deviation));
  for (let cell = 0; cell < data.length; cell++) {
    let noise = white[cell];
    if (kind === 'counted') noise *= Math.sqrt(0.01 + (10 * data[cell]) / top);
    if (kind === 'filtered') {
      for (let later = 1; later < FILTER_SPAN; later++) noise += white[cell + later * width];
      noise /= Math.sqrt(FILTER_SPAN);
    }
    data[cell] += noise;
    if (kind === 'thresholded' && data[cell] < 2 * deviation) data[cell] = 0;
  }
}

export function varied(options: unknown): StudyProblem {
  const settings = checkOptions('varied', variedOptions, options);
  const { arrangement, plain } = settings;
  const random = new Random(settings.seed);
  const components = settings.components ?? 2 + random.below(3);
  const channels = Math.round(logUniform(random, 10, settings.maxChannels));
  const spectra = drawSpectra(random, channels, components);
  const ratio = Math.max(sometimes(random, 0.4, logUniform(random, 1, 1000)), 1);
  const minor = random.below(components);
  const runs = drawAmounts(random, settings, components).map((run) =>
    run.map((row) => row.map((amount, at) => (at === minor ? amount / ratio : amount))),
  );
  const concentrations = fromRows(runs.flat());
  const signal = multiply(concentrations, spectra);
  const top = maxOf(signal.data);
  const offset = plain ? 0 : sometimes(random, 0.15, logUniform(random, 1e-3, 0.2) * top);
  // A minor compound is mostly measured with less noise, but may still drown.
  const noise = (logUniform(random, 3e-4, 0.03) * top) / Math.sqrt(ratio);
  addNoise(signal, plain ? 'white' : pick(random, NOISES), noise, random);
  const data = signal.data.map((value) => value + offset);

  const sized = (...shape: number[]) => ({ shape: [...shape, channels], data });
  const time = { name: 'time', values: range(ROWS) };
  return {
    data:
      arrangement === 'image'
        ? { ...sized(SIDE, SIDE), kind: 'image' }
        : arrangement === 'mixtures'
          ? sized(runs[0].length)
          : { ...sized(runs.length, ROWS), axes: [{}, time, {}] },
    spectra,
    concentrations,
    areas: runs.map((run) => range(components).map((at) => sum(run.map((row) => row[at])))),
    presence: runs.map((run) => range(components).map((at) => Number(run.some((row) => row[at] > 0)))),
    noise,
  } as StudyProblem;
}
