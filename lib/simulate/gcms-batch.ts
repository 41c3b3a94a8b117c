import { z } from 'zod';
import { fromRows, rowOf, withAxes, zeros, type NdArray } from '../core/array.js';
import { count, seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { addScaled, maxOf, range, scale, sum } from '../core/vectors.js';
import { requireMemory } from '../engine/memory.js';
import { gaussian } from './shapes.js';

export const gcmsBatchOptions = z.strictObject({
  /** Fixes every random choice. */
  seed: seedOption,
  /** How many runs 'gcms_batch' makes. */
  runs: count.default(30),
  /** How many scans each run has, for 'gcms_batch' and 'shifted_gcms'. */
  scans: z.int().min(100).default(3000),
  /** How many masses each scan has, for 'gcms_batch' and 'shifted_gcms'. */
  masses: z.int().min(10).default(200),
  /** How many compounds 'gcms_batch' holds. A third of them elute in pairs and triples. */
  compounds: count.max(10_000).default(60),
  /**
   * The standard deviation of a peak of 'gcms_batch'.
   * @unit scans
   */
  width: z.number().min(0.5).default(3.5),
  /**
   * The standard deviation of the noise, as a share of a tall peak. For 'gcms_batch', that is 1, and the noise grows
   * on the peaks.
   */
  noise: z.number().min(0).default(0.002),
  /**
   * For 'gcms_batch', the height of the column bleed. For 'shifted_gcms', the standard deviation, in scans, of the
   * shift that a run's peaks share.
   */
  drift: z.number().min(0).default(0.1),
  /**
   * The standard deviation of the smooth retention shifts of 'gcms_batch'.
   * @unit scans
   */
  shift: z.number().min(0).default(6),
});

export interface GcmsBatch {
  /** The runs, each scans x masses. */
  data: NdArray[];
  /** Compounds x masses: the true spectra, with a base ion of 1. */
  spectra: NdArray;
  /** Runs x compounds: the true areas of the base ions. */
  areas: NdArray;
  /** The apex of each compound before any shift, in seconds. */
  retentionTimes: number[];
}

const SECONDS_PER_SCAN = 0.5;
const TAILING = 0.3;
/** The signal at which counting noise equals the noise of the empty trace. */
const COUNTING_LEVEL = 0.1;

function sparseSpectrum(random: Random, masses: number, share: number): Float64Array {
  const spectrum = new Float64Array(masses).map(() =>
    random.uniform() < share ? Math.log(random.uniform()) ** 2 : 0,
  );
  spectrum[random.below(masses)] += 1;
  return scale(spectrum, 1 / maxOf(spectrum));
}

/** Groups spread over the run, whose members are 1 to 2.5 standard deviations apart. */
function apexesOf(random: Random, compounds: number, scans: number, width: number): number[] {
  const sizes: number[] = [];
  while (sum(sizes) + 2 <= compounds / 3) sizes.push(sizes.length % 4 === 3 ? 3 : 2);
  while (sum(sizes) < compounds) sizes.splice(random.below(sizes.length + 1), 0, 1);
  const room = (0.92 * scans) / sizes.length;
  return sizes.flatMap((size, group) => {
    let apex = 0.04 * scans + (group + random.uniform(0.3, 0.7)) * room - size * width;
    return range(size).map(() => (apex += random.uniform(1, 2.5) * width));
  });
}

/** Whole GC-MS runs with column bleed, retention shifts, tailing peaks and counting noise. */
export function gcmsBatch(settings: z.output<typeof gcmsBatchOptions>): GcmsBatch {
  const { runs, scans, masses, compounds, width, noise, drift, shift } = settings;
  requireMemory(8 * (runs * scans + 2 * compounds) * masses, 'The simulated batch');
  const random = new Random(settings.seed);
  const common = sparseSpectrum(random, masses, 0.1);
  const spectra = range(compounds).map(() => {
    const spectrum = addScaled(sparseSpectrum(random, masses, 0.2), common, random.uniform(0, 0.4));
    return scale(spectrum, 1 / maxOf(spectrum));
  });
  const [bleed, air] = [sparseSpectrum(random, masses, 0.15), sparseSpectrum(random, masses, 0.05)];
  const apexes = apexesOf(random, compounds, scans, width);
  const heights = apexes.map(() => 0.05 * 20 ** random.uniform());
  const widths = apexes.map((apex) => width * (0.8 + (0.4 * apex) / scans) * random.uniform(0.9, 1.1));
  const massAxis = { name: 'm/z', values: range(masses).map((mass) => 40 + mass) };
  const timeAxis = { name: 'time', unit: 's', values: range(scans).map((scan) => scan * SECONDS_PER_SCAN) };
  const areas = zeros(runs, compounds);

  const data = range(runs).map((run) => {
    const matrix = zeros(scans, masses);
    const [offset, slope, sway] = range(3).map(() => random.normal(0, shift / Math.SQRT2));
    const [level, phase] = [drift * random.uniform(0.6, 1.4), random.uniform(0, 2 * Math.PI)];
    apexes.forEach((apex, compound) => {
      const share = apex / scans;
      const centre =
        apex +
        offset +
        slope * (2 * share - 1) +
        sway * Math.sin(5 * share + phase) +
        random.normal(0, width / 12);
      const [height, own] = [heights[compound] * Math.exp(random.normal(0, 0.4)), widths[compound]];
      for (
        let scan = Math.max(Math.ceil(centre - 8 * own), 0);
        scan < Math.min(centre + 8 * own, scans);
        scan++
      ) {
        const amount = height * gaussian(scan, centre, scan > centre ? own * (1 + TAILING) : own);
        addScaled(rowOf(matrix, scan), spectra[compound], amount);
        areas.data[run * compounds + compound] += amount * SECONDS_PER_SCAN;
      }
    });
    for (let scan = 0; scan < scans; scan++) {
      const row = addScaled(rowOf(matrix, scan), bleed, level * (0.2 + (scan / scans) ** 3));
      addScaled(row, air, level * (0.4 + 0.15 * Math.sin((9 * scan) / scans + phase)));
      for (let mass = 0; mass < masses; mass++)
        row[mass] += random.normal(0, noise * Math.sqrt(1 + row[mass] / COUNTING_LEVEL));
    }
    return withAxes(matrix, [timeAxis, massAxis]);
  });
  return {
    data,
    spectra: withAxes(fromRows(spectra), [{}, massAxis]),
    areas,
    retentionTimes: apexes.map((apex) => apex * SECONDS_PER_SCAN),
  };
}
