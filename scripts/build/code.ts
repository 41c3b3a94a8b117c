// Bundles lib into pieces that load when a call first needs them.
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { packagePath, requireFromPackage } from '../../lib/core/package-files.js';
import type { Export, Library } from './library.js';

/** Every call needs zod, whose hundred files take longer to load than Node takes to start. */
const BUNDLED = 'zod';

/** CommonJS, so that a function that is not async can load its code too. */
export const chunkOf = (module: string) => `chunks/${module.replaceAll('/', '.')}.cjs`;

function indexLine({ name, module, signature }: Export): string {
  const chunk = `'./${chunkOf(module)}'`;
  return `export const ${name} = ${signature ? `onFirstCall(${chunk}, '${name}')` : `require(${chunk}).${name}`};`;
}

function indexOf(values: Export[]): string {
  return `import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

function onFirstCall(chunk, name) {
  let loaded;
  return { [name]: (...args) => (loaded ??= require(chunk)[name])(...args) }[name];
}

${values.map(indexLine).join('\n')}
`;
}

const COMMAND = `#!/usr/bin/env node
import { createRequire } from 'node:module';

createRequire(import.meta.url)('../${chunkOf('cli/main')}');
`;

export async function writeCode({ exports }: Library): Promise<void> {
  const values = exports.filter(({ symbol }) => symbol.valueDeclaration);
  const modules = [...values.map(({ module }) => module), 'cli/main', 'study/child'];
  await build({
    input: Object.fromEntries(modules.map((module) => [chunkOf(module), packagePath(`lib/${module}.ts`)])),
    platform: 'node',
    external: (id) => /^[\w@]/.test(id) && id.split('/')[0] !== BUNDLED,
    output: {
      dir: packagePath('dist'),
      format: 'cjs',
      strict: true,
      entryFileNames: '[name]',
      chunkFileNames: 'chunks/[name]-[hash].cjs',
      comments: false,
    },
  });
  await build({
    input: packagePath('lib/report/browser/main.ts'),
    external: 'uplot',
    output: {
      file: packagePath('dist/report/browser.js'),
      format: 'iife',
      strict: true,
      globals: { uplot: 'uPlot' },
      comments: false,
      minify: true,
    },
  });
  copyFileSync(
    requireFromPackage.resolve(`${BUNDLED}/package.json`).replace(/package\.json$/, 'LICENSE'),
    packagePath(`dist/chunks/${BUNDLED}.LICENSE`),
  );
  mkdirSync(packagePath('dist/cli'), { recursive: true });
  writeFileSync(packagePath('dist/cli/main.js'), COMMAND, { mode: 0o755 });
  writeFileSync(packagePath('dist/index.js'), indexOf(values));
}
