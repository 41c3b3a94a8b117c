import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CurveresError } from '../../lib/core/errors.js';
import { read } from '../../lib/io/index.js';
import * as build from './builders.js';
import { fileWith, newFolder, readContent, valuesOf } from './scratch.js';

const value = fc.oneof(fc.integer({ min: -30_000, max: 30_000 }), fc.constantFrom(0, 120, 240, 360));
const matrices = fc
  .integer({ min: 2, max: 11 })
  .chain((width) =>
    fc.array(fc.array(value, { minLength: width, maxLength: width }), { minLength: 2, maxLength: 5 }),
  );
const flag = fc.boolean();
const choice = fc.constantFrom;

/** A name, the format, whether the file says how long it is, the writer, and the writer's other arguments. */
const FORMS = [
  ['text', 'text', false, build.table, choice(',', ';', '\t', ' ', '|')],
  ['gzip', 'text', true, (rows) => gzipSync(build.table(rows))],
  [
    'NPY',
    'npy',
    true,
    build.npy,
    fc.record({ type: choice('i2', 'i4', 'i8', 'f4', 'f8'), little: flag, fortran: flag }),
  ],
  ['MAT 4', 'mat', true, build.mat4, flag],
  [
    'MAT 5',
    'mat',
    true,
    (rows, form) => build.mat5({ s: { note: 'text', runs: { cell: [rows] } } }, form),
    fc.record({ little: flag, compressed: flag }),
  ],
  ['ANDI', 'andi', true, build.andiScans, flag],
  ['SPC', 'spc', true, build.spc, choice('fixed', 'short', 'float', 'own x'), flag],
  ['old SPC', 'spc', false, build.spc, choice('old')],
  ['JCAMP-DX', 'jcamp', true, build.jcamp, choice('AFFN', 'PAC', 'SQZ', 'SQZDUP', 'DIF', 'DIFDUP'), flag],
  ['mzML', 'mzml', true, build.mzml, flag, choice(1000514, 1000617)],
  ['xlsx', 'xlsx', true, (rows) => build.xlsx({ a: [rows[0].map((_, column) => `c${column}`), ...rows] })],
  ['LabSolutions', 'labsolutions', false, build.labSolutions],
  ['Chromeleon', 'chromeleon', false, build.chromeleon],
  ['Empower', 'empower', false, build.empower],
];

const signs = choice(...Buffer.from('\0\xff\x7f\n\r\t ",;.-#=9{}s', 'latin1'));
const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), signs)), { minLength: 1, maxLength: 4 });

function edited(content, changes) {
  const bytes = Buffer.from(content);
  for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
  return bytes;
}

/** Resolves to a consistent array or to nothing; any failure but the library's own is passed on. */
async function attempt(pending) {
  const outcome = await pending.catch((error) => {
    if (!(error instanceof CurveresError)) throw error;
  });
  if (!outcome) return undefined;
  expect(outcome.data.length).toBe(outcome.shape.reduce((size, length) => size * length));
  expect(
    outcome.axes.map(({ values, labels }, at) => (values ?? labels)?.length ?? outcome.shape[at]),
  ).toEqual(outcome.shape);
  return outcome;
}

const check = (property, numRuns) => fc.assert(property, { seed: 7, numRuns });

describe.each(FORMS)('%s', (_, format, knowsLength, writer, ...forms) => {
  const files = fc
    .tuple(matrices, ...forms)
    .map(([rows, ...form]) => ({ rows, bytes: Buffer.from(writer(rows, ...form)) }));

  it('reads back what was written', () =>
    check(
      fc.asyncProperty(files, async ({ rows, bytes }) => {
        const dataset = await readContent(bytes);
        expect([dataset.format, dataset.shape]).toEqual([format, [rows.length, rows[0].length]]);
        expect(valuesOf(dataset)).toEqual(rows.flat());
      }),
      50,
    ));

  it('gives an array or its own error for damaged bytes', () =>
    check(
      fc.asyncProperty(
        files,
        edits,
        async ({ bytes }, changes) => void (await attempt(readContent(edited(bytes, changes)))),
      ),
      100,
    ));

  it(knowsLength ? 'never gives fewer values for a file that is cut short' : 'survives being cut short', () =>
    check(
      fc.asyncProperty(files, fc.nat(), async ({ rows, bytes }, cut) => {
        const dataset = await attempt(readContent(bytes.subarray(0, cut % bytes.length)));
        if (dataset && knowsLength) expect(valuesOf(dataset)).toEqual(rows.flat());
      }),
      40,
    ),
  );
});

describe('ENVI', () => {
  const cubes = fc
    .tuple(matrices, choice('bsq', 'bil', 'bip'), flag)
    .map(([rows, ...form]) => ({ rows, ...build.envi(rows, ...form) }));
  const readPair = (header, data, byHeader = false) => {
    const folder = newFolder();
    const paths = [fileWith(data, 'cube.img', folder), fileWith(header, 'cube.HDR', folder)];
    return read(paths[Number(byHeader)]);
  };

  it('reads back what was written, by either file', () =>
    check(
      fc.asyncProperty(cubes, flag, async ({ rows, header, data }, byHeader) => {
        const cube = await readPair(header, data, byHeader);
        expect([cube.shape, valuesOf(cube)]).toEqual([[1, rows.length, rows[0].length], rows.flat()]);
      }),
      50,
    ));

  it('survives a damaged header, and refuses data that are cut short', () =>
    check(
      fc.asyncProperty(cubes, edits, async ({ header, data }, changes) => {
        await attempt(readPair(edited(header, changes), data));
        expect(
          await attempt(readPair(header, data.subarray(0, changes[0][0] % data.length))),
        ).toBeUndefined();
      }),
      100,
    ));
});

describe('text of any kind', () => {
  it('gives every double back exactly, however it is printed', () => {
    const printed = fc
      .tuple(
        fc.oneof(
          fc.double({ min: -1e6, max: 1e6, noNaN: true }),
          fc.integer().map((whole) => whole / 997),
        ),
        fc.nat(19),
        choice('toFixed', 'toExponential'),
      )
      .map(([number, digits, method]) => number[method](digits));
    return check(
      fc.asyncProperty(fc.array(printed, { minLength: 20, size: 'large' }), async (cells) => {
        const dataset = await readContent(`a\n${cells.join('\n')}`, { decimal: '.' });
        expect(valuesOf(dataset)).toEqual(cells.map(Number));
      }),
      40,
    );
  });

  it('gives an array or its own error for a jumble of cells', () => {
    const cell = choice(
      '',
      '1',
      '2',
      '3.5',
      '1,5',
      'x',
      'y',
      'time',
      'id',
      'NaN',
      '-',
      '"',
      '#',
      'Total',
      'nm',
    );
    const rows = fc.array(fc.array(cell, { maxLength: 5 }), { maxLength: 7 });
    const options = fc.record(
      { headerRows: fc.nat(3), labelColumns: fc.nat(3), skipLines: fc.nat(2) },
      { requiredKeys: [] },
    );
    return check(
      fc.asyncProperty(
        rows,
        choice(',', '\t', ' '),
        fc.oneof(choice({}), options),
        async (cells, delimiter, given) => {
          await attempt(readContent(cells.map((row) => row.join(delimiter)).join('\n'), given));
        },
      ),
      600,
    );
  });
});
