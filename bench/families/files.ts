import { statSync } from 'node:fs';
import { loadResult, mcrAls, read, report, saveResult, simulate, write, type NdArray } from 'curveres';
import { formatBytes } from '../../lib/core/describe.js';
import { range } from '../../lib/core/vectors.js';
import { duration, type Bench } from '../harness.js';
import { longestStall } from '../responsiveness.js';

/** A run with the image's values, rounded as an instrument prints them. */
function runOf(image: NdArray, rows: number, channels: number): NdArray {
  return {
    shape: [rows, channels],
    data: image.data.subarray(0, rows * channels).map((value) => Math.round(1e4 * value) / 1e4),
    axes: [
      { name: 'time', values: range(rows).map((row) => row / 100) },
      { values: range(channels).map((channel) => 200 + channel) },
    ],
  };
}

export async function run(bench: Bench): Promise<void> {
  const measure = async (name: string, call: () => Promise<unknown>) => {
    const { whole, clock, cpu } = await longestStall(call);
    bench.row(name, whole / 1000, `stall ${duration(clock / 1000)} (CPU ${duration(cpu / 1000)})`);
  };
  const { data: image } = simulate('image', { seed: 1, side: 256 });
  const arrays: [string, () => NdArray][] = [
    ['wide.csv', () => runOf(image, 25_000, 460)],
    ['two-columns.csv', () => runOf(image, 5_000_000, 1)],
    ['image.npy', () => image],
    ['image.img', () => image],
  ];
  bench.heading('Writing and reading large files, with the longest stall of the event loop (target 50 ms)');
  for (const [name, make] of arrays) {
    const [path, array] = [bench.pathFor(name), make()];
    await measure(`write ${name}`, () => write(path, array));
    await measure(`read ${name}, ${formatBytes(statSync(path).size)}`, () => read(path));
  }

  bench.heading('The result of an image of 256 x 256 x 460');
  const [fit, folder] = [await mcrAls(image, { components: 6 }), bench.pathFor('result')];
  await measure('saveResult', () => saveResult(folder, fit));
  await measure('loadResult', () => loadResult(folder));
  await measure('report, with a rank estimate', () => report(fit, { data: image }));
}
