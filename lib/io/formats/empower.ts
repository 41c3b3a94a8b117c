import type { Contents } from '../contents.js';
import { CELL_OPTIONS, declareFormat, type OpenFile } from '../declaration.js';
import type { Reading } from '../reading/reading.js';
import { splitCells } from '../text/cells.js';
import { filterLines, linesOf } from '../text/lines.js';
import { asWavelengths, MINUTES } from '../text/vendor-exports.js';

const FIELD = /"(?:SampleName|Sample Set Name|Channel|Vial|Injection|Date Acquired|System Name)"/;
const WAVELENGTHS = /^"?Wavelength"?\t/;
const TIME = /^"?Time"?\s*$/;

function isEmpower(head: string): boolean {
  const lines = head.split(/[\r\n]+/);
  const start = lines.findIndex((line) => !line.startsWith('"') || WAVELENGTHS.test(line));
  if (start < 0) return false;
  if (WAVELENGTHS.test(lines[start])) return TIME.test(lines[start + 1] ?? '');
  return (
    start > 0 &&
    FIELD.test(lines[0]) &&
    /^[\d.,]+\t[^\t]+$/.test(lines[start]) &&
    (start > 1 || lines[0].split('\t').length !== 2)
  );
}

/** The fields come as a row of names over a row of values, or as a name and a value on each line. */
function fieldsOf(rows: string[][]): Record<string, string> {
  const across = rows.length === 2 && (rows[0].length !== 2 || FIELD.test(`"${rows[0][1]}"`));
  return Object.fromEntries(
    across
      ? rows[0].map((name, column) => [name, rows[1][column] ?? ''])
      : rows.map(([name, value = '']) => [name, value]),
  );
}

async function read(file: OpenFile, reading: Reading): Promise<Contents> {
  const { asRun, readFixedTable } = await import('../text/read-tables.js');
  const fields: string[][] = [];
  let inTable = false;
  const tableLines = filterLines(linesOf(file, reading), ({ text }) => {
    inTable ||= !text.startsWith('"') || WAVELENGTHS.test(text);
    if (!inTable) fields.push(splitCells(text, '\t'));
    return inTable && !TIME.test(text);
  });
  const headerRows = new RegExp(WAVELENGTHS, 'm').test(file.text) ? 1 : 0;
  const run = await asRun(await readFixedTable(tableLines, headerRows, reading), MINUTES, 0, reading);
  return { ...run, axes: [run.axes[0], asWavelengths(run.axes[1])], metadata: fieldsOf(fields) };
}

export const empower = declareFormat({
  name: 'empower',
  title: 'Waters Empower text export',
  extensions: ['.arw'],
  recognisedBy:
    'quoted fields such as `"SampleName"` above bare numbers, or the two header lines of a 3D channel',
  tests: { text: ({ text }) => isEmpower(text) },
  yields: 'times x channels, of one channel or a 3D field',
  options: CELL_OPTIONS,
  read,
});
