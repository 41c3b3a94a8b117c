// What building the addon needs, how to get it, and the build itself. Plain JavaScript with checked types,
// because it runs before TypeScript is installed.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** @typedef {{ name: string, present: () => boolean, apt: string, dnf: string, brew?: string }} Tool */

/** @param {string} command */
export function hasCommand(command) {
  return spawnSync(command, ['--version'], { stdio: 'ignore' }).status === 0;
}

/**
 * Runs a command in the package's folder with its output on stderr, and tells whether it succeeded.
 * @param {string} command
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
export function run(command, args, env) {
  return (
    spawnSync(command, args, { cwd: root, stdio: ['inherit', 2, 2], env: { ...process.env, ...env } })
      .status === 0
  );
}

const compiler = process.env.CXX ?? 'c++';

function linksOpenBlas() {
  const folder = mkdtempSync(join(tmpdir(), 'curveres-'));
  const kegs = ['-L/opt/homebrew/opt/openblas/lib', '-L/usr/local/opt/openblas/lib'];
  const { status } = spawnSync(
    compiler,
    ['-x', 'c++', '-', '-o', join(folder, 'probe'), ...kegs, '-lopenblas'],
    {
      input: 'int main() {}',
    },
  );
  rmSync(folder, { recursive: true, force: true });
  return status === 0;
}

/** @type {Tool[]} */
const TOOLS = [
  { name: 'a C++ compiler', present: () => hasCommand(compiler), apt: 'g++', dnf: 'gcc-c++' },
  { name: 'make', present: () => hasCommand('make') || hasCommand('ninja'), apt: 'make', dnf: 'make' },
  { name: 'CMake', present: () => hasCommand('cmake'), apt: 'cmake', dnf: 'cmake', brew: 'cmake' },
  {
    name: 'OpenBLAS',
    present: linksOpenBlas,
    apt: 'libopenblas-dev',
    dnf: 'openblas-devel',
    brew: 'openblas',
  },
];

export function missingTools() {
  return TOOLS.filter((tool) => !tool.present());
}

/** @param {Tool[]} tools */
export function installAdvice(tools) {
  const brewed = tools.flatMap((tool) => tool.brew ?? []);
  const macos = [
    ...(brewed.length < tools.length ? ['xcode-select --install'] : []),
    ...(brewed.length > 0 ? [`brew install ${brewed.join(' ')}`] : []),
  ];
  return [
    `curveres needs ${tools.map((tool) => tool.name).join(', ')} to build its native addon. Install with:`,
    `  Debian, Ubuntu:  sudo apt-get update && sudo apt-get install -y ${tools.map((tool) => tool.apt).join(' ')}`,
    `  Fedora, RHEL:    sudo dnf install -y ${tools.map((tool) => tool.dnf).join(' ')}`,
    `  macOS:           ${macos.join(' && ')}`,
  ].join('\n');
}

/**
 * Builds build/Release/curveres.node, compiling only what changed.
 * @param {string} [from] The folder whose node_modules hold cmake-js and node-addon-api.
 */
export function compileAddon(from = root) {
  const cmakeJs = createRequire(join(from, 'package.json')).resolve('cmake-js/bin/cmake-js');
  const jobs = String(availableParallelism());
  // cmake-js looks for node-addon-api from this package's folder.
  const env = { NODE_PATH: join(from, 'node_modules') };
  return run(process.execPath, [cmakeJs, 'compile', '--log-level', 'warn', '--parallel', jobs], env);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}
