import { spawn } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, vi } from 'vitest';
import { root } from '../support/processes.js';

export const ownModule = join(root, 'test/study/own-module.mjs');

export const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
export const linesOf = (path) => textOf(path).split('\n').filter(Boolean);
export const tableOf = (path): Record<string, string>[] => parse(textOf(path), { columns: true });
export const until = (condition) => vi.waitUntil(condition, { timeout: 90_000, interval: 20 });

export function saved(path, definition) {
  writeFileSync(path, JSON.stringify(definition));
  return path;
}

/** Returns a function that starts programs, all of which end with the file's tests at the latest. */
export function launcher() {
  const started = [];
  afterAll(() => started.forEach((child) => child.kill('SIGKILL')));
  return (program, args) => {
    const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'] });
    started.push(child);
    const ended = new Promise((resolve) => child.on('close', (status, signal) => resolve(status ?? signal)));
    const running = { child, output: '', ended };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (running.output += text));
    return running;
  };
}

export const command = (...args) => [process.execPath, [join(root, 'dist/cli/main.js'), ...args]] as const;
