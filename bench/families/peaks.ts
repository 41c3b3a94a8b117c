import { align, peaks, simulate, type PeaksResult } from 'curveres';
import { scoreTable } from '../score-table.js';
import type { Bench } from '../harness.js';

type Batch = Parameters<typeof scoreTable>[1];

function describeTable(result: PeaksResult, batch: Batch): string {
  const { found, spurious, medianError } = scoreTable(result, batch);
  return `${found} found, ${spurious} spurious, median area error ${(100 * medianError).toFixed(2)} %`;
}

async function wholeRuns(bench: Bench, runs: number): Promise<void> {
  const batch = simulate('gcms_batch', { seed: 1, runs });
  const values = runs * batch.data[0].data.length;
  // Each run is read to be judged, and read and written again to be changed.
  const streamed = { bytes: 8 * values, passes: 3 };

  bench.heading(`Alignment of ${runs} runs of 3000 x 200 by COW, with its search for settings`);
  await bench.ours('curveres', () => align(batch.data), {
    describe: ({ similarity }) => `least correlation ${Math.min(...similarity.after).toFixed(3)}`,
    // The product of each scan with the reference's at every shift.
    cost: ({ settings: { maxShift = 0 } }) => ({ ...streamed, operations: 2 * (2 * maxShift + 1) * values }),
  });

  bench.heading(`Whole GC-MS runs to a peak table: ${runs} runs of 3000 x 200, 60 compounds`);
  await bench.ours('curveres', () => peaks(batch.data), {
    describe: (result) => describeTable(result, batch),
    // Two five-band solves for the baselines, and both products of one iteration for each rank that was tried.
    cost: ({ intervals, spectra }) => {
      const fitted = intervals.map(({ rows, trials }) => {
        const scans = rows.reduce((total, [start, end]) => total + end - start, 0);
        return trials.reduce((total, { components }) => total + components * scans * spectra.shape[1], 0);
      });
      return { ...streamed, operations: 2 * 19 * values + 4 * fitted.reduce((a, b) => a + b, 0) };
    },
  });
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) await wholeRuns(bench, 30 * size);
  if (!bench.sizes.includes(1)) return;
  bench.heading('Harder batches of 30 runs');
  for (const options of [
    { seed: 2, noise: 0.008, shift: 15 },
    { seed: 3, width: 2, drift: 0.5 },
  ]) {
    const batch = simulate('gcms_batch', options);
    const began = performance.now();
    const result = await peaks(batch.data);
    bench.row(JSON.stringify(options), (performance.now() - began) / 1000, describeTable(result, batch));
  }
}
