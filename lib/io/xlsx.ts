import { messageOf } from '../core/errors.js';
import { Bytes } from './binary/bytes.js';
import { inflateUpTo } from './binary/inflate.js';
import type { Contents } from './dataset.js';
import { checkBytes, readLimits, tooLarge } from './limits.js';
import { damaged, unsupported } from './problems.js';
import type { Reading } from './reading.js';
import type { Lines } from './text/lines.js';
import { withTableAxes } from './text/table-axes.js';
import { readTable } from './text/table.js';
import { chosenNote, noSuchVariable } from './variables.js';

const DEFLATE = 8;

/** The library fills a sheet's whole rectangle, however few of its cells are used. */
function checkExtent(name: string, xml: string): void {
  let [rows, columns] = [0, 0];
  for (const [, letters, digits] of xml.matchAll(/ r="([A-Z]*)(\d+)"/g)) {
    rows = Math.max(rows, Number(digits));
    columns = Math.max(
      columns,
      Array.from(letters).reduce((sum, sign) => sum * 26 + sign.charCodeAt(0) - 64, 0),
    );
  }
  if (rows * Math.max(columns, 1) > readLimits.sheetCells) {
    throw tooLarge(`The sheet ${name}, of ${rows} x ${columns},`, `${readLimits.sheetCells} cells`);
  }
}

/** Walks the zip directory first, because the library sets no limits of its own. */
async function checkArchive(buffer: Buffer, reading: Reading): Promise<void> {
  const bytes = new Bytes(buffer);
  const what = 'the zip directory';
  const end = buffer.lastIndexOf('PK\x05\x06', undefined, 'latin1');
  if (end < 0) throw damaged(`The zip directory is missing from the end, at byte ${buffer.length}`);
  let at = bytes.number('u4', end + 16, what);
  let total = 0;
  let isWorkbook = false;
  for (let left = bytes.number('u2', end + 10, what); left > 0; left--) {
    const [packedSize, size] = bytes.list('u4', at + 20, 2, what);
    const lengths = bytes.list('u2', at + 28, 3, what);
    const name = bytes.text(at + 46, lengths[0], what);
    isWorkbook ||= name.endsWith('workbook.xml');
    if (/\.(?:xml|rels)$/.test(name)) {
      checkBytes(`The workbook up to ${name}`, (total += size), readLimits.workbookBytes);
      const local = bytes.number('u4', at + 42, what);
      const start = bytes.list('u2', local + 26, 2, name).reduce((sum, length) => sum + length, local + 30);
      bytes.need(start, packedSize, name);
      const packed = buffer.subarray(start, start + packedSize);
      const deflated = bytes.number('u2', at + 10, what) === DEFLATE;
      checkExtent(name, (deflated ? await inflateUpTo(packed, size, name, true) : packed).toString('latin1'));
    }
    at += lengths.reduce((sum, length) => sum + length, 46);
    await reading.pace();
  }
  if (!isWorkbook)
    throw unsupported('This zip archive is no xlsx workbook. Unpack it, or save it as .xlsx or CSV.');
}

function cellText(cell: unknown): string {
  if (typeof cell === 'number' || typeof cell === 'boolean') return String(cell);
  if (cell instanceof Date) return (cell.toJSON() ?? '#VALUE!').replace(/(?:T00:00:00)?\.000Z$/, '');
  return typeof cell === 'string' ? `"${cell.replaceAll('"', '""')}"` : '';
}

/** A sheet as tab-separated lines, so that it follows the same layout rules as a text table. */
async function* linesOfSheet(rows: unknown[][], reading: Reading): Lines {
  const step = Math.ceil(20_000 / (rows[0]?.length || 1));
  for (let start = 0; start < rows.length; start += step) {
    await reading.pace();
    yield rows
      .slice(start, start + step)
      .map((row, index) => ({ number: start + index + 1, text: row.map(cellText).join('\t') }));
  }
}

export async function parseXlsx(buffer: Buffer, reading: Reading): Promise<Contents> {
  await checkArchive(buffer, reading);
  const { default: readWorkbook } = await import('read-excel-file/node');
  const sheets = await readWorkbook(buffer).catch((error: unknown) => {
    throw damaged(`The workbook cannot be parsed (${messageOf(error)})`, error);
  });
  const { variable } = reading.options;
  const variables = sheets.map(({ sheet }) => sheet);
  const chosen =
    variable === undefined
      ? (sheets.find(({ data }) => data.some((row) => row.some((cell) => typeof cell === 'number'))) ??
        sheets.at(0))
      : sheets.find(({ sheet }) => sheet === variable);
  if (!chosen) throw noSuchVariable(variable ?? 'sheet', variables);
  if (variable === undefined && sheets.length > 1) reading.note(chosenNote(chosen.sheet, variables));
  const asText = reading.with({ delimiter: '\t', decimal: '.' });
  return {
    ...(await withTableAxes(await readTable(linesOfSheet(chosen.data, reading), asText), asText)),
    variables,
  };
}
