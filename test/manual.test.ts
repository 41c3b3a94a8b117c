import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root, runScript } from './support/processes.js';

// A block marked js is a whole program. Fragments are marked ts.
const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const examples = pages.flatMap((page) =>
  Array.from(readFileSync(join(root, page), 'utf8').matchAll(/^```js\n([^]*?)^```/gm), ([, source]) => [
    page,
    source,
  ]),
);

it.each(examples)('the example in %s runs', async (_page, source) => {
  const { status, stdout, stderr } = await runScript(source);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).not.toMatch(/undefined|NaN/);
});
