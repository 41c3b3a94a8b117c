// Written here because csv-stringify adds 1 MB, takes over three times as long on a table of numbers,
// and lets a spreadsheet retype labels such as 007 and MARCH1.
import { protectLabel } from '../text/labels.js';

type Cell = string | number;

export function formatCell(cell: Cell): string {
  if (typeof cell === 'number') return Number.isNaN(cell) ? '' : String(cell);
  const text = protectLabel(cell);
  // Also quoted: what another locale would split, and what would be taken for a comment or trimmed.
  return /[",;|\t\r\n]|^[\s#%/`]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function formatCsvLine(cells: readonly Cell[]): string {
  return `${cells.map(formatCell).join(',')}\n`;
}

/**
 * A table as CSV: numbers at round-trip precision, and NaN as an empty cell. A string that a spreadsheet would
 * run or retype gets a leading apostrophe, which `read` removes again.
 */
export function formatCsv(header: readonly Cell[], rows: Iterable<readonly Cell[]>): string {
  return formatCsvLine(header) + Array.from(rows, formatCsvLine).join('');
}
