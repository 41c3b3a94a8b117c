import { mcrAls, pmf, type NdArray } from 'curveres';
import { Random } from '../../dist/core/random.js';
import { readShared, timePerIteration, type Bench } from '../harness.js';
import { alsCost, imageOfSize } from '../problems.js';

const [FACTORS, STARTS] = [6, 20];

/** Copies of the rows, each after the first with every value changed by up to 10 %. */
function enlarged({ shape, data }: NdArray, size: number): NdArray {
  const random = new Random(1);
  const values = new Float64Array(size * data.length).map(
    (_, cell) => data[cell % data.length] * (cell < data.length ? 1 : random.uniform(0.9, 1.1)),
  );
  return { shape: [size * shape[0], shape[1]], data: values };
}

async function batonRouge(bench: Bench, size: number): Promise<void> {
  bench.heading(`PMF on Baton Rouge, ${307 * size} x 41, six factors, 20 starts`);
  const tables = [await readShared('pmf/BatonRouge-con.csv'), await readShared('pmf/BatonRouge-unc.csv')];
  const [data, uncertainty] = tables.map((table) => table && enlarged(table, size));
  if (!data || !uncertainty) return;
  const files = [bench.save('values', data), bench.save('uncertainty', uncertainty)];
  const peer = bench.peer<{ q: number }>('ESAT', 'run_esat.py', [...files, String(FACTORS), String(STARTS)]);
  if (peer) bench.peerRow('ESAT', peer, `lowest Q ${peer.q.toFixed(1)}`);
  for (const [name, restartRounds] of [
    ['curveres', undefined],
    ['curveres without restarts', 0],
  ] as const) {
    const ours = await bench.ours(
      name,
      () => pmf(data, { components: FACTORS, uncertainty, starts: STARTS, restartRounds }),
      {
        describe: (fit) => `lowest Q ${fit.qTrue.toFixed(1)}`,
        cost: (fit) => alsCost(data, FACTORS, fit.totalIterations, true),
      },
    );
    if (peer && ours.result.qTrue <= peer.q + 0.1)
      bench.ratio('ESAT, at an equal or lower Q', peer.seconds, ours.seconds);
  }
}

async function costOfWeights(bench: Bench): Promise<void> {
  bench.heading('One iteration on image, 2500 x 460, six components');
  const { data } = imageOfSize(1);
  const uncertainty = { shape: data.shape, data: data.data.map((value) => 5 + 0.02 * Math.abs(value)) };
  const options = { components: 6, tolerance: 0 };
  const plain = await timePerIteration((maxIterations) => mcrAls(data, { ...options, maxIterations }), 200);
  const weighted = await timePerIteration(
    (maxIterations) => pmf(data, { ...options, uncertainty, starts: 1, maxIterations }),
    200,
  );
  bench.row('unweighted', plain, '');
  bench.row('with an uncertainty for each cell', weighted, '');
  bench.ratio('the cost of an unweighted iteration', weighted, plain);
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) await batonRouge(bench, size);
  await costOfWeights(bench);
}
