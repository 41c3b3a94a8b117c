import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';

export const ENVI_EXTENSIONS = [
  '.img',
  '.dat',
  '.raw',
  '.bsq',
  '.bil',
  '.bip',
  '.bin',
  '.sli',
  '.cube',
  '.envi',
  '',
];

/** The first of the names that exists beside a file, in any letter case. */
async function findBeside(path: string, names: string[]): Promise<string | undefined> {
  const entries = await readdir(dirname(path), { withFileTypes: true }).catch(() => []);
  const files = entries
    .filter((entry) => !entry.isDirectory() && entry.name !== basename(path))
    .map(({ name }) => name);
  for (const name of names) {
    const found = files.includes(name)
      ? name
      : files.find((file) => file.toLowerCase() === name.toLowerCase());
    if (found) return join(dirname(path), found);
  }
  return undefined;
}

export function stemOf(path: string): string {
  return basename(path, extname(path));
}

export function headerBeside(path: string): Promise<string | undefined> {
  const name = basename(path).replace(/\.gz$/i, '');
  return findBeside(path, [`${name}.hdr`, `${stemOf(name)}.hdr`]);
}

export function dataBeside(header: string): Promise<string | undefined> {
  const names = ENVI_EXTENSIONS.map((extension) => stemOf(header) + extension);
  return findBeside(header, [...names, ...names.map((name) => `${name}.gz`)]);
}
