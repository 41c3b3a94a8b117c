import { mkdirSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { zeros } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import { callNative } from '../../lib/engine/call.js';
import { mcrAls, pmf, simulate, svd } from '../../lib/index.js';
import { expectClose, expectError, peaks, randomMatrix } from '../support/numbers.js';
import { runScript, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const { data: image } = simulate('image', { side: 24 });
const endless = { components: 6, tolerance: 0, maxIterations: 1e8 };

it("100 concurrent fits give the lone fit's result bit for bit", async () => {
  const digest = async () =>
    Buffer.from((await mcrAls(image, { components: 6 })).concentrations.data.buffer).toString('base64');
  const alone = await digest();
  expect(new Set(await Promise.all(range(100).map(digest)))).toEqual(new Set([alone]));
});

it('files are read while fits fill the pool and its queue, and one signal cancels them all', async () => {
  const controller = new AbortController();
  const fits = range(30).map(() =>
    mcrAls(image, { ...endless, signal: controller.signal }).catch((error) => error.code),
  );
  for (let turn = 0; turn < 50; turn++)
    expect(await readFile(import.meta.filename, 'utf8')).toContain('fill the pool');
  controller.abort();
  expect(new Set(await Promise.all(fits))).toEqual(new Set(['ABORTED']));
});

describe('an input buffer', () => {
  it('may be changed or transferred once the fit is under way', async () => {
    const options = { components: 6, maxIterations: 30 };
    const expected = await mcrAls(image, options);
    const copy = structuredClone(image);
    const onProgress = () =>
      copy.data.length > 0 && structuredClone(copy.data.fill(NaN), { transfer: [copy.data.buffer] });
    expect((await mcrAls(copy, { ...options, onProgress })).spectra).toEqual(expected.spectra);
    expect(copy.data).toHaveLength(0);
  });

  it('that is transferred while it is being copied is an error', async () => {
    const large = zeros(5000, 1000);
    const pending = mcrAls(large, { components: 1 });
    structuredClone(large.data, { transfer: [large.data.buffer] });
    await expectError(pending, 'INVALID_DATA', /transferred during the call/);
  });
});

it('large inputs and results cross in slices, between which the event loop turns', async () => {
  const matrix = randomMatrix(1, 300_001, 9);
  let [turns, running] = [0, true];
  const pending = svd(matrix).finally(() => (running = false));
  for (; running; turns++) await nextTurn();
  const { u, s, vt } = await pending;
  const last = range(9).map((column) =>
    range(9).reduce((sum, j) => sum + u.data.at(j - 9) * s[j] * vt.data[j * 9 + column], 0),
  );
  expectClose(last, matrix.data.subarray(-9));
  expect(turns).toBeGreaterThan(2);
});

it('a request too large for memory is refused with its estimated size', async () => {
  const data = randomMatrix(1, 3000, 2000, (random) => random.uniform());
  const start = { spectra: randomMatrix(2, 1500, 2000, (random) => random.uniform()) };
  await expectError(
    mcrAls(data, { start, uncertainty: 1 }),
    'TOO_LARGE',
    /1500 components needs about \d+\.\d GB/,
  );
  await expectError(pmf(data, { start, uncertainty: 1 }), 'TOO_LARGE', /needs about/);
});

it('memory is flat over 10,000 fits', async () => {
  const source = `import { mcrAls } from 'curveres';
    const data = { shape: [45, 30], data: Float64Array.from(${JSON.stringify(Array.from(peaks().data.data))}) };
    const { signal } = new AbortController();
    async function residentAfter(fits) {
      for (let done = 0; done < fits; done += 10) {
        await Promise.all(Array.from({ length: 10 }, (_, at) => mcrAls(data, { components: 2, maxIterations: 2, verdict: at < 3, signal, onProgress() {} })));
        if (done % 500 === 0) gc();
      }
      return process.memoryUsage.rss();
    }
    const warm = await residentAfter(3000);
    console.log((await residentAfter(10000)) - warm);`;
  const { stdout } = await runScript(source, { env: { NODE_OPTIONS: '--expose-gc' } });
  // One leaked copy of the data for each fit would be 108 MB, and one for each verdict 32 MB.
  expect(parseFloat(stdout)).toBeLessThan(20e6);
});

it.each([
  [3, { 'proc/self/cgroup': '0::/\n', 'sys/fs/cgroup/cpu.max': '250000 100000\n' }],
  [
    1,
    {
      'proc/self/cgroup': '0::/a/b\n',
      'sys/fs/cgroup/a/b/cpu.max': 'max 100000\n',
      'sys/fs/cgroup/a/cpu.max': '50000 100000\n',
    },
  ],
  [
    2,
    { 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '200000\n', 'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' },
  ],
  [
    2 ** 64,
    { 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n', 'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' },
  ],
])("a container's quota limits the pool to %d", async (cores, files) => {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(scratch(String(cores), name)), { recursive: true });
    writeFileSync(scratch(String(cores), name), text);
  }
  expect(await callNative('cgroupCores', { root: scratch(String(cores)) })).toEqual({ cores });
});
