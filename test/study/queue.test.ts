import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { Queue } from 'bullmq';
import { beforeAll, describe, expect, it } from 'vitest';
import { simulate, study, studyWorker, write } from '../../lib/index.js';
import { curveres, runNode, scratchFolder } from '../support/processes.js';
import { command, launcher, linesOf, ownModule, saved, textOf, until } from './support.js';

const path = scratchFolder();
const launch = launcher();
const installed = !spawnSync('redis-server', ['--version']).error;
if (!installed && process.env.CI === 'true')
  throw new Error('redis-server is not installed. .ci/run installs it.');
if (!installed)
  console.warn('redis-server is not installed, so the tests of studies on a queue are skipped.');

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

const quick = {
  replicates: 2,
  modules: [ownModule],
  datasets: [{ simulate: 'pair' }],
  methods: [{ method: 'oracle' }],
};

describe.skipIf(!installed)('a study on a queue', () => {
  let queue;
  beforeAll(async () => {
    const port = String(await freePort());
    const settings = [
      '--bind',
      '127.0.0.1',
      '--port',
      port,
      '--save',
      '',
      '--dir',
      path(),
      '--requirepass',
      'sesame',
    ];
    const server = launch('redis-server', settings);
    await until(() => server.output.includes('Ready to accept'));
    queue = `redis://:sesame@127.0.0.1:${port}`;
  });

  async function startWorker(name, ...flags) {
    const worker = launch(
      ...command(
        'worker',
        '--queue',
        queue,
        '--queue-name',
        name,
        '--workers',
        '1',
        '--lease',
        '2',
        ...flags,
      ),
    );
    await until(() => worker.output.includes('Waiting for cells'));
    return worker;
  }

  async function withQueue(name, use) {
    const open = new Queue(name, { connection: { url: queue } });
    try {
      return await use(open);
    } finally {
      await open.close();
    }
  }

  it("gives the local run's results although one of two workers is killed", async () => {
    const [log, gate] = [path('calls'), path('gate')];
    const truth = simulate('dad_runs');
    await write(path('run.npy'), truth.data[6]);
    await write(path('pure.npy'), truth.spectra);
    const file = saved(path('study.json'), {
      ...quick,
      replicates: 4,
      datasets: [{ simulate: 'pair' }, { files: 'run.npy', spectra: 'pure.npy' }],
      perturbations: [{ noise: 0.01 }],
      methods: [
        { method: 'gated', options: { log, gate }, datasets: ['pair'] },
        { method: 'mcrAls', options: { start: 'random', maxIterations: 20 } },
        { method: 'throws' },
      ],
    });
    writeFileSync(gate, '');
    const [victim, survivor] = await Promise.all([1, 2].map(() => startWorker('two', '--module', ownModule)));
    const running = curveres('study', file, '--out', path('queued'), '--queue', queue, '--queue-name', 'two');
    await until(() => linesOf(log).some((line) => line.startsWith(`${victim.child.pid} `)));
    victim.child.kill('SIGKILL');
    await victim.ended;
    rmSync(gate);
    expect((await running).status).toBe(0);
    // The victim's cell was begun twice, and is recorded once.
    expect(linesOf(log).length).toBeGreaterThan(4);
    expect(linesOf(path('queued', 'cells.jsonl'))).toHaveLength(20);
    survivor.child.kill('SIGTERM');
    expect(await survivor.ended).toBe(0);
    expect(
      await withQueue('two', (open) => open.getJobCountByTypes('waiting', 'active', 'completed', 'failed')),
    ).toBe(0);

    expect((await study(file, { out: path('local') })).failed).toBe(8);
    for (const table of ['results.csv', 'components.csv'])
      expect(textOf(path('queued', table))).toBe(textOf(path('local', table)));
  });

  it('runs only modules that the worker was given, and collects what was done in its absence', async () => {
    const options = { out: path('absent'), queue, queueName: 'bare' };
    const bare = await startWorker('bare');
    await expect(study(quick, options)).rejects.toThrow(/lacks a module of the study/);
    bare.child.kill('SIGTERM');
    await bare.ended;

    const stop = new AbortController();
    const notices = [];
    const waiting = study(quick, { ...options, signal: stop.signal, onNotice: (text) => notices.push(text) });
    await withQueue('bare', async (open) => {
      await until(async () => (await open.getWaitingCount()) === 2);
      expect(JSON.stringify((await open.getWaiting())[0].data)).not.toContain('own-module');
      expect(notices).toEqual([expect.stringMatching(/^No worker is listening at 127.0.0.1:\d+ yet/)]);
      stop.abort();
      await expect(waiting).rejects.toMatchObject({ code: 'ABORTED' });
      const onCell = () => {
        throw new Error('listener broke');
      };
      const able = studyWorker({ queue, queueName: 'bare', modules: [ownModule], workers: 2, onCell });
      await expect(able).rejects.toMatchObject({ code: 'CALLBACK_FAILED' });
      expect(await open.getCompletedCount()).toBe(2);
    });
    expect(await study(quick, options)).toMatchObject({ ran: 2, failed: 0 });
  });

  it('reports a wrong password without showing it', async () => {
    const { status, stderr } = await curveres('worker', '--queue', queue.replace('sesame', 'barley'));
    expect([status, stderr]).toEqual([1, expect.stringContaining('WRONGPASS')]);
    expect(stderr).not.toContain('barley');
  });
});

it('reports a server that hangs up, and an address that is none', async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const queue = `redis://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const outcome = await curveres(
    'study',
    saved(path('quick.json'), quick),
    '--out',
    path('none'),
    '--queue',
    queue,
  );
  server.close();
  expect(outcome).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^curveres: Cannot use the Redis server/),
  });
  await expect(study(quick, { queue: 'somewhere' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  await expect(study(quick, { queueName: 'mine' })).rejects.toThrow(/without a queue/);
});

it('needs bullmq for a queue alone, and says how to get it', async () => {
  writeFileSync(
    path('hide.mjs'),
    "export const resolve = (name, context, next) => next(name === 'bullmq' ? 'bullmq-absent' : name, context);",
  );
  writeFileSync(
    path('register.mjs'),
    "import { register } from 'node:module'; register('./hide.mjs', import.meta.url);",
  );
  const [, args] = command('study', saved(path('quick.json'), quick));
  const without = (...flags) => runNode(['--import', path('register.mjs'), ...args, ...flags]);
  expect((await without('--out', path('plain'))).status).toBe(0);
  const queue = `redis://127.0.0.1:${await freePort()}`;
  expect((await without('--out', path('hidden'), '--queue', queue)).stderr).toContain('npm install bullmq@5');
});
