import { mcrAls, pmf, simulate, unfold } from 'curveres';
import { readShared, time, timePerIteration, type Bench } from '../harness.js';

async function batonRouge(bench: Bench): Promise<void> {
  bench.heading('PMF on Baton Rouge, 307 x 41, six factors, 20 starts');
  const [data, uncertainty] = [
    await readShared('pmf/BatonRouge-con.csv'),
    await readShared('pmf/BatonRouge-unc.csv'),
  ];
  if (!data || !uncertainty) return;
  const peer = bench.peer<{ q: number }>('ESAT', 'run_esat.py', [
    bench.save('values', data),
    bench.save('uncertainty', uncertainty),
    '6',
    '20',
  ]);
  if (peer) bench.peerRow('ESAT', peer, `lowest Q ${peer.q.toFixed(1)}`);
  for (const [name, restartRounds] of [
    ['curveres', undefined],
    ['curveres without restarts', 0],
  ] as const) {
    const ours = await time(() => pmf(data, { components: 6, uncertainty, starts: 20, restartRounds }));
    bench.row(name, ours.seconds, `lowest Q ${ours.result.qTrue.toFixed(1)}`);
    if (peer && ours.result.qTrue <= peer.q + 0.1)
      bench.ratio('ESAT, at an equal or lower Q', peer.seconds, ours.seconds);
  }
}

async function costOfWeights(bench: Bench): Promise<void> {
  bench.heading('One iteration on image, 2500 x 460, six components');
  const data = unfold(simulate('image', { seed: 1 }).data);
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
  await batonRouge(bench);
  await costOfWeights(bench);
}
