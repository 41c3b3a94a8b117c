import { mkdirSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readSampleSheet } from '../../../lib/index.js';
import { xlsx } from '../../io/builders.js';
import { expectError } from '../../support/numbers.js';
import { scratchFolder } from '../../support/processes.js';

const scratch = scratchFolder();
mkdirSync(scratch('runs'));
for (const name of ['a', 'b', 'c']) writeFileSync(scratch('runs', `${name}.csv`), '');

function sheetFrom(content, options?) {
  writeFileSync(scratch('sheet'), content);
  return readSampleSheet(scratch('sheet'), options);
}

const PLAIN = `file,name,role,group,dilution,ba (µM),Fe(III)
runs/a.csv,Blindprobe,blank,,,,
runs/b.csv,=1+1,standard,,,1.316,0
runs/c.csv,Öl,,früh,2.5,,
`;
const EUROPEAN = `File;Name;Role;Group;Dilution;ba [µM];Fe(III);;\r
runs\\a.csv;Blindprobe;Blank;;;;;;\r
runs\\B.CSV;'=1+1;STANDARD;;1;1,316;0,0;;\r
.\\runs\\c.csv;Öl;Sample;früh;2,5;;;;\r
;;;;;;;;\r
\r
`;

it.each([
  ['plain text', PLAIN],
  ['semicolons and a mark', `\ufeff${EUROPEAN}`],
  ['Windows-1252 under sep=', Buffer.from(`sep=;\r\n${EUROPEAN}`, 'latin1')],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${EUROPEAN.replaceAll(';', '\t')}`, 'utf16le')],
  [
    'units in the cells, under a title',
    `Batch 4\n\n${PLAIN.replace(' (µM)', '').replace('1.316', '1.316 µM').replace('2.5', '1:2.5')}`,
  ],
  ['a line of units', PLAIN.replace(' (µM)', '').replace('\n', '\n,,,,,µM,\n')],
  [
    'a workbook',
    xlsx({
      notes: [['made on Monday', 1]],
      runs: [
        ['File name', 'Name', 'Role', 'Group', 'Dilution', 'ba / µM', 'Fe(III)', 'Vial', 'Operator'],
        ['runs/a.csv', 'Blindprobe', 'blank', null, null, null, null, 1],
        ['runs/b.csv', '=1+1', 'standard', null, null, 1.316, 0, 2, 'day shift'],
        ['runs/c.csv', 'Öl', null, 'früh', '2,5', null, null, 3],
      ],
    }),
  ],
])('reads %s', async (_, content) => {
  const { samples, compounds } = await sheetFrom(content);
  expect(samples).toEqual([
    { file: scratch('runs/a.csv'), name: 'Blindprobe', role: 'blank', dilution: 1 },
    { file: scratch('runs/b.csv'), name: '=1+1', role: 'standard', dilution: 1 },
    { file: scratch('runs/c.csv'), name: 'Öl', role: 'sample', group: 'früh', dilution: 2.5 },
  ]);
  expect(compounds).toEqual([
    { name: 'ba', unit: 'µM', amounts: [null, 1.316, null] },
    { name: 'Fe(III)', amounts: [null, 0, null] },
  ]);
});

it('needs only the files', async () => {
  const { samples } = await sheetFrom('file\nruns/a.csv\nruns/b.csv\n');
  expect(samples.map(({ name, role }) => [name, role])).toEqual([
    ['a', 'sample'],
    ['b', 'sample'],
  ]);
});

it('takes a column without standards for a compound only if it is told so', async () => {
  const text = 'file,toluene (mM)\nruns/a.csv,2\n';
  expect(await sheetFrom(text)).toMatchObject({ compounds: [], notes: [expect.stringMatching(/toluene/)] });
  expect((await sheetFrom(text, { compounds: ['Toluene'] })).compounds).toEqual([
    { name: 'toluene', unit: 'mM', amounts: [2] },
  ]);
});

it('lists every mistake with its line', async () => {
  const text = `file,name,role,dilutoin,ba
runs/a.csv,one,standrad,,1

runs/x.csv,two,standard,,O.5
runs/b.csv,one,blank,,2
runs/a.csv,four,standard,,0,5
`;
  const { code, message } = await sheetFrom(text).catch((error) => error);
  expect(code).toBe('MALFORMED_FILE');
  expect(message.split('\n').slice(1)).toEqual(
    [
      /line 1, the title "dilutoin" may be meant as "dilution"/,
      /line 2, the role "standrad" is unknown. Write standard\./,
      /line 4, the amount of ba is "O.5"/,
      /line 4, there is no file "runs\/x.csv"/,
      /line 5, a blank holds ba/,
      /line 5, the name "one" is on line 2 too/,
      /line 6, it has 6 cells under 5 titles/,
      /line 6, the file "runs\/a.csv" is on line 2 too/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

it.each([
  ['', /No column has the title "file"/],
  ['file,name\n', /no run follows/],
  ['file,dilution\nruns/a.csv,0\n', /line 2, the dilution is "0"/],
  ['file,role\nruns/a.csv,blank\n', /every run is a blank/],
  ['file,role,a,A\nruns/a.csv,standard,1,2\n', /two columns give amounts of A/],
  ['file,role,a (mM)\nruns/a.csv,standard,1 µM\n', /the column is in mM/],
  ['file\trole\ta\nruns/a.csv\tstandard\t0\t5\n', /4 cells under 3 titles/],
])('refuses %j', (text, pattern) => expectError(sheetFrom(text), 'MALFORMED_FILE', pattern));

it('does not guess between a decimal comma and thousands', async () => {
  const text = 'file\trole\ta\nruns/a.csv\tstandard\t1,316\n';
  await expectError(sheetFrom(text), 'AMBIGUOUS_FILE', /line 2/);
  expect((await sheetFrom(text, { decimal: ',' })).compounds[0].amounts).toEqual([1.316]);
});
