import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { read, readRuns } from '../../lib/index.js';
import { expectError } from '../support/numbers.js';
import { scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const tableOf = (first) =>
  `time (min),200,210,220\n${[0, 1, 2, 3].map((row) => `${row / 10},${first + row}.5,-2e-3,${row}\n`).join('')}`;
const FORMS = {
  'commas.csv': (text) => text,
  'european.csv': (text) => text.replaceAll(',', ';').replaceAll('.', ',').replaceAll('\n', '\r\n'),
  'wide.csv.gz': (text) => gzipSync(Buffer.from(`\uFEFF${text.replace('time (min)', '')}`, 'utf16le')),
  'tabs.txt': (text) => text.replaceAll(',', '\t'),
};
const saved = (name, contents) =>
  contents.map((content, at) => (writeFileSync(scratch(at + name), content), scratch(at + name)));

it.each(Object.entries(FORMS))('the files of a batch of %s read as each does alone', async (name, encode) => {
  const plain = tableOf(9);
  const others = [
    plain.replace('-2e-3', 'NaN'),
    `${plain}# the end\n`,
    plain.trimEnd(),
    plain.replace('\n0.1', '\n\n0.1'),
    `${plain}0.4,1,2,3\n`,
  ];
  const paths = saved(name, [tableOf(1), tableOf(5), ...others].map(encode));
  expect(await readRuns(paths)).toEqual(await Promise.all(paths.map((path) => read(path))));
});

it('a later file of a batch gets its own error, and the options hold for it', async () => {
  const short = saved('short.csv', [tableOf(1), tableOf(2), tableOf(3).replace(',-2e-3,2\n', '\n')]);
  await expectError(readRuns(short), 'MALFORMED_FILE', /2short.csv: .*line 4/);
  const runs = await readRuns(saved('marked.csv', [1, 2, 90].map(tableOf)), { missing: ['90.5'] });
  expect(runs[2].data[0]).toBeNaN();
});
