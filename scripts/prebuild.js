// Run before packing: puts this platform's addon in prebuilds/.
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fail, root, run } from './toolchain.js';

const prebuildify = createRequire(import.meta.url).resolve('prebuildify/bin.js');
rmSync(join(root, 'prebuilds', `${process.platform}-${process.arch}`), { recursive: true, force: true });
const builder = join(root, 'scripts', 'prebuild-adapter.js');
const args = ['--napi', '--strip', '--target', process.versions.node, '--node-gyp', builder];
if (!run(process.execPath, [prebuildify, ...args])) fail('prebuildify failed; its reason is above.');
