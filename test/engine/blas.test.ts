import { cpSync, existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root, runNode, runScript, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();

/** Debian keeps each build in a folder of its own, whichever of them is the system's default. */
function debianFolder(name) {
  return (existsSync('/usr/lib') ? readdirSync('/usr/lib') : [])
    .map((triplet) => join('/usr/lib', triplet, `openblas-${name}`))
    .find((folder) => existsSync(join(folder, 'libopenblas.so.0')));
}

// A sum of cosine waves that are orthonormal along both sides, so its singular values are their heights.
const known = `
  const { svd } = require('curveres');
  function waves(rows, columns) {
    const wave = (k, n) => Array.from({ length: n }, (_, i) => Math.sqrt(2 / n) * Math.cos((Math.PI * k * (i + 0.5)) / n));
    const data = new Float64Array(rows * columns);
    for (let k = 1; k < columns; k++) {
      const left = wave(k, rows), right = wave(k, columns);
      for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) data[i * columns + j] += k * left[i] * right[j];
    }
    return { shape: [rows, columns], data };
  }
  const isRight = ({ s }) => s.every((value, index) => Math.abs(value - (s.length - 1 - index)) < 1e-9);
  async function countWrong(count) {
    const matrix = waves(600, 40);
    const results = await Promise.allSettled(Array.from({ length: count }, () => svd(matrix)));
    return results.filter(({ value }) => !value || !isRight(value)).length;
  }`;

describe.each([
  ['pthread', 'pthreads'],
  ['serial', 'serial'],
  ['openmp', 'openmp'],
])("Debian's %s build of OpenBLAS", (name, threading) => {
  const folder = debianFolder(name);
  const test = it.runIf(folder ?? process.env.CURVERES_TEST_EVERY_BLAS);
  const env = { LD_LIBRARY_PATH: folder, CURVERES_THREADS: '8' };
  const run = (source, more = {}) => runNode(['-e', known + source], { env: { ...env, ...more } });

  test('is named by doctor', async () => {
    expect(folder, `libopenblas0-${name} is installed`).toBeDefined();
    const { stdout } = await runNode(['dist/cli/main.js', 'doctor'], { env });
    expect(stdout).toMatch(new RegExp(`BLAS build +${threading}`));
  });

  test('gives the known singular values in 400 calls at once', async () => {
    expect(await run('countWrong(400).then(console.log)')).toMatchObject({ status: 0, stdout: '0\n' });
  });

  test('gives them to worker threads, one of which loads a second copy of the addon', async () => {
    const addon = createRequire(import.meta.url)('node-gyp-build').resolve(root);
    cpSync(addon, scratch(name, 'build/Release/curveres.node'), { dereference: true });
    const inWorker = `${known} countWrong(200).then((n) => require('node:worker_threads').parentPort.postMessage(n));`;
    const source = `import { Worker } from 'node:worker_threads'; import { once } from 'node:events';
      const start = (more) => new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [], env: { ...process.env, ...more } });
      const workers = [{}, {}, { CURVERES_PREBUILD: ${JSON.stringify(scratch(name))} }].map(start);
      console.log((await Promise.all(workers.map((worker) => once(worker, 'message')))).join());`;
    expect(await runScript(source, { env })).toMatchObject({ status: 0, stdout: '0,0,0\n' });
  });

  test('gives the same bits whatever the threads of the pool and of the library', async () => {
    const source = `
      Promise.all([svd(waves(300, 300)), svd(waves(4000, 120))]).then((results) => {
        const hash = require('node:crypto').createHash('sha256');
        for (const { u } of results) hash.update(u.data);
        console.log(results.every(isRight), hash.digest('hex'));
      });`;
    const withThreads = async (n) =>
      (await run(source, { CURVERES_THREADS: n, OMP_NUM_THREADS: n, OPENBLAS_NUM_THREADS: n })).stdout;
    const alone = await withThreads('1');
    expect(alone).toMatch(/^true [0-9a-f]{64}\n$/);
    expect(await withThreads('3')).toBe(alone);
  });
});
