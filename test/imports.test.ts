import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from './support/root.js';

it('no files of lib import each other in a circle, even for types', () => {
  const files = readdirSync(join(root, 'lib'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const importsOf = (file) =>
    Array.from(
      readFileSync(join(root, 'lib', file), 'utf8').matchAll(/(?:from|import) '(\.[^']*)\.js'/g),
      ([, path]) => join(dirname(file), `${path}.ts`),
    );
  const [done, circles] = [new Set(), []];
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (trail.includes(file) || done.has(file)) return;
    for (const next of importsOf(file)) visit(next, [...trail, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect([done.size, circles]).toEqual([files.length, []]);
});
