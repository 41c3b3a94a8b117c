// Written here because read-excel-file holds up the event loop for a whole workbook, and sets no limits.
import type { Contents } from '../../contents.js';
import { malformed } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import type { Lines } from '../../text/lines.js';
import { withTableAxes } from '../../text/table-axes.js';
import { readTable } from '../../text/table.js';
import { chosenNote, noSuchVariable } from '../../reading/variables.js';
import { Archive } from './archive.js';
import { readSheet, type Sheet } from './sheet.js';
import { readWorkbook } from './workbook.js';

const BATCH_CELLS = 20_000;

/** A sheet leaves out the empty cells that end a row, which a table must have. */
async function* paddedLines({ rows, width }: Sheet, reading: Reading): Lines {
  const step = Math.ceil(BATCH_CELLS / Math.max(width, 1));
  for (let start = 0; start < rows.length; start += step) {
    await reading.yieldIfDue();
    yield rows
      .slice(start, start + step)
      .map(({ number, text, cells }) => ({ number, text: text + '\t'.repeat(width - cells) }));
  }
}

/** The sheet that was asked for, or the first with numbers (a hidden one only if no other has any), by the same layout rules as a text table. */
export async function parseXlsx(buffer: Buffer, reading: Reading): Promise<Contents> {
  const archive = await Archive.open(buffer, reading);
  const workbook = await readWorkbook(archive);
  const { variable } = reading.options;
  const variables = workbook.sheets.map(({ name }) => name);
  const candidates = workbook.sheets
    .filter(({ name }) => name === (variable ?? name))
    .sort((a, b) => Number(a.hidden) - Number(b.hidden));
  if (variable !== undefined && candidates.length === 0) throw noSuchVariable(variable, variables);
  let chosen: { name: string; hidden: boolean; sheet: Sheet } | undefined;
  for (const entry of candidates) {
    const sheet = await readSheet(archive, workbook, entry);
    if (!chosen || sheet.hasNumbers) chosen = { ...entry, sheet };
    if (sheet.hasNumbers) break;
  }
  if (!chosen) throw malformed('The workbook has no worksheet. Save the data in one.');
  if (variable === undefined && variables.length > 1) reading.note(chosenNote(chosen.name, variables));
  if (variable === undefined && chosen.hidden)
    reading.note(`The sheet "${chosen.name}" is hidden, but no visible one holds numbers.`);
  if (chosen.sheet.hidesCells)
    reading.note('Hidden rows and columns were read like the others. Delete them to leave them out.');
  // True numbers always have a point. Only where they do not show it can numbers typed as text decide.
  const asText = reading.with({ delimiter: '\t', ...(chosen.sheet.hasFractions && { decimal: '.' }) });
  const table = await readTable(paddedLines(chosen.sheet, reading), asText);
  return { ...(await withTableAxes(table, asText)), variables };
}
