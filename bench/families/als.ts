import { mcrAls, nnls, opa, read, transposed, type McrAlsOptions, type NdArray } from 'curveres';
import type { Bench } from '../harness.js';
import { alsCost, imageOfSize } from '../problems.js';

const COMPONENTS = 6;

interface Fit {
  iterations: number;
  lackOfFit: number;
}

function nonNegative({ shape, data }: NdArray): NdArray {
  return { shape, data: data.map((value) => Math.max(value, 0)) };
}

function describe({ iterations, lackOfFit }: Fit): string {
  return `${iterations} iterations, lack of fit ${lackOfFit.toFixed(8)}`;
}

function ours(bench: Bench, name: string, data: NdArray, options: McrAlsOptions) {
  return bench.ours(name, () => mcrAls(data, { ...options, verdict: false }), {
    describe,
    cost: (fit) => alsCost(data, COMPONENTS, fit.iterations),
  });
}

/** Times the whole call, from the peer's input files to the peer's residual or below. */
async function race(bench: Bench, name: string, script: string, files: string[]) {
  const [data, spectra] = await Promise.all(files.map((file) => read(file)));
  const peer = bench.peer<Fit>(name, script, files);
  if (peer) bench.peerRow(name, peer, describe(peer));
  const goal = peer ? { targetLackOfFit: peer.lackOfFit, tolerance: 0 } : {};
  const { seconds, result } = await ours(bench, 'curveres', data, { start: { spectra }, ...goal });
  if (!peer) return undefined;
  if (result.stopReason === 'target') bench.ratio(`${name}, to its residual`, peer.seconds, seconds);
  else console.log(`  => no ratio: the residual of ${name} was not reached`);
  return peer;
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) {
    const { data } = imageOfSize(size);
    const spectra = nonNegative((await opa(data, { components: COMPONENTS, on: 'variables' })).spectra);
    const startFile = bench.save('start', spectra);

    bench.heading(`MCR-ALS on image, ${data.shape.join(' x ')}, six components, from one OPA start`);
    const pymcr = await race(bench, 'pyMCR', 'run_pymcr.py', [bench.save('image', data), startFile]);
    if (pymcr) {
      const options = {
        start: { spectra },
        acceleration: false,
        tolerance: 0,
        maxIterations: pymcr.iterations,
      };
      const plain = await ours(bench, 'curveres without extrapolation', data, options);
      bench.ratio('pyMCR, iteration for iteration', pymcr.seconds, plain.seconds);
    }

    bench.heading('The same with negative values set to zero, which NMF requires');
    const clipped = nonNegative(data);
    const concentrations = transposed((await nnls(transposed(spectra), transposed(clipped))).solution);
    const files = [bench.save('clipped', clipped), startFile, bench.save('concentrations', concentrations)];
    await race(bench, 'scikit-learn NMF', 'run_nmf.py', files);
  }
}
