// The package's install step: use a prebuild if one loads, else compile. It never calls a system package manager.
//
// For an install from git, npm runs this step in a clone, packs the clone, and runs it again on the result.
// package.json lists build/Release/curveres.node among its files, so that the second run finds the first one's build.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compileAddon, fail, installAdvice, missingTools, root, run } from './toolchain.js';

const require = createRequire(import.meta.url);

/** Development dependencies, so that those who use a prebuild are spared their forty packages. */
const BUILDERS = ['cmake-js', 'node-addon-api'];
/** @type {Record<string, string>} */
const ranges = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).devDependencies;

/**
 * Whether the package is in reach, in the major version that this one is developed with.
 * @param {string} name
 */
function isInstalled(name) {
  try {
    return ranges[name].startsWith(`^${parseInt(require(`${name}/package.json`).version)}.`);
  } catch {
    return false;
  }
}

/** Installs the builders in a temporary folder, and returns it. */
function fetchBuilders() {
  const folder = mkdtempSync(join(tmpdir(), 'curveres-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const packages = BUILDERS.map((name) => `${name}@${ranges[name]}`);
  console.error(`curveres has no addon that loads here. Fetching ${BUILDERS.join(' and ')} to compile one.`);
  // The settings of the npm that runs this step are inherited, and may say "global".
  const place = ['--prefix', folder, '--global=false', '--location=project'];
  const flags = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
  if (!run('npm', ['install', ...place, ...flags, ...packages])) {
    fail(
      `curveres needs ${BUILDERS.join(' and ')} to compile its native addon, and npm could not fetch them. ` +
        `Install them beside it:\n  npm install ${packages.map((name) => `"${name}"`).join(' ')}\n` +
        'Then install curveres again.',
    );
  }
  // An earlier build would remember the headers in an earlier temporary folder.
  rmSync(join(root, 'build'), { recursive: true, force: true });
  return folder;
}

// In a child, since a binary for another system may crash instead of throwing.
const probe = spawnSync(process.execPath, ['-e', 'require("node-gyp-build")(process.cwd())'], { cwd: root });

if (probe.status !== 0) {
  const missing = missingTools();
  if (missing.length > 0) {
    const shortcut = /libopenblas/.test(String(probe.stderr))
      ? '\nThe prebuilt addon lacks only the OpenBLAS library: installing that alone is enough.'
      : '';
    fail(`${installAdvice(missing)}${shortcut}\nThen install curveres again.`);
  }
  const from = BUILDERS.every(isInstalled) ? root : fetchBuilders();
  if (!compileAddon(from)) fail('curveres could not compile its native addon; the reason is above.');
}
