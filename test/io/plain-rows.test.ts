import { expect, it, vi } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { range } from '../../lib/core/vectors.js';
import { addonIfAny } from '../../lib/engine/addon.js';
import { RowScanner } from '../../lib/io/text/scan.js';
import { readContent } from './scratch.js';

vi.mock('../../lib/engine/addon.js', { spy: true });

it('rounds numbers of any length as JavaScript does', () => {
  const random = new Random(1);
  const digits = (count) =>
    range(count)
      .map(() => random.below(10))
      .join('');
  const texts = [
    ...range(20_000).map(
      () => `${digits(random.below(12))}.${digits(1 + random.below(14))}e${random.below(70) - 35}`,
    ),
    ...range(20_000).map(() => String(random.normal() * 10 ** random.uniform(-12, 12))),
    // Half-way between two doubles, and a hair to either side.
    ...['9007199254740993', '9007199254740993.001', '9007199254740992.999', '9007199254740995'],
    ...[
      '-0.0',
      '+5.',
      '4.9e-324',
      '1e-400',
      '1.7976931348623157E+308',
      `0.${'0'.repeat(400)}1e401`,
      '18446744073709551617',
    ],
  ];
  const scanner = new RowScanner(['number'], ',');
  scanner.scan(
    texts.map((text, number) => ({ text, number })),
    '.',
  );
  const value = new Float64Array(1);
  const wrong = texts.filter(
    (text, line) => !scanner.take(line, value, []) || !Object.is(value[0], Number(text)),
  );
  expect(wrong).toEqual([]);
});

it('reads a wide table alike with and without the addon, whatever comes below its bare rows', async () => {
  const rows = range(60).map((row) => [(row / 100).toFixed(4), ...range(100).map((nm) => `${row - nm}.25`)]);
  rows[40][3] = 'n/a';
  rows[50][7] = '"1e3"';
  const text = `\uFEFF${[['', ...range(100).map((nm) => 200 + nm)], ...rows, ['End of report']].join('\r\n')}`;
  const [content, expected] = [Buffer.from(text, 'utf16le'), rows.flatMap((row) => row.slice(1))];
  const quick = await readContent(content);
  expect(Array.from(quick.data)).toEqual(expected.map((cell) => Number(cell.replaceAll('"', ''))));
  addonIfAny.mockClear().mockReturnValue(undefined);
  expect(await readContent(content)).toEqual({ ...quick, path: expect.any(String) });
  expect(addonIfAny).toHaveBeenCalled();
});
