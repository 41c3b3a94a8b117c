import { mkdirSync, rmSync } from 'node:fs';
import { align, peaks, simulate, write, type PeaksResult } from 'curveres';
import { aldehydes } from '../aldehydes.js';
import { timeCommand } from '../command.js';
import { scoreTable } from '../score-table.js';
import { duration, megabytes, type Bench } from '../harness.js';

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

async function library(bench: Bench): Promise<void> {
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

interface Table {
  compounds: { areas: (number | null)[] }[];
}

const WAVELENGTHS = ['220', '400'];

function onMeasuredBatch(bench: Bench, [blank, ...runs]: string[]) {
  const flags = ['--blank', blank, '--columns', WAVELENGTHS.join(':'), '--out', bench.pathFor('table')];
  const { seconds, printed } = timeCommand<Table>(['peaks', ...runs, ...flags], 5);
  return { seconds, areas: printed.compounds.map(({ areas }) => areas) };
}

function besidePandas(bench: Bench): void {
  bench.heading(
    'The whole command on 23 measured HPLC-DAD runs, beside pandas only reading them (target 2 times)',
  );
  const batch = aldehydes(bench);
  if (!batch) return;
  const peer = bench.peer('pandas', 'run_pandas.py', batch.unpacked, [1]);
  if (peer) bench.peerRow('pandas', peer, 'read_csv of the unpacked files');
  for (const form of ['packed', 'unpacked'] as const) {
    const { seconds, areas } = onMeasuredBatch(bench, batch[form]);
    const ratio = peer ? `${(seconds / peer.seconds).toFixed(2)} times pandas; ` : '';
    bench.row(`curveres peaks, ${form}`, seconds, ratio + batch.describe(areas));
  }
}

function besideMocca(bench: Bench): void {
  bench.heading('From the files of 23 measured HPLC-DAD runs to areas, beside MOCCA2');
  const batch = aldehydes(bench);
  if (!batch) return;
  const args = [...WAVELENGTHS, ...batch.unpacked];
  const peer = bench.peer<{ areas: number[][]; cpu: number }>('MOCCA2', 'run_mocca.py', args, [1]);
  if (peer) bench.peerRow('MOCCA2', peer, `CPU ${duration(peer.cpu)}; ${batch.describe(peer.areas)}`);
  const { seconds, areas } = onMeasuredBatch(bench, batch.unpacked);
  bench.row('curveres peaks', seconds, batch.describe(areas));
  if (peer) bench.ratio('as fast as MOCCA2', peer.seconds, seconds);
}

/** Returns the size of the runs in doubles. */
async function saveRuns(folder: string, runs: number): Promise<number> {
  const { data } = simulate('gcms_batch', { seed: 1, runs });
  mkdirSync(folder);
  for (const [index, each] of data.entries()) await write(`${folder}/run${index}.npy`, each);
  return runs * data[0].data.byteLength;
}

async function growth(bench: Bench): Promise<void> {
  bench.heading('The whole command on GC-MS runs of 3000 x 200 with 60 compounds, an NPY file for each');
  for (const runs of bench.sizes.map((size) => 30 * size)) {
    const folder = bench.pathFor('runs');
    const bytes = await saveRuns(folder, runs);
    const { seconds, memory, printed } = timeCommand<Table>(
      ['peaks', folder, '--out', bench.pathFor('table')],
      1,
    );
    rmSync(folder, { recursive: true });
    bench.row(
      `${runs} runs, ${megabytes(bytes)} in doubles`,
      seconds,
      `${duration(seconds / runs)} a run; peak memory ${megabytes(memory)}; ${printed.compounds.length} rows`,
    );
  }
}

export const parts = { library, pandas: besidePandas, mocca: besideMocca, growth };
