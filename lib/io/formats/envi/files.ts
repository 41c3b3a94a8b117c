import { stat } from 'node:fs/promises';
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

/** The first of the names that exists beside a file, with its extension in either letter case. */
async function findBeside(path: string, names: string[]): Promise<string | undefined> {
  for (const name of names.flatMap((plain) => [plain, stemOf(plain) + extname(plain).toUpperCase()])) {
    if (name.toLowerCase() === basename(path).toLowerCase()) continue;
    const candidate = join(dirname(path), name);
    if ((await stat(candidate).catch(() => undefined))?.isFile()) return candidate;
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

/** The other file of an ENVI pair. */
export function partnerOf(path: string): Promise<string | undefined> {
  return extname(path).toLowerCase() === '.hdr' ? dataBeside(path) : headerBeside(path);
}

export function dataBeside(header: string): Promise<string | undefined> {
  const names = ENVI_EXTENSIONS.map((extension) => stemOf(header) + extension);
  return findBeside(header, [...names, ...names.map((name) => `${name}.gz`)]);
}

/** Of the data file and the header. `path` may be that of either. */
export function enviNames(path: string, shape: number[]): string[] {
  const header = `${stemOf(path)}.hdr`;
  if (extname(path).toLowerCase() !== '.hdr') return [basename(path), header];
  return [stemOf(path) + (shape.length === 2 ? '.sli' : '.img'), header];
}
