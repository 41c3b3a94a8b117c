// Takes a fresh clone to a built package. Each step is skipped while its inputs are unchanged.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileAddon, fail, hasCommand, installAdvice, missingTools, root, run } from './toolchain.js';

/** @param {string} message */
function say(message) {
  console.error(`curveres set-up: ${message}`);
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/**
 * Runs `action` unless `product` exists and the stamp shows that it was made from the same inputs.
 * @param {{ inputs: string[], product: string, stamp: string }} step
 * @param {() => void} action
 */
function unlessCurrent({ inputs, product, stamp }, action) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest('hex');
  const stampPath = join(root, stamp);
  if (existsSync(join(root, product)) && existsSync(stampPath) && readFileSync(stampPath, 'utf8') === digest)
    return;
  rmSync(stampPath, { force: true });
  action();
  writeFileSync(stampPath, digest);
}

/** @param {string[]} args */
function apt(args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  if (process.getuid?.() === 0) return run(command[0], command.slice(1));
  // With no terminal, sudo must fail rather than wait for a password.
  return run('sudo', [...(process.stdin.isTTY ? [] : ['-n']), ...command]);
}

function installSystemPackages() {
  let missing = missingTools();
  if (missing.length > 0 && hasCommand('apt-get')) {
    const packages = missing.map((tool) => tool.apt);
    say(`installing ${packages.join(', ')} through apt`);
    // One unreachable source fails the update, yet the install may still succeed.
    apt(['update']);
    apt(['install', '-y', '--no-install-recommends', ...packages]);
    missing = missingTools();
  }
  if (missing.length > 0) fail(`${installAdvice(missing)}\nThen run this command again.`);
}

const packages = {
  inputs: ['package-lock.json'],
  product: 'node_modules/typescript',
  stamp: 'node_modules/.stamp',
};
unlessCurrent(packages, () => {
  say('installing npm packages');
  if (!run('npm', ['ci', '--ignore-scripts', '--include=dev'])) fail('npm ci failed; its reason is above.');
});

const addon = {
  inputs: ['native', 'CMakeLists.txt'],
  product: 'build/Release/curveres.node',
  stamp: 'build/.stamp',
};
unlessCurrent(addon, () => {
  installSystemPackages();
  say('building the native addon');
  if (!compileAddon())
    fail('The native build failed; its reason is above. It needs GCC 11 or Clang 14, or later.');
});

const library = {
  inputs: ['lib', 'scripts/build', 'tsconfig.json', 'package-lock.json'],
  product: 'dist/index.js',
  stamp: 'build/.dist-stamp',
};
unlessCurrent(library, () => {
  say('compiling TypeScript');
  if (!run(process.execPath, ['--import', 'tsx', 'scripts/build/main.ts']))
    fail('The TypeScript build failed; its reason is above.');
});
