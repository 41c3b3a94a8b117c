import { expect, it } from 'vitest';
import { commandRecord, libraryRecord } from './support/api-record.js';

// Programs rely on every line of the record. Add to it with `npx vitest run test/api -u`; a line that goes is a break.
it('the exported API and the command are as recorded', async () => {
  const lines = [...libraryRecord(), ...(await commandRecord())];
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('fixtures/api.txt');
});
