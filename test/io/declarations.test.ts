import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { FORMATS, WRITERS } from '../../lib/io/formats/index.js';
import { read, write } from '../../lib/io/index.js';
import * as build from './builders.js';
import { expectFailure, fileWith, newFolder, readContent, valuesOf } from './scratch.js';

const ROWS = [
  [1.5, 5, 3],
  [4, 2, 6],
];

it('gives each format its own name, and each written extension one format', () => {
  for (const list of [FORMATS.map(({ name }) => name), WRITERS.flatMap(({ extensions }) => extensions)])
    expect(list).toEqual([...new Set(list)]);
});

it.each(FORMATS.flatMap(({ name, write }) => write?.extensions.map((ending) => [ending, name]) ?? []))(
  'reads what was written as %s back as %s',
  async (ending, name) => {
    const path = join(newFolder(), `spectra${ending}`);
    await write(path, ROWS);
    const back = await read(path);
    expect([back.format, valuesOf(back)]).toEqual([name, ROWS.flat()]);
  },
);

it('puts a signature before an ENVI header beside the file, and that before the look of text', async () => {
  const folder = newFolder();
  fileWith('ENVI\nsamples = 4\nlines = 1\nbands = 1\ndata type = 1\n', 'a.hdr', folder);
  expect((await read(fileWith(build.mat5({ x: ROWS }), 'a.dat', folder))).format).toBe('mat');
  expect(valuesOf(await read(fileWith('1,2\n', 'a.dat', folder)))).toEqual([49, 44, 50, 10]);
});

it.each([
  ['\x89HDF\r\n', /HDF5 and netCDF-4/],
  ['CDF\x05', /CDF-5/],
  ['\xd0\xcf\x11\xe0', /\.xls workbook/],
  ['version https://git-lfs', /git lfs pull/],
  ['\x01\x01\x01\x01', /put its \.hdr file beside it; otherwise export the data as CSV, .* or \w+\.$/],
])('says what to do with a file that starts with %j', (start, remedy) =>
  expectFailure(readContent(Buffer.from(start, 'latin1')), 'UNSUPPORTED_FORMAT', remedy),
);

it('loads the parser of the format that it reads, and no other', async () => {
  const parsers = [
    'formats/andi/read-andi',
    'formats/envi/read-envi',
    'formats/jcamp/read-jcamp',
    'formats/mat/read-mat',
    'formats/mzml/read-mzml',
    'formats/spc/read-spc',
    'formats/xlsx/read-xlsx',
    'text/table',
  ];
  const loaded = [];
  vi.resetModules();
  for (const parser of parsers) {
    vi.doMock(`../../lib/io/${parser}.js`, (original) => {
      loaded.push(parser);
      return original();
    });
  }
  const fresh = await import('../../lib/io/index.js');
  await fresh.read(fileWith(build.spc(ROWS)));
  expect(loaded).toEqual(['formats/spc/read-spc']);
});
