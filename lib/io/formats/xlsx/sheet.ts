import { readLimits, tooLarge } from '../../reading/limits.js';
import { damaged } from '../../reading/problems.js';
import type { Line } from '../../text/lines.js';
import type { Archive } from './archive.js';
import { RichText, type Workbook } from './workbook.js';

/** A sheet as tab-separated lines, each with as many cells as it reaches. */
export interface Sheet {
  rows: (Line & { cells: number })[];
  width: number;
  hasNumbers: boolean;
  hasFractions: boolean;
  /** Whether rows or columns are hidden or filtered out. */
  hidesCells: boolean;
}

const quoted = (text: string): string => `"${text.trim().replaceAll('"', '""')}"`;

/** The 2 of `B7`. */
function columnNumber(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++)
    column = column * 26 + (reference.charCodeAt(at) & 31);
  return column;
}

export async function readSheet(
  archive: Archive,
  workbook: Workbook,
  { name, part }: Workbook['sheets'][number],
): Promise<Sheet> {
  const sheet: Sheet = { rows: [], width: 0, hasNumbers: false, hasFractions: false, hidesCells: false };
  const content = new RichText();
  let cells: string[] = [];
  let cell: Partial<Record<string, string>> = {};
  let [row, column] = [0, 0];

  const cellText = (value: string): string => {
    const { t: type = 'n', s: style } = cell;
    if (value === '') return '';
    if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
    if (type === 's') {
      const text = workbook.strings.at(Number(value));
      if (text === undefined)
        throw damaged(`In sheet ${name}, row ${row}, column ${column} refers to no string`);
      return text && quoted(text);
    }
    if (type !== 'n') return quoted(value);
    if (workbook.dateStyles[Number(style)]) return workbook.formatDate(Number(value));
    sheet.hasNumbers = true;
    sheet.hasFractions ||= value.includes('.');
    return value;
  };

  await archive.parse(part, {
    open(tag, attributes) {
      content.open(tag);
      if (tag === 'row') [row, column, cells] = [Number(attributes.r) || row + 1, 0, []];
      if (tag === 'row' || tag === 'col') sheet.hidesCells ||= /^(?:1|true)$/.test(attributes.hidden);
      if (tag !== 'c') return;
      cell = attributes;
      column = columnNumber(cell.r ?? '') || column + 1;
    },
    text: (text) => content.text(text),
    close(tag) {
      content.close(tag);
      if (tag === 'row' && cells.length > 0)
        sheet.rows.push({ number: row, text: cells.join('\t'), cells: cells.length });
      const text = tag === 'c' ? cellText(content.value) : '';
      if (text === '') return;
      sheet.width = Math.max(sheet.width, column);
      if (row * sheet.width > readLimits.sheetCells) {
        throw tooLarge(
          `The sheet ${name}, at row ${row} and ${sheet.width} columns,`,
          `${readLimits.sheetCells} cells`,
        );
      }
      cells[column - 1] = text;
    },
  });
  return sheet;
}
