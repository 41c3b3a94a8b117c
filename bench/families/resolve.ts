import {
  ambiguityOf,
  matchComponents,
  mcrAls,
  reconstruct,
  resolve,
  simulate,
  transposed,
  type McrAlsOptions,
  type NdArray,
  type Resolution,
} from 'curveres';
import { fromRows, rowsOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { maxOf, mean, range, sum } from '../../lib/core/vectors.js';
import { addNoise, uvSpectra } from '../../lib/simulate/shapes.js';
import { readShared, time, type Bench } from '../harness.js';
import { alsCost, imageOfSize } from '../problems.js';

/** Errors on broad spectra vary much from seed to seed, and those fits are quick. */
const [IMAGE_SEEDS, SEEDS, BROAD_SEEDS] = [10, 5, 24];
const PAPER_RULE = { acceleration: false, tolerance: 1e-3 };
/** Plain OPA/ALS in its four forms: from either start, stopped by the papers' rule or run on. */
const PLAIN: McrAlsOptions[] = (['opa-spectra', 'opa-variables'] as const).flatMap((start) => [
  { start, ...PAPER_RULE },
  { start },
]);

interface Problem {
  data: NdArray | NdArray[];
  spectra: NdArray;
  kind: 'image' | 'mixtures' | 'chromatography';
  /** The first channel that the references cover. */
  from?: number;
}

function errorOf(estimates: NdArray, truth: NdArray, from = 0): number {
  const cut = (profiles: NdArray) => fromRows(rowsOf(profiles).map((profile) => profile.subarray(from)));
  return mean(matchComponents(cut(estimates), cut(truth)).dissimilarities);
}

function printRow(name: string, cells: (number | string)[]): void {
  const shown = cells.map((cell) => (typeof cell === 'number' ? cell.toFixed(3) : cell).padStart(12));
  console.log(`  ${name.padEnd(40)}${shown.join('')}`);
}

async function compare(name: string, problems: Problem[]): Promise<void> {
  const errors: number[][] = [];
  for (const { data, spectra, kind, from } of problems) {
    const options = { kind, components: spectra.shape[0] };
    const fits: Resolution[] = [await resolve(data, options)];
    for (const plain of PLAIN) fits.push(await mcrAls(data, { ...options, ...plain }));
    errors.push(fits.map((fit) => errorOf(fit.spectra, spectra, from)));
  }
  printRow(name, rowsOf(transposed(fromRows(errors))).map(mean));
}

type Amounts = (pixel: Float64Array, index: number) => ArrayLike<number>;

const AMOUNTS: Record<string, Amounts> = {
  'no pure pixel': (pixel) => pixel,
  'five pure pixels each': (pixel, index) =>
    index < 5 * pixel.length
      ? pixel.map((_, component) => (component === index % pixel.length ? 256 : 0))
      : pixel,
  'pure domains': (pixel) => {
    const odds = pixel.map((value) => Math.exp(value / 15));
    return odds.map((value) => value / sum(odds));
  },
};

/** The maps of `image`, changed, with its own spectra or with four broad ones. */
function imageOf(seed: number, amounts: Amounts, broad: boolean): Problem {
  const random = new Random(seed, 1);
  const truth = simulate('image', { seed });
  const spectra = broad ? uvSpectra(random, 100, 4) : truth.spectra;
  const pixels = rowsOf(truth.concentrations).map((pixel, index) =>
    amounts(pixel.slice(0, spectra.shape[0]), index),
  );
  const data = reconstruct({ concentrations: fromRows(pixels), spectra });
  addNoise(data, random, (broad ? 0.01 : 0.03) * mean(rowsOf(data).map(maxOf)));
  return { data, spectra, kind: 'image' };
}

function mixturesOf(seed: number): Problem {
  const random = new Random(seed, 2);
  const spectra = uvSpectra(random, 100, 4);
  const data = reconstruct({
    concentrations: range(40).map(() => range(4).map(() => random.uniform())),
    spectra,
  });
  addNoise(data, random, 0.003 * mean(rowsOf(data).map(maxOf)));
  return { data, spectra, kind: 'mixtures' };
}

async function measured(): Promise<void> {
  const pixels = await readShared('hyperspectral/Samson.mat', { variable: 'Y' });
  const endmembers = pixels && (await readShared('hyperspectral/Samson.mat', { variable: 'GT' }));
  if (pixels && endmembers)
    await compare('Samson', [{ data: transposed(pixels), spectra: endmembers, kind: 'image' }]);

  const run = await readShared('gcms/osd_gcms1.csv');
  const library = run && (await readShared('gcms/osd_reference_spectra.csv'));
  if (!run || !library) return;
  // The run starts at m/z 35 and has the ions of the derivatising agent blanked. The library starts at m/z 1.
  const blanked = rowsOf(transposed(run)).map((trace) => maxOf(trace) === 0);
  const references = rowsOf(library.shape[0] < library.shape[1] ? library : transposed(library)).slice(
    -5,
    -2,
  );
  const spectra = fromRows(
    references.map((row) => row.slice(34).map((value, at) => (blanked[at] ? 0 : value))),
  );
  await compare('osd_gcms1.csv', [{ data: run, spectra, kind: 'chromatography' }]);
  await compare('osd_gcms1.csv, from m/z 76', [{ data: run, spectra, kind: 'chromatography', from: 41 }]);
}

async function polymers(noise: number): Promise<void> {
  const rows: number[][] = [];
  for (const seed of range(IMAGE_SEEDS)) {
    const { data, spectra, maps } = simulate('image', { seed, noise });
    const fit = await resolve(data);
    const plain = await mcrAls(data, { components: 6 });
    rows.push([
      ...[fit, plain].flatMap((each) => [
        errorOf(each.spectra, spectra),
        mean(matchComponents(transposed(each.concentrations), maps).dissimilarities),
      ]),
      Number(fit.settings.components === 6),
    ]);
  }
  const [ours, ourMaps, theirs, theirMaps, right] = rowsOf(transposed(fromRows(rows)));
  const cells = [mean(ours), maxOf(ours), mean(ourMaps), mean(theirs), mean(theirMaps)];
  printRow(`${100 * noise} % noise`, [...cells, `${sum(right)} of ${IMAGE_SEEDS}`]);
}

async function accuracy(bench: Bench): Promise<void> {
  bench.heading(
    `resolve on image, with no option: mean dissimilarity from the truth over ${IMAGE_SEEDS} seeds`,
  );
  printRow('', ['spectra', 'worst seed', 'maps', 'ALS spectra', 'ALS maps', 'right rank']);
  for (const noise of [0.01, 0.03, 0.1]) await polymers(noise);

  bench.heading(
    `resolve beside OPA/ALS, both told the kind and the rank: mean spectral dissimilarity over ${SEEDS} seeds (${BROAD_SEEDS} for UV images)`,
  );
  printRow('', ['resolve', 'rows 0.1 %', 'rows on', 'vars 0.1 %', 'vars on']);
  const seeds = range(SEEDS);
  for (const broad of [true, false]) {
    for (const [name, amounts] of Object.entries(AMOUNTS)) {
      await compare(
        `${broad ? 'UV' : 'polymer'} image, ${name}`,
        range(broad ? BROAD_SEEDS : SEEDS).map((seed) => imageOf(seed, amounts, broad)),
      );
    }
  }
  await compare('UV, 40 random mixtures', seeds.map(mixturesOf));
  const runs = seeds.map((seed) => ({ ...simulate('dad_runs', { seed }), kind: 'chromatography' as const }));
  await compare('UV, dad_runs without presence', runs);
  await compare(
    'UV, one mixture of dad_runs',
    runs.map((problem) => ({ ...problem, data: problem.data[6] })),
  );
  await measured();
}

async function speed(bench: Bench, size: number): Promise<void> {
  const { data, spectra } = imageOfSize(size);
  const components = spectra.shape[0];
  bench.heading(`resolve on an image of ${data.shape.join(' x ')}, which has no peer`);
  const { result } = await bench.ours('resolve', () => resolve(data, { kind: 'image' }), {
    describe: (fit) => `mean dissimilarity ${errorOf(fit.spectra, spectra).toFixed(3)}`,
    // The fit, and a cross product for the rank. The searches among rotations do not read the data.
    cost: ({ iterations }) => {
      const fit = alsCost(data, components, iterations);
      return { ...fit, operations: fit.operations + data.shape[1] * data.data.length };
    },
  });
  const { seconds } = await time(() => ambiguityOf(result), 3);
  bench.row('  of which ambiguityOf', seconds, '');
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) await speed(bench, size);
  if (bench.sizes.includes(1)) await accuracy(bench);
}
