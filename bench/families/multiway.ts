import { parafac, parafac2, simulate, type NdArray } from 'curveres';
import { time, type Bench } from '../harness.js';

interface Fit {
  iterations: number;
  lackOfFit: number;
}

/** Fits that differ by less have stopped in the same minimum. */
const SAME_FIT = 1 + 1e-7;

const describe = ({ iterations, lackOfFit }: Fit) =>
  `${iterations} iterations, lack of fit ${lackOfFit.toFixed(8)}`;

/** Times whole calls, all starts included, against the peer's single fit. */
async function race(
  bench: Bench,
  method: string,
  [data, components]: [NdArray, number],
  calls: Record<string, () => Promise<Fit>>,
) {
  const args = [method, bench.save(method, data), String(components)];
  const peer = bench.peer<Fit>('TensorLy', 'run_tensorly.py', args);
  if (peer) bench.peerRow('TensorLy', peer, describe(peer));
  for (const [name, call] of Object.entries(calls)) {
    const ours = await time(call, 15);
    bench.row(name, ours.seconds, describe(ours.result));
    if (!peer) continue;
    if (ours.result.lackOfFit <= SAME_FIT * peer.lackOfFit)
      bench.ratio('TensorLy, to its fit', peer.seconds, ours.seconds);
    else console.log('  => no ratio: the fit of TensorLy was not reached');
  }
}

export async function run(bench: Bench): Promise<void> {
  bench.heading('PARAFAC on trilinear, 60 x 200 x 150, six components; TensorLy with line search');
  const cube = simulate('trilinear', { seed: 1 }).data;
  await race(bench, 'parafac', [cube, 6], { curveres: () => parafac(cube, { components: 6 }) });

  bench.heading(
    "PARAFAC2 on shifted_gcms, 40 x 70 x 200, four components; the luckiest of TensorLy's three starts",
  );
  const runs = simulate('shifted_gcms', { seed: 1 }).data;
  await race(bench, 'parafac2', [runs, 4], {
    curveres: () => parafac2(runs, { components: 4 }),
    'curveres, direct fit': () => parafac2(runs, { components: 4, nonNegative: false }),
  });
}
