import {
  alternatingRegression,
  efa,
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
  type Resolution,
} from 'curveres';
import { rowOf } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { maxOf, mean, quantile, range } from '../../lib/core/vectors.js';
import type { Bench } from '../harness.js';

const SEEDS = 20;
const COMPONENTS = 6;
const WINDOW = 21;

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

async function accuracy(bench: Bench): Promise<void> {
  bench.heading(`Resolution: the median, over ${SEEDS} seeds, of the spectra's mean dissimilarity`);
  for (const [name, method] of Object.entries(METHODS)) {
    const cells = [];
    for (const [problem, make] of Object.entries(ELUTIONS)) {
      const errors = new Float64Array(SEEDS);
      for (const seed of range(SEEDS)) {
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
}

/** The peer gives the eigenvalues at some rows: those of the first table, then those of the next. */
function besidePeer(
  bench: Bench,
  name: string,
  args: string[],
  ours: { seconds: number; tables: NdArray[] },
): void {
  const peer = bench.peer<{ rows: number[]; values: number[][] }>('NumPy', 'run_efa.py', args);
  if (!peer) return;
  const found = ours.tables.flatMap((table) => peer.rows.map((row) => rowOf(table, row)));
  const gaps = peer.values.flatMap((values, part) =>
    values.map((value, order) => Math.abs(found[part][order] - value) / values[0]),
  );
  const detail = `scaled from ${peer.rows.length} rows; largest difference ${maxOf(gaps).toPrecision(2)} of the first eigenvalue`;
  bench.peerRow(`${name}, NumPy`, peer, detail);
  bench.ratio(name, peer.seconds, ours.seconds);
}

async function speed(bench: Bench, size: number): Promise<void> {
  const [rows, channels] = [500 * size, 350];
  const { data } = elution(
    sparseSpectra(COMPONENTS, channels, new Random(0)),
    rows,
    rows / 20,
    2,
    0.005,
    new Random(1),
  );
  const [path, count] = [bench.save('run', data), String(COMPONENTS)];
  const options = { components: COMPONENTS };
  // A cross product takes a multiply-add for each row and each pair of channels. The eigenvalues are not counted.
  const cost = (pairs: number) => () => ({
    bytes: data.data.byteLength,
    passes: 1,
    operations: 2 * rows * pairs,
  });
  const allPairs = channels ** 2 / 2;

  bench.heading(`Forward and backward EFA of ${rows} x ${channels}`);
  const { seconds, result } = await bench.ours('efa', () => efa(data, options), {
    describe: ({ windows }) => `${windows.length} windows`,
    cost: cost(2 * allPairs),
  });
  // Before the first peak every eigenvalue is noise, which efa leaves a little low unless it is told to be exact.
  const both = { seconds, tables: [result.forward, result.backward] };
  besidePeer(bench, 'an SVD for each row', [path, 'svd', count], both);
  besidePeer(bench, 'eigenvalues for each row', [path, 'eigh', count], both);

  bench.heading(`A moving window of ${WINDOW} rows over the same`);
  const moving = await bench.ours(
    'movingWindowEfa',
    () => movingWindowEfa(data, { ...options, window: WINDOW }),
    {
      describe: ({ ranks }) => `local ranks up to ${maxOf(ranks.data)}, which the peer does not find`,
      cost: cost(allPairs + WINDOW * channels),
    },
  );
  besidePeer(bench, 'an SVD for each row', [path, 'window', count, String(WINDOW)], {
    seconds: moving.seconds,
    tables: [moving.result.eigenvalues],
  });

  bench.heading('Resolution of the same, which has no peer');
  for (const [name, method] of Object.entries({ wfa, help, ittfa, iksfa })) {
    await bench.ours<Resolution>(name, () => method(data, options), {
      describe: ({ lackOfFit }) => `lack of fit ${lackOfFit.toPrecision(3)}`,
      cost: cost(allPairs),
    });
  }
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) await speed(bench, size);
  if (bench.sizes.includes(1)) await accuracy(bench);
}
