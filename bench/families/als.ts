import { mcrAls, nnls, opa, read, simulate, transposed, unfold, type NdArray } from 'curveres';
import { duration, time, type Bench } from '../harness.js';

interface Fit {
  iterations: number;
  lackOfFit: number;
}

function nonNegative({ shape, data }: NdArray): NdArray {
  return { shape, data: data.map((value) => Math.max(value, 0)) };
}

function describe({ iterations, lackOfFit }: Fit, seconds: number): string {
  return `${iterations} iterations of ${duration(seconds / iterations)}, lack of fit ${lackOfFit.toFixed(8)}`;
}

/** Times the whole call, from the peer's input files to the peer's residual or below. */
async function race(bench: Bench, name: string, script: string, files: string[]) {
  const [data, spectra] = await Promise.all(files.map((file) => read(file)));
  const peer = bench.peer<Fit>(name, script, files);
  if (peer) bench.peerRow(name, peer, describe(peer, peer.seconds));
  const goal = peer ? { targetLackOfFit: peer.lackOfFit, tolerance: 0 } : {};
  const ours = await time(() => mcrAls(data, { start: { spectra }, ...goal }), 21);
  bench.row('curveres', ours.seconds, describe(ours.result, ours.seconds));
  if (!peer) return undefined;
  if (ours.result.stopReason === 'target')
    bench.ratio(`${name}, to its residual`, peer.seconds, ours.seconds);
  else console.log(`  => no ratio: the residual of ${name} was not reached`);
  return peer;
}

export async function run(bench: Bench): Promise<void> {
  const data = unfold(simulate('image', { seed: 1 }).data);
  const spectra = nonNegative((await opa(data, { components: 6, on: 'variables' })).spectra);
  const startFile = bench.save('start', spectra);

  bench.heading('MCR-ALS on image, 2500 x 460, six components, from one OPA start');
  const pymcr = await race(bench, 'pyMCR', 'run_pymcr.py', [bench.save('image', data), startFile]);
  if (pymcr) {
    const options = {
      start: { spectra },
      acceleration: false,
      tolerance: 0,
      maxIterations: pymcr.iterations,
    };
    const plain = await time(() => mcrAls(data, options), 21);
    bench.row('curveres without extrapolation', plain.seconds, describe(plain.result, plain.seconds));
    bench.ratio('pyMCR, iteration for iteration', pymcr.seconds, plain.seconds);
  }

  bench.heading('The same with negative values set to zero, which NMF requires');
  const clipped = nonNegative(data);
  const concentrations = transposed((await nnls(transposed(spectra), transposed(clipped))).solution);
  const files = [bench.save('clipped', clipped), startFile, bench.save('concentrations', concentrations)];
  await race(bench, 'scikit-learn NMF', 'run_nmf.py', files);
}
