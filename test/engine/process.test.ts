import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root, runNode, runScript, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const imports = `import * as curveres from 'curveres'; const { mcrAls, simulate, svd, engineInfo } = curveres;`;
const endless = `{ components: 6, tolerance: 0, maxIterations: 1e8 }`;

describe('the thread pool', () => {
  it('gives the same bits whatever its size, alone or among other fits', async () => {
    const source = `${imports}
      import { createHash } from 'node:crypto';
      const image = simulate('image', { side: 40 }), runs = simulate('dad_runs');
      const digest = async () => createHash('sha256').update(JSON.stringify([
        await mcrAls(image.data, { components: 6, start: 'pca', maxIterations: 15 }),
        await mcrAls(runs.data, { components: 5, kind: 'chromatography', maxIterations: 15 }),
      ])).digest('hex');
      const digests = [await digest(), ...(await Promise.all(Array.from({ length: 8 }, digest)))];
      console.log(engineInfo().threads, [...new Set(digests)].join());`;
    const outputs = [];
    for (const threads of ['1', '2', '7'])
      outputs.push((await runScript(source, { env: { CURVERES_THREADS: threads } })).stdout);
    const digest = outputs[0].trim().split(' ')[1];
    expect(digest).toMatch(/^[0-9a-f]{64}$/);
    expect(outputs).toEqual([1, 2, 7].map((threads) => `${threads} ${digest}\n`));
  });

  it('is free again after a fit is cancelled in its stride', async () => {
    const source = `${imports}
      const controller = new AbortController();
      const options = { ...${endless}, signal: controller.signal, onProgress: () => controller.abort() };
      await mcrAls(simulate('image', { side: 10 }).data, options).catch((error) => console.log(error.code));
      console.log((await svd([[2]])).s[0]);`;
    expect(await runScript(source, { env: { CURVERES_THREADS: '1' } })).toMatchObject({
      status: 0,
      stdout: 'ABORTED\n2\n',
    });
  });
});

describe('the process survives', () => {
  it('an exit in mid-fit, and in the middle of LAPACK', async () => {
    const fit = `${imports} mcrAls(simulate('image').data, { ...${endless}, onProgress: () => process.exit(7) });`;
    const lapack = `${imports} svd({ shape: [2000, 2000], data: new Float64Array(4e6).map(Math.random) });
      setTimeout(() => process.exit(7), 300);`;
    for (const source of [fit, lapack])
      expect(await runScript(source)).toMatchObject({ status: 7, stderr: '' });
  });

  it('workers that alone load the addon and are ended in mid-fit', async () => {
    const inWorker = `const { mcrAls, simulate } = require('curveres');
      const { parentPort, workerData } = require('node:worker_threads');
      const tell = () => void parentPort.postMessage(1);
      const hook = workerData % 2 ? { onProgress: tell } : { constraints: { spectra: { custom: tell } } };
      mcrAls(simulate('image', { side: 10 }).data, { ...${endless}, ...hook });`;
    const source = `import { Worker } from 'node:worker_threads'; import { once } from 'node:events';
      for (let round = 0; round < 6; round++) {
        const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [], workerData: round });
        await once(worker, 'message');
        await worker.terminate();
      }
      console.log('alive');`;
    expect(await runScript(source)).toMatchObject({ status: 0, stdout: 'alive\n' });
  });
});

describe('a failure to load', () => {
  async function doctorWith(name, prepare) {
    for (const part of ['dist', 'package.json'])
      cpSync(join(root, part), scratch(name, part), { recursive: true });
    symlinkSync(join(root, 'node_modules'), scratch(name, 'node_modules'));
    prepare?.();
    return runNode([scratch(name, 'dist/cli/main.js'), 'doctor']);
  }

  it('says that there is no build, and how to make one', async () => {
    const { status, stderr } = await doctorWith('none');
    expect(status).toBe(1);
    expect(stderr).toMatch(/there is no build for .*npm rebuild curveres/);
  });

  it('says that a build is damaged', async () => {
    const { stderr } = await doctorWith('damaged', () => {
      mkdirSync(scratch('damaged/build/Release'), { recursive: true });
      writeFileSync(scratch('damaged/build/Release/curveres.node'), 'not a library');
    });
    expect(stderr).toMatch(/damaged or was made for another system.*npm rebuild curveres/);
  });

  it.runIf(process.platform === 'linux')('names OpenBLAS, and the command that installs it', async () => {
    mkdirSync(scratch('broken-blas'));
    writeFileSync(scratch('broken-blas/libopenblas.so.0'), '');
    const { stderr } = await runNode(['dist/cli/main.js', 'doctor'], {
      env: { LD_LIBRARY_PATH: scratch('broken-blas') },
    });
    expect(stderr).toMatch(/OpenBLAS.*apt-get install libopenblas0.*dnf install openblas-serial.*brew/);
  });

  it('names a bad setting in the environment', async () => {
    const doctor = (env) => runNode(['dist/cli/main.js', 'doctor', '--json'], { env });
    expect((await doctor({ CURVERES_VECTOR_PATH: 'mmx' })).stderr).toMatch(
      /"mmx", but this CPU runs .*portable/,
    );
    expect((await doctor({ CURVERES_THREADS: 'many' })).stderr).toMatch(/CURVERES_THREADS is "many"/);
    expect(JSON.parse((await doctor({ CURVERES_VECTOR_PATH: 'portable' })).stdout).vectorPath).toBe(
      'portable',
    );
  });
});

it('prints the exact install commands when the tools are missing and there is no apt', async () => {
  for (const part of ['scripts', 'package.json'])
    cpSync(join(root, part), scratch('bare', part), { recursive: true });
  const { status, stderr } = await runNode([scratch('bare/scripts/install.js')], {
    env: { PATH: scratch('bare') },
  });
  expect(status).toBe(1);
  expect(stderr).toContain('sudo apt-get install -y g++ make cmake libopenblas-dev');
  expect(stderr).toContain('sudo dnf install -y gcc-c++ make cmake openblas-devel');
  expect(stderr).toContain('brew install cmake openblas');
});

it('says which packages to install when it must compile and npm cannot fetch them', async () => {
  for (const part of ['scripts', 'package.json'])
    cpSync(join(root, part), scratch('offline', part), { recursive: true });
  const { status, stderr } = await runNode([scratch('offline/scripts/install.js')], {
    env: { npm_config_offline: 'true', npm_config_cache: scratch('empty-cache'), NODE_PATH: '' },
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(/could not fetch them.*\n +npm install "cmake-js@\S+" "node-addon-api@\S+"/);
});
