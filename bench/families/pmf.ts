import { mcrAls, pmf } from 'curveres';

import { readShared, timePerIteration, type Bench } from '../harness.js';
import { alsCost, enlarged, imageOfSize } from '../problems.js';

const [FACTORS, STARTS] = [6, 20];

async function batonRouge(bench: Bench, size: number): Promise<void> {
  bench.heading(`PMF on Baton Rouge, ${307 * size} x 41, six factors, 20 starts`);
  const tables = [await readShared('pmf/BatonRouge-con.csv'), await readShared('pmf/BatonRouge-unc.csv')];
  const [data, uncertainty] = tables.map((table) => table && enlarged(table, size, 0.1));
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
      () => pmf(data, { components: FACTORS, uncertainty, starts: STARTS, restartRounds, verdict: false }),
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
