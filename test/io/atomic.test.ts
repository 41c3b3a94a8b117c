import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { writeFileWhole, writeFolderWhole } from '../../lib/io/writing/atomic.js';
import { expectFailure, fileWith, newFolder } from './scratch.js';

const contents = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { withFileTypes: true }).map((entry) => [
      entry.name,
      entry.isFile() ? readFileSync(join(folder, entry.name), 'utf8') : 'folder',
    ]),
  );

it('makes a new folder with all its files', async () => {
  const parent = newFolder();
  await writeFolderWhole(join(parent, 'out'), { a: 'one', b: Buffer.from('two') });
  expect([contents(parent), contents(join(parent, 'out'))]).toEqual([
    { out: 'folder' },
    { a: 'one', b: 'two' },
  ]);
});

it('replaces its own files in a folder and keeps the others', async () => {
  const folder = newFolder();
  for (const name of ['a', 'mine']) fileWith('old', name, folder);
  await writeFolderWhole(folder, { a: 'new', b: 'new' });
  expect(contents(folder)).toEqual({ a: 'new', b: 'new', mine: 'old' });
});

it('leaves a folder as it was when one file cannot be placed', async () => {
  const folder = newFolder();
  fileWith('old', 'a', folder);
  mkdirSync(join(folder, 'c'));
  await expectFailure(
    writeFolderWhole(folder, { a: 'new', b: '', c: '' }),
    'FILE_UNWRITABLE',
    /folder has that name/,
  );
  expect(contents(folder)).toEqual({ a: 'old', c: 'folder' });
});

it('keeps the old file when writing fails midway', async () => {
  const folder = newFolder();
  function* failing() {
    yield 'half';
    throw new Error('no more');
  }
  await expectFailure(writeFileWhole(fileWith('old', 'a', folder), failing()), 'FILE_UNWRITABLE', /no more/);
  expect(contents(folder)).toEqual({ a: 'old' });
});

it('says when a file stands in the way', async () => {
  await expectFailure(writeFolderWhole(fileWith(''), { a: '' }), 'FILE_UNWRITABLE', /a file stands where/);
  await expectFailure(writeFileWhole(join(fileWith(''), 'a'), ''), 'FILE_UNWRITABLE', /a file stands where/);
});
