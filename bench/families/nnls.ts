import { nnls, rss, toNested, transposed, type ArrayInput } from 'curveres';
import { fcnnls } from 'ml-fcnnls';
import { Matrix } from 'ml-matrix';
import { time, type Bench } from '../harness.js';
import { imageOfSize } from '../problems.js';

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) {
    const image = imageOfSize(size, 0.1);
    const [a, b] = [transposed(image.spectra), transposed(image.data)];
    bench.heading(`NNLS on image at 10 % noise: 460 x 6, with ${b.shape[1]} right-hand sides`);
    const [left, right] = [a, b].map((matrix) => new Matrix(toNested(matrix) as number[][]));
    const describe = (solution: ArrayInput) =>
      `residual sum of squares ${rss(b, { concentrations: a, spectra: solution }).toPrecision(12)}`;

    const peer = await time(() => fcnnls(left, right).K, size === 1 ? 5 : 1);
    bench.row('ml-fcnnls', peer.seconds, describe(peer.result));
    const ours = await bench.ours('curveres', () => nnls(a, b), {
      describe: ({ solution }) => describe(solution),
      // One pass for the right-hand sides, and one for the residuals.
      cost: () => ({ bytes: b.data.byteLength, passes: 2, operations: 4 * a.shape[1] * b.data.length }),
    });
    bench.ratio('ml-fcnnls', peer.seconds, ours.seconds);
  }
}
