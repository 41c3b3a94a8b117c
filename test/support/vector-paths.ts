import { afterAll, beforeAll, describe } from 'vitest';
import { addon, engineInfo } from '../../lib/engine/addon.js';

/** Runs a suite once on each vector path. Those that this CPU lacks are reported as skipped. */
export function describeOnEachPath(title, suite) {
  const { vectorPath, vectorPaths } = engineInfo();
  for (const path of ['avx512', 'avx2', 'portable']) {
    describe.skipIf(!vectorPaths.includes(path))(`${title} (${path})`, () => {
      beforeAll(() => void addon().selectVectorPath(path));
      afterAll(() => void addon().selectVectorPath(vectorPath));
      suite(path);
    });
  }
}
