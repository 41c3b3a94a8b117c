import { parafac, parafac2, simulate, type NdArray } from 'curveres';
import type { Bench } from '../harness.js';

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
    // The least that any fit needs: one pass to compress the data, and one for its residuals.
    const cost = () => ({
      bytes: data.data.byteLength,
      passes: 2,
      operations: 6 * components * data.data.length,
    });
    const ours = await bench.ours(name, call, { describe, cost });
    if (!peer) continue;
    if (ours.result.lackOfFit <= SAME_FIT * peer.lackOfFit)
      bench.ratio('TensorLy, to its fit', peer.seconds, ours.seconds);
    else console.log('  => no ratio: the fit of TensorLy was not reached');
  }
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) {
    // Both sides' iterations vary with the draw. At ten times the size the peer takes too long for several.
    const seeds = size === 1 ? [1, 2, 3] : [1];
    for (const seed of seeds) {
      const cube = simulate('trilinear', { seed, shape: [60 * size, 200, 150] }).data;
      bench.heading(
        `PARAFAC on trilinear, seed ${seed}, ${cube.shape.join(' x ')}, six components; TensorLy with line search`,
      );
      await race(bench, 'parafac', [cube, 6], {
        curveres: () => parafac(cube, { components: 6, verdict: false }),
      });
    }

    const runs = simulate('shifted_gcms', { seed: 1, samples: 40 * size }).data;
    bench.heading(
      `PARAFAC2 on shifted_gcms, ${runs.shape.join(' x ')}, four components; the luckiest of TensorLy's three starts`,
    );
    await race(bench, 'parafac2', [runs, 4], {
      curveres: () => parafac2(runs, { components: 4, verdict: false }),
      'curveres, direct fit': () => parafac2(runs, { components: 4, nonNegative: false, verdict: false }),
    });
  }
}
