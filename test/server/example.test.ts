import { spawn } from 'node:child_process';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { setTimeout as pause } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { mcrAls, toNested } from '../../lib/index.js';
import { peaks } from '../support/numbers.js';
import { root } from '../support/processes.js';

const data = toNested(peaks().data);
let server, lines, url;

beforeAll(async () => {
  // With one thread, a fit that was not stopped would block the next for ever.
  const env = { ...process.env, PORT: '0', CURVERES_THREADS: '1' };
  server = spawn(process.execPath, ['--import', 'tsx', 'examples/server.ts'], { cwd: root, env });
  lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  url = `http://127.0.0.1:${JSON.parse((await lines.next()).value).port}/fit`;
});
afterAll(() => void server.kill());

const post = (body) =>
  fetch(url, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) });

it('cancels a fit whose client leaves, and serves the next', async () => {
  const leaving = request(url, { method: 'POST' }).on('error', () => undefined);
  await new Promise((sent) =>
    leaving.end(JSON.stringify({ data, options: { components: 3, tolerance: 0, maxIterations: 1e8 } }), sent),
  );
  await pause(300);
  leaving.destroy();
  expect((await lines.next()).value).toBe('fit failed: ABORTED');
  const answer = await (await post({ data, options: { components: 3 } })).json();
  expect(answer.spectra).toEqual(toNested((await mcrAls(data, { components: 3 })).spectra));
});

it.each([
  [{ data, options: { component: 3 } }, 400, 'INVALID_OPTION'],
  [{ options: { components: 3 } }, 400, 'INVALID_SHAPE'],
  ['{', 400, 'INVALID_DATA'],
  [' '.repeat(9e6), 413, 'TOO_LARGE'],
])('answers a bad request with its code (%#)', async (body, status, code) => {
  const response = await post(body);
  expect([response.status, (await response.json()).code]).toEqual([status, code]);
});
