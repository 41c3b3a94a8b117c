import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/** This file lies two folders down, both in lib and in the build. */
const ROOT = new URL('../../', import.meta.url);

export function packagePath(relative: string): string {
  return fileURLToPath(new URL(relative, ROOT));
}

/** Loads a dependency, or a file by its path from the package's folder. */
export const requireFromPackage = createRequire(packagePath('package.json'));
