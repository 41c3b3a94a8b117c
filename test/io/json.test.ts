import { expect, it } from 'vitest';
import { jsonPieces, readJsonFile, toJsonText } from '../../lib/io/json.js';
import { expectFailure, fileWith } from './scratch.js';

const data = new Float64Array(40_000).map((_, cell) => (cell % 97 === 0 ? NaN : Math.sin(cell) * 1e-5));
const large = { shape: [200, 200], data, axes: [{ name: 'µ' }, {}] };
const record = {
  label: '"shape":[40000],"data":[',
  large,
  runs: [{ small: { shape: [2], data: Float64Array.of(1, NaN) } }, large],
  history: Array.from(data, (value) => value || 0),
};

it('writes what JSON.stringify does, in pieces of a bounded size', () => {
  const odd = {
    ...record,
    holes: [undefined, {}],
    absent: undefined,
    inner: { call() {}, day: new Date(0) },
  };
  const plain = (_, value) => (value instanceof Float64Array ? Array.from(value) : value);
  expect(toJsonText(odd).replace(/\n *(?:("\w+":) )?/g, '$1')).toBe(JSON.stringify(odd, plain));
  expect(Math.max(...Array.from(jsonPieces(odd), ({ length }) => length))).toBeLessThan(300_000);
});

it.each([
  ['as written', (text) => text],
  ['laid out by another program', (text) => JSON.stringify(JSON.parse(text), null, 1)],
])('reads large arrays back exactly, %s', async (_, edit) => {
  const back = await readJsonFile(fileWith(edit(toJsonText(record))));
  expect(toJsonText(back)).toBe(toJsonText(record));
  expect([back.large.data[97], back.runs[0].small.data[1], back.runs[1].data.length]).toEqual([
    NaN,
    NaN,
    40_000,
  ]);
});

it('refuses a file that ends or breaks within a large array', async () => {
  const text = toJsonText(record);
  for (const broken of [text.slice(0, 500_000), text.replace(',null,', ',,')])
    await expectFailure(readJsonFile(fileWith(broken)), 'MALFORMED_FILE', /not valid JSON/);
});
