import { malformed, unsupported } from '../../../io/reading/problems.js';
import type { Reading } from '../../../io/reading/reading.js';
import { bytesOf, withSource } from '../../../io/reading/source.js';
import { COMMENT, filledWidth, joinQuoted, splitCells } from '../../../io/text/cells.js';
import { restoreLabel } from '../../../io/text/labels.js';
import { linesOf, type Line } from '../../../io/text/lines.js';
import { fieldOf } from './titles.js';

export interface Row {
  line: number;
  cells: string[];
}

/** The cells of a sample sheet, as text. */
export interface Grid {
  header: Row;
  rows: Row[];
  delimiter: string;
  /** A workbook's own numbers always have a point. */
  hasPoints?: boolean;
}

const DELIMITERS = ['\t', ';', ',', '|', ' '];
/** The header is looked for in so many lines. */
const PREAMBLE = 100;
const OLD_EXCEL = 'd0cf11e0';

const cellsOf = (text: string, delimiter: string) =>
  splitCells(text, delimiter).map((cell) => restoreLabel(cell.replace(/[\u200b\ufeff]/g, '').trim()));

/** The header is the first line with a cell `file`, which also shows the delimiter. Spaces part the words of a title too. */
function gridOf(lines: Line[], delimiters: string[], reading: Reading): Grid | undefined {
  for (const delimiter of delimiters) {
    const start = lines
      .slice(0, PREAMBLE)
      .findIndex(({ text }) => cellsOf(text, delimiter).some((cell) => fieldOf(cell) === 'file'));
    if (start < 0) continue;
    const [header, ...rows] = lines
      .slice(start)
      .filter(({ number, text }, at) => {
        const isComment = at > 0 && /^\s*#/.test(text) && COMMENT.test(text);
        if (isComment) reading.note(`Line ${number} begins with #, and was passed over.`);
        return !isComment;
      })
      .map(({ number, text }) => ({ line: number, cells: cellsOf(text, delimiter) }))
      .filter(({ cells }) => filledWidth(cells) > 0);
    const repeatsHeader = ({ cells }: Row) => cells.join() === header.cells.join();
    return { header, rows: rows.filter((row) => !repeatsHeader(row)), delimiter };
  }
  return undefined;
}

/** The first worksheet with such a header; a hidden one only if no other has it. */
async function workbookGrid(bytes: Buffer, reading: Reading): Promise<Grid | undefined> {
  const { Archive } = await import('../../../io/formats/xlsx/archive.js');
  const { readWorkbook } = await import('../../../io/formats/xlsx/workbook.js');
  const { readSheet } = await import('../../../io/formats/xlsx/sheet.js');
  const archive = await Archive.open(bytes, reading);
  const workbook = await readWorkbook(archive);
  const wanted = workbook.sheets.filter(({ name }) => name === (reading.options.variable ?? name));
  for (const entry of wanted.sort((a, b) => Number(a.hidden) - Number(b.hidden))) {
    const { rows, hasFractions, hidesCells } = await readSheet(archive, workbook, entry);
    const grid = gridOf(rows, ['\t'], reading);
    if (!grid) continue;
    if (wanted.length > 1) reading.note(`The worksheet "${entry.name}" was read.`);
    if (hidesCells) reading.note('Hidden rows and columns were read like the others.');
    return { ...grid, hasPoints: hasFractions };
  }
  return undefined;
}

export async function readGrid(path: string, reading: Reading): Promise<Grid> {
  const grid = await withSource(path, reading, async (source) => {
    if (source.head.toString('latin1', 0, 4) === 'PK\x03\x04')
      return workbookGrid(await bytesOf(source, reading), reading);
    if (source.head.toString('hex', 0, 4) === OLD_EXCEL)
      throw unsupported(
        'This is a workbook of the old kind, or one with a password. Save it as XLSX or CSV.',
      );
    const lines: Line[] = [];
    for await (const batch of joinQuoted(linesOf(source, reading))) lines.push(...batch);
    const { delimiter } = reading.options;
    return gridOf(lines, delimiter ? [delimiter] : DELIMITERS, reading);
  });
  if (grid) return grid;
  throw malformed(
    'No column has the title "file". A sample sheet needs one, with the path of each run; curveres peaks FILE... --write-sheet writes one to fill in.',
  );
}
