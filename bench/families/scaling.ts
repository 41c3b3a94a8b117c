import { mcrAls, simulate } from 'curveres';
import { timePerIteration, type Bench } from '../harness.js';
import { addedMemory } from '../memory.js';
import { alsCost } from '../problems.js';

export async function run(bench: Bench): Promise<void> {
  bench.heading('MCR-ALS as the image grows: one iteration, and the memory that a whole default fit adds');
  for (const side of [50, 128, 256]) {
    const { data } = simulate('image', { seed: 1, side });
    const added = await addedMemory(() => mcrAls(data, { components: 6 }));
    const fit = (maxIterations: number) => mcrAls(data, { components: 6, tolerance: 0, maxIterations });
    const seconds = await timePerIteration(fit, Math.round(4e6 / side ** 2));
    const memory =
      added === undefined ? '' : `, adds ${(added / data.data.byteLength).toFixed(2)} times the input`;
    const perValue = ((1e9 * seconds) / data.data.length).toFixed(3);
    bench.row(
      `${side} x ${side} x 460, ${Math.round(data.data.byteLength / 1e6)} MB`,
      seconds,
      `${perValue} ns a value${memory}`,
    );
    await bench.limit(seconds, alsCost(data, 6, 1));
  }
}
