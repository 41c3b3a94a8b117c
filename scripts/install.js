// The package's install step: use a prebuild if one loads, else compile. It never calls a system package manager.
import { spawnSync } from 'node:child_process';
import { compileAddon, fail, installAdvice, missingTools, root } from './toolchain.js';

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
  if (!compileAddon()) fail('curveres could not compile its native addon; the reason is above.');
}
