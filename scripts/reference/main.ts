// Writes docs/reference from the declarations and the comments. With --check, only tells whether it is current.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../lib/core/package-files.js';
import { catalogueOf } from '../build/catalogue.js';
import { openLibrary } from '../build/library.js';
import { referencePages } from './pages.js';

const folder = packagePath('docs/reference');
const library = openLibrary();
const pages = referencePages(library, catalogueOf(library));

if (process.argv.includes('--check')) {
  const stored = (name: string) => existsSync(join(folder, name)) && readFileSync(join(folder, name), 'utf8');
  const names = new Set([...pages.keys(), ...readdirSync(folder)]);
  const stale = [...names].filter((name) => stored(name) !== pages.get(name));
  if (stale.length > 0) {
    console.error(`docs/reference is out of date (${stale.join(', ')}). Run "npm run reference".`);
    process.exitCode = 1;
  }
} else {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, text] of pages) writeFileSync(join(folder, name), text);
}
