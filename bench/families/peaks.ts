import { peaks, simulate } from 'curveres';

import { scoreTable } from '../../dist/simulate/score-table.js';
import type { Bench } from '../harness.js';

export async function run(bench: Bench): Promise<void> {
  bench.heading('Whole GC-MS runs to a peak table: 30 runs of 3000 x 200, 60 compounds');
  for (const options of [
    { seed: 1 },
    { seed: 2, noise: 0.008, shift: 15 },
    { seed: 3, width: 2, drift: 0.5 },
  ]) {
    const batch = simulate('gcms_batch', options);
    const began = performance.now();
    const result = await peaks(batch.data);
    const seconds = (performance.now() - began) / 1000;
    const { found, spurious, medianError } = scoreTable(result, batch);
    bench.row(
      JSON.stringify(options),
      seconds,
      `${found} found, ${spurious} spurious, median area error ${(100 * medianError).toFixed(2)} %`,
    );
  }
}
