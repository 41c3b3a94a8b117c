import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { root } from './root.js';

export { root };

export function runNode(args, { env = {}, cwd = root } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, timeout: 100_000, maxBuffer: 2 ** 28 };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.signal ?? error.code) : 0, stdout, stderr }),
    );
  });
}

/** Runs module source in a process of its own, where 'curveres' is the built package. */
export function runScript(source, options = {}) {
  return runNode(['--input-type=module', '-e', source], options);
}

export function curveres(...args) {
  return runNode([join(root, 'dist/cli/main.js'), ...args]);
}

/** A folder that is removed after the file's tests. Returns a function that joins paths to it. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'curveres-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...parts) => join(folder, ...parts);
}
