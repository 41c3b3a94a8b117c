import type { Contents } from '../contents.js';
import { foldMap } from '../axes/maps.js';
import { declareFormat, TABLE_OPTIONS, type OpenFile } from '../declaration.js';
import type { Reading } from '../reading/reading.js';
import { transposedInSlices } from '../reading/transpose.js';

/** WITec writes a column per spectrum, with its pixel as `(x/y)` at the end of the name. */
async function read(file: OpenFile, reading: Reading): Promise<Contents> {
  const { readPlainTable } = await import('../text/read-tables.js');
  const table = await readPlainTable(file, reading);
  if (table.shape.length !== 2) return table;
  const [channels = {}, { labels = [] } = {}] = table.axes ?? [];
  const { shape, data } = await transposedInSlices(table, reading);
  reading.note('The columns of the file are spectra, and were made the rows.');
  const pixels = labels.flatMap((label) => /\((\d+)\/(\d+)\)$/.exec(label)?.slice(1).map(Number) ?? []);
  if (pixels.length !== 2 * shape[0]) {
    return { ...table, shape, data, axes: [new Set(labels).size === shape[0] ? { labels } : {}, channels] };
  }
  const coordinate = (name: string, place: number) => ({
    name,
    values: pixels.filter((_, index) => index % 2 === place),
  });
  const map = await foldMap({ shape, data }, [coordinate('y', 1), coordinate('x', 0)], channels, reading);
  return { ...table, ...map };
}

export const witec = declareFormat({
  name: 'witec',
  title: 'WITec text export',
  extensions: ['.txt'],
  recognisedBy: '`X-Axis` or `rel. 1/cm` as the first cell',
  tests: { text: ({ text }) => /^(?:X-Axis|rel\. 1\/cm)\t/.test(text) },
  yields: 'a row for each column of the file, or an image where the columns name their pixels',
  options: TABLE_OPTIONS,
  read,
});
