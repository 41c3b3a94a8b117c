import { estimateRank, pca, simulate, svd, type NdArray, type RankEstimate } from 'curveres';
import { Random } from '../../lib/core/random.js';
import { maxOf, range } from '../../lib/core/vectors.js';
import type { Bench } from '../harness.js';
import { imageOfSize } from '../problems.js';

const SEEDS = 100;
const COMPONENTS = 6;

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

async function accuracy(bench: Bench): Promise<void> {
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
}

function besidePeer(
  bench: Bench,
  name: string,
  args: string[],
  seconds: number,
  found: ArrayLike<number>,
): void {
  const peer = bench.peer<{ values: number[] }>(name, 'run_svd.py', args);
  if (!peer) return;
  const gap = maxOf(peer.values.map((value, order) => Math.abs(found[order] / value - 1)));
  bench.peerRow(name, peer, `singular values differ by up to ${gap.toPrecision(2)} of themselves`);
  bench.ratio(name, peer.seconds, seconds);
}

async function speed(bench: Bench, size: number): Promise<void> {
  const { data } = imageOfSize(size);
  const [path, shape, channels] = [bench.save('image', data), data.shape.join(' x '), data.shape[1]];
  const cost = (operationsPerValue: number) => () => ({
    bytes: data.data.byteLength,
    passes: 2,
    operations: operationsPerValue * data.data.length,
  });

  bench.heading(`The whole SVD of ${shape}`);
  const whole = await bench.ours('svd', () => svd(data), {
    describe: ({ s }) => `${s.length} triplets`,
    // The cross product, and the product that gives the left vectors.
    cost: cost(3 * channels),
  });
  besidePeer(bench, 'NumPy', [path, 'svd'], whole.seconds, whole.result.s);

  bench.heading(`${COMPONENTS} principal components of the same, centred`);
  const leading = await bench.ours('pca', () => pca(data, { components: COMPONENTS, centre: true }), {
    describe: ({ explainedVariance }) => `explains ${explainedVariance.toPrecision(4)}`,
    // One product for the loadings and one for the scores.
    cost: cost(4 * COMPONENTS),
  });
  besidePeer(
    bench,
    'scikit-learn',
    [path, 'pca', String(COMPONENTS)],
    leading.seconds,
    leading.result.singularValues,
  );

  bench.heading('Its rank by every criterion, which has no peer');
  await bench.ours('estimateRank', () => estimateRank(data), {
    describe: ({ rank }) => `rank ${rank}`,
    // The cross products of the whole and of the cross-validation's four blocks.
    cost: cost(1.5 * channels),
  });
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) await speed(bench, size);
  if (bench.sizes.includes(1)) await accuracy(bench);
}
