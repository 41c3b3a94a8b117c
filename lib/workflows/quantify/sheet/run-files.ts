import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';

const exists = (path: string) => stat(path).then(Boolean, () => false);
const folded = (name: string) => name.normalize('NFC').toLowerCase();

/** The file that a sheet in `folder` means, which may have been written on Windows; nothing if there is none. */
export async function findRunFile(cell: string, folder: string): Promise<string | undefined> {
  const slashed = cell.replaceAll('\\', '/');
  const places = [cell, slashed].map((path) => (isAbsolute(path) ? path : join(folder, path)));
  for (const place of places) if (await exists(place)) return place;
  // Windows ignores the case of a name.
  const [home, name] = [dirname(places[1]), folded(basename(places[1]))];
  const alike = (await readdir(home).catch(() => [])).filter((other) => folded(other) === name);
  return alike.length === 1 ? join(home, alike[0]) : undefined;
}

/** The files' names without their endings, or else as much more as tells them apart. */
export function namesOfFiles(files: readonly string[]): string[] {
  const paths = files.map((file) => file.replaceAll('\\', '/'));
  const bare = (path: string) => path.replace(/(?<=[^/])\.[a-z]\w{0,5}(?:\.gz)?$/i, '');
  const forms = [paths.map((path) => basename(bare(path))), paths.map(bare)];
  return forms.find((names) => new Set(names).size === new Set(paths).size) ?? paths;
}
