import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { read } from '../../lib/io/index.js';
import * as build from './builders.js';
import { expectFailure, fileWith, newFolder, readContent, valuesOf } from './scratch.js';

const ROWS = [
  [1, 5, 3],
  [4, 2, 6],
];

function patched(bytes, at, replacement) {
  replacement.copy(bytes, at);
  return bytes;
}

const replaced = (bytes, from, to) => Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1');

describe('NPY', () => {
  it('reads half floats', async () => {
    const file = replaced(build.npy([[0x3c00, 0xc100, 0x0001, 0x7e00]], { type: 'u2' }), 'u2', 'f2');
    expect(valuesOf(await readContent(file))).toEqual([1, -2.5, 2 ** -24, NaN]);
  });

  it('says when an option has no bearing', async () => {
    expect((await readContent(build.npy(ROWS), { decimal: ',' })).notes[0]).toMatch(
      /--decimal does not apply/,
    );
  });
});

describe('MAT', () => {
  it('picks by name, path or size, and otherwise asks', async () => {
    const file = build.mat5({ A: ROWS, s: { runs: { cell: [[[7, 8]], ROWS] } } });
    expect(valuesOf(await readContent(file, { variable: 's.runs{1}' }))).toEqual([7, 8]);
    expect((await readContent(file, { variable: 's' })).shape).toEqual([2, 3]);
    await expectFailure(
      readContent(file),
      'AMBIGUOUS_FILE',
      /--variable to one of: A \(2 x 3\), s.runs\{1\}/,
    );
    await expectFailure(readContent(file, { variable: 'B' }), 'INVALID_OPTION', /no "B"/);
  });

  it('fills in a sparse matrix of either version', async () => {
    const triples = build.mat4([
      [2, 1, 7],
      [1, 3, 8],
      [2, 3, 0],
    ]);
    const sparse = { rows: [1, 0], starts: [0, 1, 1, 2], values: [7, 8] };
    for (const file of [
      patched(triples, 0, build.pack('u4', [2])),
      build.mat5({ X: { sparse, shape: [2, 3] } }),
    ])
      expect(valuesOf(await readContent(file))).toEqual([0, 0, 8, 7, 0, 0]);
  });

  it('folds an image DataSet, whose pixels run down the columns', async () => {
    const axisscale = { shape: [2, 2], cell: ['', [[900]], '', 'Wavelength (nm)'] };
    const file = build.mat5({ d: { data: [[1], [2], [3], [4], [5], [6]], axisscale, imagesize: [[2, 3]] } });
    const image = await readContent(file);
    expect([image.kind, image.shape, valuesOf(image)]).toEqual(['image', [2, 3, 1], [1, 3, 5, 2, 4, 6]]);
    expect(image.axes[2]).toEqual({ name: 'wavelength', unit: 'nm', values: [900] });
  });
});

describe('mass spectra', () => {
  it('keeps the intensity at any bin width', async () => {
    const wide = await readContent(build.andiScans(ROWS), { binWidth: 2 });
    expect([wide.axes[1].values, valuesOf(wide)]).toEqual([
      [50, 52],
      [1, 8, 4, 8],
    ]);
  });

  it('warns of mixed MS levels, and picks one', async () => {
    expect((await readContent(build.mzml(ROWS))).notes[0]).toMatch(/mix spectra.*--ms-level/);
    expect(valuesOf(await readContent(build.mzml(ROWS), { msLevel: 2 }))).toEqual(ROWS[1]);
  });

  it('decodes the three forms of MS-Numpress', async () => {
    const scale = build.pack('f8', [10], false);
    // 500, 520, then 540 - 10; and the counts 0, 18 and 3.
    const linear = Buffer.concat([scale, build.pack('u4', [500, 520]), Buffer.from([0xf6])]);
    const counts = build.mzmlArray(1000515, [1002313], Buffer.from([0x86, 0x21, 0x73]));
    const logarithms = build.mzmlArray(
      1000515,
      [1002314],
      Buffer.concat([scale, build.pack('u2', [0, 10, 20])]),
    );
    const masses = build.mzmlArray(1000514, [1002746], deflateSync(linear));
    const file = build.mzmlDocument([counts, logarithms].map((y) => ({ length: 3, arrays: [masses, y] })));
    expect(valuesOf(await readContent(file))).toEqual([0, 0, 18, 3, 0, 0, Math.expm1(1), Math.expm1(2)]);
  });
});

describe('ANDI chromatograms', () => {
  it('applies scale factors, and does without the optional variables', async () => {
    const ordinate_values = {
      type: 'i2',
      values: [1, 2, 3],
      attributes: { scale_factor: 0.5, add_offset: 1 },
    };
    const bare = await readContent(build.netcdf({ ordinate_values }));
    expect([valuesOf(bare), bare.axes[0]]).toEqual([[1.5, 2, 2.5], { name: 'time' }]);
    const timed = build.netcdf({ ordinate_values, actual_sampling_interval: { type: 'f4', values: [0.25] } });
    expect((await readContent(timed)).axes[0].values).toEqual([0, 0.25, 0.5]);
  });
});

describe('JCAMP-DX', () => {
  const block = (points, table) =>
    `##TITLE= t\n##FIRSTX= 1\n##LASTX= ${points}\n##NPOINTS= ${points}\n${table}\n##END=\n`;
  const curve = (points, lines) => block(points, `##XYDATA= (X++(Y..Y))\n${lines}`);

  it.each([
    ['a repeat after a difference of several digits', '1A0J23U\n4C79%', [10, 133, 256, 379, 379]],
    ['a repeat count of two digits', '1AS1', Array(11).fill(1)],
    ['exponents and an unknown value', '1 1.5E+01 2e-1 ? -3', [15, 0.2, NaN, -3]],
    ['squeezed values that all begin with five', '1E12E3e4', [512, 53, -54]],
  ])('reads %s', async (_, lines, values) => {
    expect(valuesOf(await readContent(curve(values.length, lines)))).toEqual(values);
  });

  it('keeps uneven pairs, and asks which of unlike blocks to read', async () => {
    const file = curve(2, '1 5 6') + block(3, '##XYPOINTS= (XY..XY)\n1, 9; 1.5, 8\n7, 7');
    expect((await readContent(file, { variable: '2' })).axes[1].values).toEqual([1, 1.5, 7]);
    await expectFailure(readContent(file + curve(3, '1 5 6 7')), 'AMBIGUOUS_FILE', /--variable/);
  });

  it('names a failed check value and a wrong count', async () => {
    await expectFailure(readContent(curve(3, '1AJ\n2CJ')), 'MALFORMED_FILE', /check value on line 7/);
    await expectFailure(readContent(curve(3, '1AJ')), 'MALFORMED_FILE', /line 5 has 2 points/);
  });
});

describe('SPC', () => {
  it('follows the directory to subfiles that are stored out of order', async () => {
    const body = build.spc(ROWS, 'own x');
    const directory = build.pack('u4', [512 + 56, 56, 0, 512, 56, 0]);
    const file = patched(Buffer.concat([body, directory]), 4, build.pack('u4', [body.length]));
    expect(valuesOf(await readContent(file))).toEqual([...ROWS[1], ...ROWS[0]]);
  });
});

describe('ENVI', () => {
  const readWith = (edit) => {
    const { header, data } = build.envi(ROWS);
    const folder = newFolder();
    fileWith(edit(header), 'a.dat.hdr', folder);
    return read(fileWith(data, 'a.dat', folder));
  };

  it('applies ignored values and gains, and notes a missing byte order', async () => {
    const cube = await readWith((text) =>
      text.replace('byte order = 0', 'data ignore value = 5\ndata gain values = {1, 1, 2}'),
    );
    expect(valuesOf(cube)).toEqual([1, NaN, 6, 4, 2, 12]);
    expect(cube.notes[0]).toMatch(/little-endian/);
  });

  it('refuses a header that does not match its data', async () => {
    await expectFailure(
      readWith((text) => text.replace('type = 2', 'type = 1')),
      'MALFORMED_FILE',
      /accounts for 9 bytes/,
    );
    await expectFailure(
      readWith((text) => text.replace('200,', '')),
      'MALFORMED_FILE',
      /"wavelength" must be 3 numbers/,
    );
    await expectFailure(
      readWith((text) => text.replace('lines = 1', 'lines = 9999999999')),
      'TOO_LARGE',
      /500000000 values/,
    );
  });
});

describe('xlsx', () => {
  const file = build.xlsx({
    About: [['Nothing here']],
    Data: [['Batch 7'], [], ['Sample', 'Fat', 'Water'], ['a "b"', 1.234, null], ['c', 2, 3]],
    Other: [['a'], [1], ['n.d.'], [2]],
  });

  it('passes over bytes after the archive', async () => {
    const padded = Buffer.concat([build.xlsx({ a: ROWS }), Buffer.from('\r\n')]);
    expect(valuesOf(await readContent(padded))).toEqual(ROWS.flat());
  });

  it.each([
    ['checksum', 16, /stated checksum/],
    ['size', 24, /too many bytes/],
  ])('holds a part to its stated %s', (_, offset, pattern) => {
    const bytes = build.xlsx({ a: ROWS });
    patched(bytes, bytes.indexOf('PK\x01\x02') + offset, build.pack('u4', [1]));
    return expectFailure(readContent(bytes), 'MALFORMED_FILE', pattern);
  });

  it('resolves shared strings, dates, formulas and errors', async () => {
    const parts = {
      sharedStrings:
        '<sst><si><t>Date</t></si><si><r><t>SO</t></r><r><t>4</t></r><rPh><t>x</t></rPh></si></sst>',
      styles:
        '<s><numFmt numFmtId="164" formatCode="0.0 &quot;mg&quot;"/><xf/><cellXfs><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></s>',
    };
    const rows = [
      '<c t="s"><v>0</v></c><c t="s"><v>1</v></c>',
      '<c s="1"><v>43831.25</v></c><c s="0"><f>1+1</f><v>2</v></c>',
      '<c s="1"><v>43832</v></c><c t="e"><v>#DIV/0!</v></c>',
    ];
    const { axes, data } = await readContent(
      build.xlsx({ a: rows.map((row) => `<row>${row}</row>`).join('') }, parts),
    );
    expect(axes).toEqual([
      { name: 'Date', labels: ['2020-01-01T06:00:00', '2020-01-02'] },
      { labels: ['SO4'] },
    ]);
    expect([...data]).toEqual([2, NaN]);
  });

  it('takes the first sheet with numbers, by the rules for tables', async () => {
    const { axes, data, notes } = await readContent(file);
    expect([axes[0].labels, axes[1].labels, [...data]]).toEqual([
      ['a "b"', 'c'],
      ['Fat', 'Water'],
      [1.234, NaN, 2, 3],
    ]);
    expect(notes.join()).toMatch(/also holds About, Other.*line 4, column 3/);
    await expectFailure(readContent(file, { variable: 'Other' }), 'AMBIGUOUS_FILE', /line 3, column 1/);
  });
});

describe('text exports', () => {
  const pixels = [
    [0, 0],
    [5, 0],
    [10, 0],
    [0, 2],
    [5, 2],
    [10, 2],
  ];
  const signal = (x, y, channel) => x + y / 10 + channel * 100;
  const cube = pixels.flatMap(([x, y]) => [0, 1].map((channel) => signal(x, y, channel)));
  const lines = (rows) => rows.map((row) => `${row.join('\t')}\r\n`).join('');
  const renishaw = `#X\t\t#Y\t\t#Wave\t\t#Intensity\r\n${lines(
    pixels
      .toReversed()
      .flatMap(([x, y]) => [0, 1].map((channel) => [x, y, 900 - channel, signal(x, y, channel)])),
  )}`;

  it.each([
    [
      'LabSpec',
      lines([['', '', 900, 899], ...pixels.map(([x, y]) => [y, x, signal(x, y, 0), signal(x, y, 1)])]),
    ],
    ['Renishaw', renishaw],
    [
      'WITec',
      lines([
        ['X-Axis', ...pixels.map(([x, y]) => `Map(${x}/${y})`)],
        ...[0, 1].map((channel) => [900 - channel, ...pixels.map(([x, y]) => signal(x, y, channel))]),
      ]),
    ],
  ])('folds a %s map', async (_, text) => {
    const map = await readContent(text);
    expect([map.kind, valuesOf(map)]).toEqual(['image', cube]);
    expect(map.axes.map(({ values }) => values)).toEqual([
      [0, 2],
      [0, 5, 10],
      [900, 899],
    ]);
  });

  it('refuses a long table that ends within a spectrum', () =>
    expectFailure(readContent(renishaw.replace(/[^\n]+\n$/, '')), 'MALFORMED_FILE', /Spectrum 6/));

  it('keeps a repeated axis once, and skips the settings below', async () => {
    const text =
      'a,,b,,\nWavelength (nm),Abs,Wavelength (nm),Abs,\n300,1,300,2,\n299,3,299,4,\n\nScan\nSpeed,600\n';
    const { axes, data } = await readContent(text);
    expect([axes[0].values, [...data]]).toEqual([
      [300, 299],
      [1, 2, 3, 4],
    ]);
  });

  it.each(['"SampleName"\t"Vial"\r"mix"\t"3"\r', '"SampleName"\t"mix"\r"Vial"\t"3"\r'])(
    'takes the fields of an Empower channel from %j',
    async (fields) => {
      const { metadata, axes } = await readContent(`${fields}0\t7\r0,5\t8\r`);
      expect([metadata, axes[0].values]).toEqual([{ SampleName: 'mix', Vial: '3' }, [0, 0.5]]);
    },
  );

  it('picks a LabSolutions section, and checks its length', async () => {
    const text = build.labSolutions(ROWS);
    expect(valuesOf(await readContent(text, { variable: 'LC Chromatogram(Detector A)' }))).toEqual([7, 8]);
    await expectFailure(
      readContent(text.replace('Axis Points,2', 'Axis Points,3')),
      'MALFORMED_FILE',
      /is 3, but the table has 2/,
    );
  });
});

describe('what is refused', () => {
  const nested = Array.from({ length: 40 }).reduce((inner) => ({ inner }), ROWS);
  const swollen = deflateSync(build.pack('u4', [14, 0xfffffff0]));

  it.each([
    ['MAT 7.3', 'MATLAB 7.3 MAT-file', 'UNSUPPORTED_FORMAT', /save\('name.mat', '-v7'\)/],
    ['complex NPY', replaced(build.npy(ROWS), 'f8', 'c8'), 'UNSUPPORTED_FORMAT', /"c8" is not a real number/],
    ['other XML', '<?xml version="1.0"?><mzXML/>', 'UNSUPPORTED_FORMAT', /not mzML/],
    ['other zip archives', build.zip({ 'a.npy': 'x' }), 'UNSUPPORTED_FORMAT', /no xlsx workbook/],
    ['other binary files', Buffer.alloc(99, 1), 'UNSUPPORTED_FORMAT', /no known format/],
    [
      'a short file',
      build.spc(ROWS).subarray(0, 590),
      'MALFORMED_FILE',
      /subfile 2 of 2 takes bytes 588 to 600/,
    ],
    [
      'a vast shape',
      replaced(build.npy(ROWS), " 'shape': (2, 3), }\n", "'shape':(999999999)}"),
      'TOO_LARGE',
      /values/,
    ],
    [
      'a vast variable',
      Buffer.concat([build.mat5({}), build.pack('u4', [15, swollen.length]), swollen]),
      'TOO_LARGE',
      /4.0 GB/,
    ],
    [
      'a vast sheet',
      build.xlsx({ a: '<row r="999999"><c r="XFD999999"><v>1</v></c></row>' }),
      'TOO_LARGE',
      /cells/,
    ],
    ['deep nesting', build.mat5({ nested }), 'TOO_LARGE', /32 levels/],
  ])('%s', (_, content, code, pattern) => expectFailure(readContent(content), code, pattern));
});
