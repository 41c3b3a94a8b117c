import { mcrAls, simulate } from 'curveres';
import { time, timePerIteration, type Bench } from '../harness.js';
import { addedMemory } from '../memory.js';
import { alsCost } from '../problems.js';

const components = 6;

export async function run(bench: Bench): Promise<void> {
  for (const side of [50, 128, 256]) {
    const { data } = simulate('image', { seed: 1, side });
    bench.heading(`MCR-ALS on image, ${side} x ${side} x 460, ${Math.round(data.data.byteLength / 1e6)} MB`);
    const added = await addedMemory(() => mcrAls(data, { components }));
    if (added !== undefined)
      console.log(`  a default fit adds ${(added / data.data.byteLength).toFixed(2)} times the input`);
    for (const compression of [false, true]) {
      const whole = await time(() => mcrAls(data, { components, compression, verdict: false }), 5);
      const { iterations, lackOfFit } = whole.result;
      bench.row(
        `a fit ${compression ? 'with' : 'without'} compression`,
        whole.seconds,
        `${iterations} iterations, lack of fit ${lackOfFit.toFixed(8)}`,
      );
      const fit = (maxIterations: number) =>
        mcrAls(data, { components, compression, tolerance: 0, maxIterations, verdict: false });
      const seconds = await timePerIteration(fit, Math.max(Math.round(4e6 / side ** 2), 120));
      bench.row(
        '  an iteration, on average',
        seconds,
        `${((1e9 * seconds) / data.data.length).toFixed(3)} ns a value`,
      );
      await bench.limit(seconds, alsCost(data, components, 1));
    }
  }
}
