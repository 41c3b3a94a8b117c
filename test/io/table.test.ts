import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatCsv } from '../../lib/io/writing/csv-writer.js';
import { read } from '../../lib/io/index.js';
import { expectFailure, readContent, valuesOf } from './scratch.js';

const PLAIN = 'Time (min),254,280\n0.5,1.25,-2\n1.5,3.5,4000\n2.5,0.75,6\n';
const EUROPEAN = PLAIN.replaceAll(',', ';').replaceAll('.', ',');
const noise = (row, column) => Number((Math.abs(Math.sin(row * 12.9 + column * 78.2)) * 9).toFixed(3));
const matrix = (rows, columns, value) =>
  Array.from({ length: rows }, (_, row) =>
    Array.from({ length: columns }, (_, column) => value(row, column)),
  );
const csv = (rows) => rows.map((row) => `${row.join(',')}\n`).join('');

describe('the same table, as people save it', () => {
  it.each([
    ['plain', PLAIN],
    ['gzipped', gzipSync(PLAIN)],
    ['with a byte-order mark', `\uFEFF${PLAIN}`],
    ['UTF-16', Buffer.from(`\uFEFF${PLAIN}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', Buffer.from(PLAIN, 'utf16le').swap16()],
    ['CR line ends', PLAIN.replaceAll('\n', '\r')],
    ['CRLF and no last line end', PLAIN.trim().replaceAll('\n', '\r\n')],
    ['tabs', PLAIN.replaceAll(',', '\t')],
    ['spaces', PLAIN.replaceAll(',', '   ')],
    ['semicolons and decimal commas', EUROPEAN],
    ['spaces and decimal commas', EUROPEAN.replaceAll(';', ' ')],
    ['quoted decimal commas', EUROPEAN.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ',')],
    ['thousands separators', EUROPEAN.replace('4000', '4.000,0')],
    ['a declared separator', `sep=;\n${EUROPEAN}`],
    ['titles and comments', `Run 5, column B\nPoints,3\n\n# raw\n${PLAIN}`],
    ['padded titles', `Run 5,,\n,,\n${PLAIN},,\n`],
    ['a commented header', `# ${PLAIN}`],
    ['empty rows', PLAIN.replaceAll('\n', '\n \n')],
    ['trailing separators', PLAIN.replaceAll('\n', ',\n')],
    ['an empty first column', PLAIN.replace(/^(?=.)/gm, ',')],
    ['a row of units', PLAIN.replace(' (min)', '').replace('\n', '\nmin,mAU,mAU\n')],
    ['totals and a footer', `${PLAIN}Total,5.5,4004\nEnd of export\n`],
    ['exponents and typographic signs', PLAIN.replace('4000', '4.0D+03').replace('-', '−')],
  ])('%s', async (_, content) => {
    const table = await readContent(content);
    expect(valuesOf(table)).toEqual([1.25, -2, 3.5, 4000, 0.75, 6]);
    expect(table.axes[0]).toEqual({ name: 'time', unit: 'min', values: [0.5, 1.5, 2.5] });
    expect(table.axes[1].values).toEqual([254, 280]);
  });

  it('says what it skipped, guessed and read as missing', async () => {
    const text = 'Café\n\nid,a,b\n001,1,n/a\n\n002,#DIV/0!,4\n003,5,6\nTotal,6,10\n';
    const table = await readContent(Buffer.from(text, 'latin1'));
    expect(valuesOf(table)).toEqual([1, NaN, NaN, 4, 5, 6]);
    expect(table.axes[0].labels).toEqual(['001', '002', '003']);
    for (const part of [
      'Windows-1252',
      '"Café"',
      '2 cells as missing',
      'line 4, column 3',
      'empty row',
      'Total',
    ]) {
      expect(table.notes.join('\n')).toContain(part);
    }
  });

  it('takes a code page and words for missing values', async () => {
    const content = Buffer.from('id,\xe0,b\nx,<LOD,-999\ny,1,2\n', 'latin1');
    const table = await readContent(content, { encoding: 'windows-1251', missing: ['<LOD', '-999'] });
    expect(table.axes[1].labels).toEqual(['\u0430', 'b']);
    expect(valuesOf(table)).toEqual([NaN, NaN, 1, 2]);
  });
});

describe('axes or none', () => {
  it.each([
    ['counting numbers', matrix(6, 7, (row, column) => row * 7 + column)],
    ['noise', matrix(30, 20, noise)],
    ['smooth decays', matrix(30, 20, (row, column) => 100 * Math.exp(-row / 30 - column / 20))],
    ['two kinetic profiles', matrix(30, 2, (row, column) => Math.abs(column - Math.exp(-row / 9)))],
    ['one row', [[1, 2, 3, 4, 5, 6]]],
    ['one column', matrix(12, 1, (row) => row)],
    ['a missing first cell', matrix(6, 6, (row, column) => (row + column ? noise(row, column) : NaN))],
    ['a missing first row', matrix(6, 6, (row, column) => (row ? noise(row, column) : NaN))],
  ])('keeps every cell of a bare matrix: %s', async (_, rows) => {
    const table = await readContent(csv(rows));
    expect(table.shape).toEqual([rows.length, rows[0].length]);
    expect(valuesOf(table)).toEqual(rows.flat());
  });

  const framed = (corner) =>
    csv(
      matrix(9, 8, (row, column) =>
        row ? (column ? noise(row, column) : row / 4) : column ? 200 + column : corner,
      ),
    );

  it.each(['', 'nan', '0', 'time', 'run A'])('finds both axes with %j in the corner', async (corner) => {
    const { shape, axes } = await readContent(framed(corner));
    expect(shape).toEqual([8, 7]);
    expect([axes[0].values[0], axes[1].values[0]]).toEqual([0.25, 201]);
    expect(axes[0].name === 'time').toBe(corner === '' || corner === 'time');
  });

  it('finds the axes of a header without its corner', async () => {
    const { shape, axes } = await readContent(framed('').slice(1).replaceAll(',', ' '));
    expect([shape, axes[1].values[0]]).toEqual([[8, 7], 201]);
  });

  it('finds the header above a first column that is empty throughout', async () => {
    const table = await readContent('Time (min),254,280\n,1.25,-2\n,3.5,4000\n');
    expect([valuesOf(table), table.axes]).toEqual([
      [1.25, -2, 3.5, 4000],
      [{ name: 'time', unit: 'min' }, { values: [254, 280] }],
    ]);
  });

  it('finds a header of wavelengths whose corner and first column are empty', async () => {
    const { shape, axes } = await readContent(',254,280\n,1.25,-2\n,3.5,4000.5\n');
    expect([shape, axes]).toEqual([
      [2, 2],
      [{}, { values: [254, 280] }],
    ]);
  });

  it('finds a named axis that does not stand first', async () => {
    const table = await readContent(
      `Abs,Wavelength （nm）\n${csv(matrix(5, 2, (row, column) => (column ? 200 + row : noise(row, 1))))}`,
    );
    expect([table.data[4], table.axes]).toEqual([
      noise(4, 1),
      [{ name: 'wavelength', unit: 'nm', values: [200, 201, 202, 203, 204] }, { labels: ['Abs'] }],
    ]);
  });

  it('does not take an index or dates for a time', async () => {
    expect((await readContent(',200,210\n0,5,6\n1,3,2\n2,8,1\n')).axes[0]).toEqual({ values: [0, 1, 2] });
    expect((await readContent('time,a\n1/2/2024,5\n2/2/2024,3\n')).axes[0].name).toBe('timestamp');
  });

  it('tells a signal from an identifier, and a time from the index before it', async () => {
    expect(valuesOf(await readContent('Wavelength,Sample,Emission\n200,5,6\n201,3,2\n'))).toEqual([
      5, 6, 3, 2,
    ]);
    expect(valuesOf(await readContent('Sample,Blank\n0.5,6\n0.25,2\n'))).toEqual([0.5, 6, 0.25, 2]);
    expect((await readContent(',time,a\n0,0.5,6\n1,0.7,2\n')).axes[0]).toEqual({
      name: 'time',
      values: [0.5, 0.7],
    });
  });

  it('keeps label columns wherever they stand', async () => {
    const table = await readContent('run,time,a,remark\nA,0.5,1,ok\nB,0.5,2,"two\nlines"\n');
    expect(table.axes[0]).toEqual({ name: 'time', values: [0.5, 0.5], labels: ['A', 'B'] });
    expect([valuesOf(table), table.annotations]).toEqual([[1, 2], { remark: ['ok', 'two\nlines'] }]);
  });

  it('obeys the options, and transposes', async () => {
    const table = await readContent('9,9\n0,1,2\n3,4,5\n', {
      skipLines: 1,
      headerRows: 1,
      labelColumns: 1,
      transpose: true,
    });
    expect([table.shape, table.axes]).toEqual([
      [2, 1],
      [{ values: [1, 2] }, { values: [3] }],
    ]);
    expect((await readContent(framed('0'), { headerRows: 0, labelColumns: 0 })).shape).toEqual([9, 8]);
  });
});

describe('refusals', () => {
  const steady = csv(matrix(9, 4, (row, column) => (column ? noise(row, column) : row)));

  it.each([
    ['a\tb\n1,234\t5\n', /line 2, column 1.*--decimal/, { decimal: '.' }, [1234, 5]],
    ['0,05\n1,25\n', /line 1, column 1.*--decimal/, { decimal: ',' }, [0.05, 1.25]],
    ['a,b\n1,2\n3,<LOD\n5,6\n', /line 3, column 2.*--missing/, { missing: ['<LOD'] }, [1, 2, 3, NaN, 5, 6]],
    ['id,a\nx,<LOD\ny,2\nz,3\n', /line 2, column 2.*--missing/, { missing: ['<LOD'] }, [NaN, 2, 3]],
    ['Site,a,b\nx,low,1\ny,2,5\nz,3,4\n', /line 2, column 2.*--missing/, { missing: ['low'] }, [NaN, 1, 2]],
    ['<0.5,1,2\n3,1,2\n4,1,2\n', /line 1, column 1.*--missing/, { missing: ['<0.5'] }, [NaN, 1, 2]],
    ['a,b\n1,5,2,5\n', /line 1, column 3.*--skip-lines/, { skipLines: 1 }, [1, 5, 2, 5]],
    [',5,1,7\n4,2,6,1\n9,3,1,2\n1,1,1,1\n', /line 1, column 1.*--header-rows/, { headerRows: 0 }, [NaN, 5]],
    [
      ',2.5,0.75\n3.5,4,1\n0.75,6,2\n0.5,1,1\n',
      /line 1, column 1.*--header-rows/,
      { headerRows: 0 },
      [NaN, 2.5],
    ],
    ['254,280,300\n1.5,4000.5,2\n3,1.5,2\n', /line 1, column 1.*--header-rows/, { headerRows: 1 }, [1.5]],
    [steady, /line 1, column 1.*labelColumns \/ --label-columns/, { labelColumns: 1 }, [noise(0, 1)]],
  ])('names the place and the option that settles %j', async (text, pattern, options, start) => {
    await expectFailure(readContent(text), 'AMBIGUOUS_FILE', pattern);
    expect(valuesOf(await readContent(text, options)).slice(0, start.length)).toEqual(start);
  });

  it.each([
    ['1,2,3\n4,5,6\n7,8', /line 3, column 3/],
    ['a,b,c\n1,9\n4,5,6\n7,8,9\n', /line 2, column 3/],
    ['1,2\n3,4\n5,6,7\n8,9\n', /line 3, column 3/],
    ['a,b\n"open,1\n', /line 2/],
    ['', /no table/],
    [gzipSync(PLAIN).subarray(0, 40), /gzip stream breaks off/],
  ])('refuses the malformed %j', (content, pattern) =>
    expectFailure(readContent(content), 'MALFORMED_FILE', pattern),
  );

  it('names a missing file and a wrong option', async () => {
    await expectFailure(read('absent.csv'), 'FILE_UNREADABLE', /absent.csv: There is no such file/);
    await expectFailure(readContent(PLAIN, { encoding: 'x' }), 'INVALID_OPTION', /encoding "x"/);
  });
});

describe('streaming', () => {
  const rows = 40_000;
  const large = `id,a,b,c,d,e,f,g\r\n${'µ°é,1,2,3,4,5,6,7.5\r\n'.repeat(rows)}`;

  it('joins characters, line ends and rows across chunks', async () => {
    const { shape, data, axes, notes } = await readContent(large);
    expect([shape, data.reduce((sum, value) => sum + value)]).toEqual([[rows, 7], rows * 28.5]);
    expect([new Set(axes[0].labels), notes.length]).toEqual([new Set(['µ°é']), 1]);
  });

  it.each([
    ['as the axis', 'time', (row) => row],
    ['as the axis, though its lines grow shorter', 'time', (row) => (row < 2000 ? row + 2 ** -20 : row)],
    ['as data', 'height', (row) => row],
  ])(
    'gives a long rising first column back %s, and holds no memory beyond the values',
    async (_, title, first) => {
      const lines = matrix(140_000, 2, (row, column) => (column ? row % 7 : first(row)));
      const { data, axes } = await readContent(`${title},a\n${csv(lines)}`);
      const timed = title === 'time';
      expect(String(data)).toBe(String(timed ? lines.map(([, value]) => value) : lines));
      expect(String(axes[0].values)).toBe(String(timed ? lines.map(([time]) => time) : undefined));
      expect(data.buffer.byteLength).toBe(data.byteLength);
    },
  );

  it('stops when its signal fires', async () => {
    const controller = new AbortController();
    const pending = readContent(large, { signal: controller.signal });
    setImmediate(() => controller.abort());
    await expectFailure(pending, 'ABORTED', /cancelled/);
  });
});

describe('formatCsv', () => {
  it('writes ordinary cells plainly, and guards those a spreadsheet would run or retype', () => {
    const rows = [
      ['cal_ba_050.csv.gz', 0.1],
      ['=1+1', NaN],
      ['MARCH1', 1],
      ['007', 2],
      ['a,b', 3],
    ];
    expect(formatCsv(['run', 'component 1'], rows)).toBe(
      `run,component 1\ncal_ba_050.csv.gz,0.1\n'=1+1,\n'MARCH1,1\n'007,2\n"a,b",3\n`,
    );
  });

  it('is read back with the same labels and numbers', async () => {
    const odd = fc.constantFrom('1e5', 'NA', 'Total', "'=x", '# a', '1/2', 'a\nb', ' x ', '"', '5" x', 'é;ü');
    const row = fc.tuple(fc.oneof(fc.string({ minLength: 1 }), odd), fc.double({ noNaN: true }), fc.double());
    const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), async (rows) => {
      const table = await readContent(formatCsv(['run', 'a', 'b'], rows));
      expect(table.axes[0].labels).toEqual(rows.map(([label]) => label));
      expect(valuesOf(table)).toEqual(rows.flatMap(([, a, b]) => [a + 0, b + 0]));
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});
