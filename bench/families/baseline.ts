import { align, baseline, read, simulate } from 'curveres';

import { readShared, time, type Bench } from '../harness.js';

async function whittaker(bench: Bench, size: number): Promise<void> {
  const [run] = simulate('gcms_batch', { runs: 1, scans: 2500 * size, masses: 460, seed: 1 }).data;
  const path = bench.save('run', run);
  for (const [method, lambda] of [
    ['asls', 1e6],
    ['arpls', 1e5],
  ] as const) {
    bench.heading(`Baselines by ${method} for each channel of a run, ${run.shape.join(' x ')}`);
    const output = bench.pathFor('curves.npy');
    const peer = bench.peer('pybaselines', 'run_pybaselines.py', [path, method, String(lambda), output]);
    const ours = await bench.ours('curveres', () => baseline(run, { method, lambda }), {
      describe: ({ iterations }) => `up to ${iterations} refits`,
      // A five-band solve takes about 19 operations a point, and every trace needs at least two.
      cost: () => ({ bytes: run.data.byteLength, passes: 3, operations: 2 * 19 * run.data.length }),
    });
    if (!peer) continue;
    const { data } = await read(output);
    const gap = ours.result.baseline.data.reduce(
      (most, value, cell) => Math.max(most, Math.abs(value - data[cell])),
      0,
    );
    bench.peerRow('pybaselines', peer, `largest difference ${gap.toPrecision(2)}`);
    bench.ratio('pybaselines', peer.seconds, ours.seconds);
  }
}

async function alignment(bench: Bench): Promise<void> {
  bench.heading('Alignment of 16 GC traces of 5000 points to the ninth');
  const traces = await readShared('alignment/gaschrom.csv');
  if (!traces) return;
  for (const method of ['cow', 'shift', 'piecewise', 'dtw', 'ptw', 'stw'] as const) {
    const { seconds, result } = await time(() => align(traces, { method, reference: 8 }), 1);
    const { after } = result.similarity;
    const change = 100 * Math.max(...result.areaChange.map(Math.abs));
    const mean = after.reduce((sum, r) => sum + r) / after.length;
    bench.row(
      method,
      seconds,
      `mean correlation ${mean.toFixed(3)}, largest change of area ${change.toFixed(1)} %`,
    );
  }
}

export async function run(bench: Bench): Promise<void> {
  for (const size of bench.sizes) await whittaker(bench, size);
  await alignment(bench);
}
