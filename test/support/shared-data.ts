import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

const root = fileURLToPath(new URL('../../../shared/data/', import.meta.url));

export function sharedFile(path) {
  return root + path;
}

/** A suite that reads the public data beside the checkout: skipped without it, failed without it in CI. */
export function describeWithData(title, suite) {
  if (existsSync(root)) return describe(title, suite);
  const reason = `${title}: needs the public data in ../shared/data`;
  if (process.env.CI === 'true') {
    return it(reason, () => {
      throw new Error('../shared/data is missing, and CI must not skip the tests that read it.');
    });
  }
  console.warn(`Skipped ${reason}`);
  return it.skip(reason);
}
