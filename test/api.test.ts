import { join } from 'node:path';
import { expect, it } from 'vitest';
import { commandRecord, libraryRecord } from './support/api-record.js';
import { root } from './support/root.js';
import { undescribedIn } from './support/undescribed.js';

// Programs rely on every line of the record. Add to it with `npx vitest run test/api -u`; a line that goes is a break.
it('the exported API and the command are as recorded', async () => {
  const lines = [...libraryRecord(), ...(await commandRecord())];
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('fixtures/api.txt');
});

it('every export, option and result field shows its description in an editor', () => {
  const { described, missing } = undescribedIn(join(root, 'dist/index.d.ts'));
  expect(missing).toEqual([]);
  expect(described).toBeGreaterThan(1000);
});
