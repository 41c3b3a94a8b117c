import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { kMatrix, loadModel, readLibrary, saveModel, studyDefinition } from '../../lib/index.js';
import { readJsonFile } from '../../lib/io/json.js';
import { andiScans, mzmlArray, mzmlDocument, netcdf, pack, spc, xlsx } from './builders.js';
import { expectFailure, fileWith, readContent, valuesOf } from './scratch.js';

const HEADER = 'id,400,410,420\n';
const [TOP, BOTTOM] = ['oak,2,9,4.5\nash,4,3,1.5\n', 'elm,9,6,7.5\nfir,1,2,2.5\n'];
const VALUES = [2, 9, 4.5, 4, 3, 1.5, 9, 6, 7.5, 1, 2, 2.5];

describe('joined tables', () => {
  it.each([
    [HEADER, HEADER],
    [HEADER, `\uFEFF${HEADER}`],
    [HEADER, '\n"ID",400.0,410.0,420.0\n'],
    [',400,410,420\n', ',400,410,420\n'],
    ['id,Na,K,Ca\n', 'id,Na,K,Ca\n'],
    [`Wood survey\n${HEADER}`, `Wood survey\n${HEADER}`],
  ])('skips the header %j when it comes again as %j', async (first, again) => {
    const table = await readContent(first + TOP + again + BOTTOM);
    expect(valuesOf(table)).toEqual(VALUES);
    expect(table.notes.join()).toMatch(/repeated header/);
  });

  it('follows a time axis over a page break', async () => {
    const page = (from) => `time,400,410\n${from},5,6\n${from + 1},7,3\n`;
    expect((await readContent(page(0) + page(2))).axes[0].values).toEqual([0, 1, 2, 3]);
    await expectFailure(readContent(page(0) + page(0)), 'AMBIGUOUS_FILE', /begins again/);
  });

  it('refuses a second header with other channels', () =>
    expectFailure(
      readContent(`${HEADER}${TOP}id,405,415,425\n${BOTTOM}`),
      'AMBIGUOUS_FILE',
      /second header/,
    ));
});

describe('last rows', () => {
  const [MEAN, DEVIATION] = ['4,5,4', '3.56,3.16,2.65'];

  it.each([
    `Average,${MEAN}\nStd. Dev.,${DEVIATION}\nn,4,4,4\n`,
    `SD,${DEVIATION}\nMean,${MEAN}\n`,
    `\nMittelwert,${MEAN}\nStreuung,${DEVIATION}\n`,
    'Min,1,2,1.5\nMax,9,9,7.5\n',
  ])('are set aside if they are statistics: %j', async (rows) => {
    const table = await readContent(HEADER + TOP + BOTTOM + rows);
    expect(valuesOf(table)).toEqual(VALUES);
    expect(table.axes[0].labels).toEqual(['oak', 'ash', 'elm', 'fir']);
  });

  it.each([`pool,${MEAN}\n`, 'Se,3,8,1\n', 'Max,3,8,1\n', 'blank,0,0,0\n'])(
    'are kept if they may be samples: %j',
    async (row) => expect((await readContent(HEADER + TOP + BOTTOM + row)).shape).toEqual([5, 3]),
  );

  it('are pointed out within a table', async () =>
    expect((await readContent(`${HEADER}${TOP}Mean,3,6,3\n${BOTTOM}`)).notes.join()).toMatch(
      /"Mean" within/,
    ));
});

describe('instrument files', () => {
  const ROWS = [
    [3, 5, 8, 13],
    [2, 7, 1, 9],
    [6, 4, 11, 10],
  ];

  it('gives one polarity of a file that switches', async () => {
    const scans = [10, 20, 30, 40, 50].map((height, scan) => ({
      length: 1,
      polarity: scan % 2 ? 1000130 : 1000129,
      arrays: [
        mzmlArray(1000514, [1000523], pack('f8', [77])),
        mzmlArray(1000515, [1000523], pack('f8', [height])),
      ],
    }));
    const pick = (variable?) => readContent(mzmlDocument(scans), { variable });
    expect(valuesOf(await pick())).toEqual([10, 30, 50]);
    expect((await pick()).notes.join()).toMatch(/3 negative scans and 2 positive/);
    expect((await pick('positive scans')).axes[0].values).toEqual([1, 3]);
    expect((await pick('mass spectra')).notes.join()).toMatch(/mix both polarities/);
  });

  it('takes the unit of time that an ANDI variable states', async () => {
    const file = netcdf({
      ordinate_values: { type: 'f8', values: [1, 5, 2] },
      raw_data_retention: { type: 'f8', values: [0, 1, 2], attributes: { units: 'Time in Minutes' } },
    });
    expect((await readContent(file)).axes[0]).toEqual({ name: 'time', unit: 'min', values: [0, 1, 2] });
  });

  it.each([
    ['SPC points', spc(ROWS.slice(0, 1), 'float'), (file) => file.writeUInt32LE(3, 4)],
    ['SPC subfiles', spc(ROWS), (file) => file.writeUInt32LE(2, 24)],
    ['netCDF records', andiScans(ROWS), (file) => file.writeUInt32BE(8, 4)],
  ])('refuses more %s than the header promises', (_, file, lower) => {
    lower(file);
    return expectFailure(readContent(file), 'MALFORMED_FILE', /too few/);
  });

  it('skips padding', async () =>
    expect(valuesOf(await readContent(Buffer.concat([spc(ROWS), Buffer.alloc(64)])))).toEqual(ROWS.flat()));

  it('passes over a hidden sheet unless it is asked for', async () => {
    const book = xlsx({ draft: [[0.5, 9.5]], final: [[1.5, 2.5]] }, {}, ['draft']);
    expect(valuesOf(await readContent(book))).toEqual([1.5, 2.5]);
    expect(valuesOf(await readContent(book, { variable: 'draft' }))).toEqual([0.5, 9.5]);
  });
});

it.each([
  'No. of peaks: 2\n77 45.5 C6H5 105 100 C7H5O',
  'NumPeaks=2 (77,45.5) (105,100)',
  'Num Peaks: 2\n77\t45.5\t[M-CO]+ 2/3 0.4\n105\t100\t[M+H]+',
  'Num Peaks: 2\n77:45.5 105:100',
  'Num Peaks: 2\n77,0 45,5\n105,0 100,0',
])('reads the MSP entry %j', async (peaks) => {
  const path = fileWith(Buffer.from(`\uFEFFName: benzoyl\n${peaks}\n`, 'utf16le'));
  expect(await readLibrary(path)).toEqual([{ name: 'benzoyl', x: [77, 105], y: [45.5, 100], sticks: true }]);
});

it.each([
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
])('reads JSON in %s', async (_, encode) => {
  expect(await readJsonFile(fileWith(encode('{"unit":"µg"}')))).toEqual({ unit: 'µg' });
  const study = await studyDefinition('frenich');
  expect((await studyDefinition(fileWith(encode(JSON.stringify(study))))).methods).toEqual(study.methods);
  const path = fileWith('');
  await saveModel(
    path,
    await kMatrix(
      [
        [1, 2.1],
        [2, 3.9],
        [3, 6],
      ],
      [1, 2, 3],
    ),
  );
  expect(await loadModel(fileWith(encode(readFileSync(path, 'utf8'))))).toEqual(await loadModel(path));
});
