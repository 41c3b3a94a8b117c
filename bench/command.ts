import { spawnSync } from 'node:child_process';
import { packagePath } from '../lib/core/package-files.js';

/** The kernel's own count of a child's memory would begin at its parent's. */
const TELL_PEAK = `
  const fs = process.getBuiltinModule('fs');
  process.on('exit', () => fs.existsSync('/proc/self/status') && fs.writeSync(3, fs.readFileSync('/proc/self/status')));`;

/** The median time of the whole command in a new process, what it printed as JSON, and its peak resident bytes. */
export function timeCommand<Printed>(args: string[], rounds: number) {
  const node = [
    '--import',
    `data:text/javascript,${encodeURIComponent(TELL_PEAK)}`,
    packagePath('dist/cli/main.js'),
  ];
  const results = Array.from({ length: rounds }, () => {
    const began = performance.now();
    const { status, output } = spawnSync(process.execPath, [...node, ...args, '--json'], {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      maxBuffer: 2 ** 30,
      // Extra certificates slow the start of Node, and are no part of the command.
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    });
    const seconds = (performance.now() - began) / 1000;
    if (status !== 0) throw new Error(`curveres ${args[0]} failed:\n${output[2]}`);
    const memory = 1024 * Number(/VmHWM:\s*(\d+)/.exec(output[3] ?? '')?.[1]);
    return { seconds, memory, printed: JSON.parse(output[1] ?? '') as Printed };
  });
  return results.sort((a, b) => a.seconds - b.seconds)[rounds >> 1];
}
