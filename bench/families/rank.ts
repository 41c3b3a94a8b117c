import {
  alternatingRegression,
  efa,
  estimateRank,
  help,
  iksfa,
  ittfa,
  matchComponents,
  mcrAls,
  movingWindowEfa,
  opa,
  reconstruct,
  simulate,
  varianceDiagram,
  wfa,
  type NdArray,
  type RankEstimate,
  type Resolution,
} from 'curveres';
import { Random } from '../../dist/core/random.js';
import { mean, quantile, range } from '../../dist/core/vectors.js';
import { time, type Bench } from '../harness.js';

const SEEDS = 100;
const RESOLUTION_SEEDS = 20;

function spoiled(seed: number, change: (value: number, random: Random) => number): NdArray[] {
  const random = new Random(seed, 5);
  return simulate('dad_runs', { seed, noise: 0 }).data.map(({ shape, data }) => ({
    shape,
    data: data.map((value) => change(value, random)),
  }));
}

const RANK_PROBLEMS: [string, number, (seed: number) => NdArray | NdArray[]][] = [
  ['image, 3 %', 6, (seed) => simulate('image', { seed, noise: 0.03 }).data],
  ['image, 10 %', 6, (seed) => simulate('image', { seed, noise: 0.1 }).data],
  ['dad_runs', 5, (seed) => simulate('dad_runs', { seed }).data],
  ['shifted_gcms', 4, (seed) => simulate('shifted_gcms', { seed }).data],
  ['dad_runs, ten times the noise', 5, (seed) => simulate('dad_runs', { seed, noise: 0.02 }).data],
  [
    'dad_runs, noise 0.0005 + 1 %',
    5,
    (seed) => spoiled(seed, (value, random) => random.normal(value, 0.0005 + 0.01 * value)),
  ],
  [
    'dad_runs, a fifth missing',
    5,
    (seed) => spoiled(seed, (value, random) => (random.uniform() < 0.2 ? NaN : random.normal(value, 0.002))),
  ],
];

/** Gaussian peaks, the given number of standard deviations apart, in the middle of the run. */
function elution(
  spectra: NdArray,
  rows: number,
  width: number,
  apart: number,
  noise: number,
  random: Random,
) {
  const components = spectra.shape[0];
  const concentrations = range(rows).map((row) =>
    range(components).map((peak) =>
      Math.exp(-0.5 * ((row - rows / 2) / width - apart * (peak - (components - 1) / 2)) ** 2),
    ),
  );
  const { shape, data } = reconstruct({ concentrations, spectra });
  return { spectra, data: { shape, data: data.map((value) => random.normal(value, noise)) } };
}

function sparseSpectra(components: number, channels: number, random: Random): NdArray {
  const data = new Float64Array(components * channels).map(() =>
    random.uniform() < 0.25 ? Math.log(random.uniform()) ** 2 / 20 : 0,
  );
  return { shape: [components, channels], data };
}

const ELUTIONS: Record<string, (seed: number) => { data: NdArray | NdArray[]; spectra: NdArray }> = {
  'three UV peaks': (seed) => {
    const { data } = simulate('dad_runs', { seed }).spectra;
    return elution({ shape: [3, 58], data: data.slice(0, 3 * 58) }, 90, 5, 2.2, 0.002, new Random(seed, 1));
  },
  'four MS peaks': (seed) =>
    elution(sparseSpectra(4, 200, new Random(seed)), 70, 3.5, 1.5, 0.003, new Random(seed, 1)),
  dad_runs: (seed) => simulate('dad_runs', { seed }),
};

const unimodal = { concentrations: { unimodal: true } };
const METHODS: Record<
  string,
  (data: NdArray | NdArray[], options: { components: number }) => Promise<Resolution>
> = {
  wfa,
  help,
  ittfa,
  'iksfa, spectra': iksfa,
  'iksfa, variables': (data, options) => iksfa(data, { ...options, on: 'variables' }),
  varianceDiagram,
  alternatingRegression,
  opa,
  'mcrAls from efa': (data, options) => mcrAls(data, { ...options, start: 'efa', constraints: unimodal }),
  'mcrAls from opa': (data, options) => mcrAls(data, { ...options, constraints: unimodal }),
};

export async function run(bench: Bench): Promise<void> {
  bench.heading(`estimateRank: how many of ${SEEDS} seeds each criterion gets right`);
  for (const [name, rank, make] of RANK_PROBLEMS) {
    const found: RankEstimate[] = [];
    for (const seed of range(SEEDS)) found.push(await estimateRank(make(seed)));
    const votes = found.map((each): Record<string, number | null> => ({ rank: each.rank, ...each.votes }));
    const right = Object.keys(votes[0]).map(
      (key) => `${key} ${votes.filter((vote) => vote[key] === rank).length}`,
    );
    console.log(`  ${name}: ${right.join(', ')}`);
  }

  bench.heading(
    `Resolution: the median, over ${RESOLUTION_SEEDS} seeds, of the spectra's mean dissimilarity`,
  );
  for (const [name, method] of Object.entries(METHODS)) {
    const cells = [];
    for (const [problem, make] of Object.entries(ELUTIONS)) {
      const errors = new Float64Array(RESOLUTION_SEEDS);
      for (const seed of range(RESOLUTION_SEEDS)) {
        const { data, spectra } = make(seed);
        // A refusal counts as the worst answer.
        errors[seed] = await method(data, { components: spectra.shape[0] }).then(
          (fit) => mean(matchComponents(fit.spectra, spectra).dissimilarities),
          () => 1,
        );
      }
      cells.push(`${problem} ${quantile(errors.sort(), 0.5).toFixed(3)}`);
    }
    console.log(`  ${name.padEnd(24)} ${cells.join(', ')}`);
  }

  bench.heading('5000 x 350, six compounds');
  const { data } = elution(sparseSpectra(6, 350, new Random(0)), 5000, 250, 2, 0.005, new Random(1));
  for (const [name, method] of Object.entries({ estimateRank, efa, movingWindowEfa })) {
    bench.row(name, (await time<unknown>(() => method(data), 1)).seconds, '');
  }
}
