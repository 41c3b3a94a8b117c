import { nnls, rss, simulate, toNested, transposed, unfold } from 'curveres';
import { fcnnls } from 'ml-fcnnls';
import { Matrix } from 'ml-matrix';
import { time, type Bench } from '../harness.js';

export async function run(bench: Bench): Promise<void> {
  bench.heading('NNLS on image at 10 % noise: 460 x 6, with 2500 right-hand sides');
  const image = simulate('image', { seed: 1, noise: 0.1 });
  const [a, b] = [transposed(image.spectra), transposed(unfold(image.data))];
  const [left, right] = [a, b].map((matrix) => new Matrix(toNested(matrix) as number[][]));
  const describe = (solution: Parameters<typeof toNested>[0]) =>
    `residual sum of squares ${rss(b, { concentrations: a, spectra: solution }).toPrecision(12)}`;

  const peer = await time(() => fcnnls(left, right).K, 5);
  bench.row('ml-fcnnls', peer.seconds, describe(peer.result));
  const ours = await time(() => nnls(a, b), 21);
  bench.row('curveres', ours.seconds, describe(ours.result.solution));
  bench.ratio('ml-fcnnls', peer.seconds, ours.seconds);
}
