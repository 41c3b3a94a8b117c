import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { describeValue, plural } from '../../../core/describe.js';
import { declareMethod } from '../../../core/method.js';
import { range } from '../../../core/vectors.js';
import { checkPath, type Path } from '../../../io/path.js';
import { readOptions } from '../../../io/reading/options.js';
import { listOf, malformed, oneOf } from '../../../io/reading/problems.js';
import { withPathInMessage } from '../../../io/reading/read-file.js';
import { Reading } from '../../../io/reading/reading.js';
import { filledWidth } from '../../../io/text/cells.js';
import { findDecimalMark, isMissingWord, looksNumeric, parseNumber } from '../../../io/text/numbers.js';
import { SAMPLE_ROLES, type SampleRole } from '../result.js';
import { readGrid, type Grid, type Row } from './grid.js';
import { findRunFile, namesOfFiles } from './run-files.js';
import { sameName, type SampleSheet, type SheetCompound, type SheetSample } from './sheet.js';
import { fieldOf, isBookkeeping, isSlip, isUnit, nameAndUnit, type Field } from './titles.js';

const MOST_MISTAKES = 20;

const sheetOptions = readOptions
  .pick({
    variable: true,
    encoding: true,
    delimiter: true,
    decimal: true,
    signal: true,
  })
  .extend({
    /** The names of columns that are compounds even if no standard has a number there, as an internal standard may be. */
    compounds: z.array(z.string()).default([]),
  });
export type SampleSheetOptions = z.input<typeof sheetOptions>;

/** `0.5 mM` as its number and its unit. */
function splitAmount(cell: string): { text: string; unit?: string } {
  const [, text, unit] = /^(.*?\d)\s*([^\d\s.,].*)$/.exec(cell) ?? [];
  return unit && isUnit(unit) ? { text, unit } : { text: cell };
}

/** `1:10`, `10x` and `10-fold` are 10. */
const foldOf = (cell: string) => cell.replace(/^1\s*:\s*|^[x×]\s*|\s*(?:[x×]|-?fold)$/i, '');

/** Reads a grid to its end, and gathers the mistakes on the way. */
class SheetParser {
  readonly mistakes: { line: number; text: string }[] = [];
  private readonly titles: string[];
  private readonly rows: Row[];
  /** A line of units under the titles. */
  private readonly units: string[] = [];

  constructor(
    private readonly grid: Grid,
    private readonly reading: Reading,
    private readonly expected: string[],
  ) {
    this.titles = grid.header.cells;
    const first = grid.rows.at(0)?.cells.map((cell) => cell.replace(/^[([]|[)\]]$/g, ''));
    const givesUnits = first?.every((cell) => cell === '' || isUnit(cell));
    if (first && givesUnits) this.units = first;
    this.rows = grid.rows.slice(givesUnits ? 1 : 0);
  }

  private refuse({ line }: Row, text: string): void {
    this.mistakes.push({ line, text });
  }

  private cell({ cells }: Row, field: Field): string {
    return cells[this.titles.findIndex((title) => fieldOf(title) === field)] ?? '';
  }

  private checkLayout(): void {
    const { header } = this.grid;
    const fields = this.titles.map(fieldOf);
    this.titles.forEach((title, column) => {
      const meant = (['role', 'group', 'dilution'] as const).find((field) => isSlip(title, field));
      if (fields[column] && fields.indexOf(fields[column]) < column)
        this.refuse(header, `two columns give the ${fields[column]}. Remove one.`);
      else if (meant && !fields.includes(meant))
        this.refuse(
          header,
          `the title ${describeValue(title)} may be meant as "${meant}". Write that, or a title less like it.`,
        );
    });
    if (this.rows.length === 0) this.refuse(header, 'no run follows the titles. Add a line for each.');
    for (const row of this.rows) {
      if (filledWidth(row.cells) <= this.titles.length) continue;
      this.refuse(
        row,
        `it has ${filledWidth(row.cells)} cells under ${plural(this.titles.length, 'title')}. Give each column a title, and put quotes around a cell that holds the separator.`,
      );
    }
  }

  private roleOf(row: Row): SampleRole | undefined {
    const word = this.cell(row, 'role') || 'sample';
    const role = SAMPLE_ROLES.find((each) => sameName(each, word));
    const meant = SAMPLE_ROLES.find((each) => isSlip(word, each));
    if (!role)
      this.refuse(row, `the role ${describeValue(word)} is unknown. Write ${meant ?? oneOf(SAMPLE_ROLES)}.`);
    return role;
  }

  /** Reads numbers by the decimal mark that these columns and the dilutions show. */
  private numberReader(columns: number[]): (text: string) => number | undefined {
    const dilutions = this.titles.findIndex((title) => fieldOf(title) === 'dilution');
    const cells = this.rows.flatMap(({ line, cells }) =>
      [dilutions, ...columns].map((column) => ({
        line,
        column,
        text: splitAmount(cells[column] ?? '').text,
      })),
    );
    const { hasPoints, delimiter } = this.grid;
    const mark = hasPoints ? '.' : (this.reading.options.decimal ?? findDecimalMark(cells, delimiter) ?? '.');
    return (text) => parseNumber(text, mark) ?? parseNumber(text, mark === '.' ? ',' : '.');
  }

  private compoundIn(column: number, numberOf: (text: string) => number | undefined): SheetCompound {
    const { name, unit: titled } = nameAndUnit(this.titles[column]);
    let unit = titled ?? (this.units[column] || undefined);
    const amounts = this.rows.map((row) => {
      const cell = row.cells[column] ?? '';
      if (isMissingWord(cell)) return null;
      const { text, unit: own } = splitAmount(cell);
      const [amount, subject] = [numberOf(text) ?? NaN, `the amount of ${name} is ${describeValue(cell)}`];
      unit ??= own;
      if (own && own !== unit) this.refuse(row, `${subject}, but the column is in ${unit}. Use one unit.`);
      else if (!(amount >= 0 && amount < Infinity))
        this.refuse(row, `${subject}. Give a number, 0 if it is absent, or nothing if it is unknown.`);
      return amount;
    });
    return { name, ...(unit && { unit }), amounts };
  }

  private compoundColumns(roles: (SampleRole | undefined)[]): number[] {
    const further = range(this.titles.length).filter((column) => !fieldOf(this.titles[column]));
    const standards = this.rows.filter((_, at) => (roles[at] ?? 'standard') === 'standard');
    const columns = further.filter(
      (column) =>
        this.expected.some((name) => sameName(name, nameAndUnit(this.titles[column]).name)) ||
        (!isBookkeeping(this.titles[column]) &&
          standards.some(({ cells }) => looksNumeric(splitAmount(cells[column] ?? '').text))),
    );
    const unused = further.filter((column) => this.titles[column] && !columns.includes(column));
    if (unused.length > 0) {
      const remedy = standards.length > 0 ? '' : ' To calibrate, give some runs the role "standard".';
      this.reading.note(
        `Not taken for compounds: ${listOf(unused.map((column) => this.titles[column]))}.${remedy}`,
      );
    }
    return columns;
  }

  private refuseRepeats(
    values: (string | undefined)[],
    describe: (at: number) => string,
    remedy: string,
  ): void {
    const firsts = new Map<string, Row>();
    values.forEach((value, at) => {
      const first = value ? firsts.get(value) : undefined;
      if (first) this.refuse(this.rows[at], `${describe(at)} is on line ${first.line} too. ${remedy}`);
      else if (value) firsts.set(value, this.rows[at]);
    });
  }

  async parse(folder: string): Promise<Required<Omit<SampleSheet, 'notes'>>> {
    this.checkLayout();
    const { rows, grid } = this;
    const roles = rows.map((row) => this.roleOf(row));
    const columns = this.compoundColumns(roles);
    const numberOf = this.numberReader(columns);
    const compounds = columns.map((column) => this.compoundIn(column, numberOf));
    compounds.forEach(({ name }, at) => {
      if (compounds.findIndex((other) => sameName(other.name, name)) < at)
        this.refuse(grid.header, `two columns give amounts of ${name}. Remove one.`);
    });
    const written = rows.map((row) => this.cell(row, 'file'));
    const usualNames = namesOfFiles(written);
    const samples: SheetSample[] = [];
    for (const [at, row] of rows.entries()) {
      await this.reading.yieldIfDue();
      const file = written[at] ? await findRunFile(written[at], folder) : undefined;
      if (!written[at]) this.refuse(row, 'it names no file. Name one, or remove the line.');
      else if (!file)
        this.refuse(
          row,
          `there is no file ${JSON.stringify(written[at])}. Give its path from the sheet's folder.`,
        );
      const [group, fold] = [this.cell(row, 'group'), this.cell(row, 'dilution')];
      const dilution = isMissingWord(fold) ? 1 : (numberOf(foldOf(fold)) ?? NaN);
      if (!(dilution > 0 && dilution < Infinity))
        this.refuse(
          row,
          `the dilution is ${describeValue(fold)}. Give a number above 0, such as 10 for tenfold.`,
        );
      const name = this.cell(row, 'name') || usualNames[at];
      if (roles[at] === 'standard' && compounds.every(({ amounts }) => amounts[at] === null))
        this.reading.note(`The standard on line ${row.line} has no known amount, and calibrates nothing.`);
      const held = roles[at] === 'blank' && compounds.find(({ amounts }) => Number(amounts[at]) > 0);
      if (held)
        this.refuse(
          row,
          `a blank holds ${held.name}, which would be subtracted from every run. Make it a sample, or empty the cell.`,
        );
      samples.push({ file, name, role: roles[at], ...(group && { group }), dilution });
    }
    const [names, files] = [
      samples.map(({ name }) => name),
      samples.map(({ file }) => file && resolve(file)),
    ];
    this.refuseRepeats(files, (at) => `the file ${JSON.stringify(written[at])}`, 'List each run once.');
    this.refuseRepeats(names, (at) => `the name ${describeValue(names[at])}`, 'Give each run its own.');
    if (rows.length > 0 && roles.every((role) => role === 'blank'))
      this.refuse(rows[0], 'every run is a blank. Add a sample or a standard.');
    return { samples, compounds };
  }
}

const readSampleSheetMethod = declareMethod(readSampleSheet, {
  name: 'readSampleSheet',
  summary: 'Reads the names, roles, groups, dilutions and known amounts of a batch from CSV or XLSX',
  input: ['path'],
  options: sheetOptions,
  returns: 'other',
  example: `await readSampleSheet('samples.csv');`,
});

/**
 * The sheet has a column `file`, with paths from its own folder, and may have `name`, `role`, `group` and `dilution`.
 * A further column with numbers for the standards is a compound. One error lists all the mistakes, with their lines.
 */
export async function readSampleSheet(file: Path, options?: SampleSheetOptions): Promise<SampleSheet> {
  const { compounds, ...checked } = readSampleSheetMethod.check(options);
  const [path, reading] = [checkPath(file), new Reading(checked)];
  try {
    const parser = new SheetParser(await readGrid(path, reading), reading, compounds);
    const sheet = await parser.parse(dirname(path));
    const lines = parser.mistakes
      .sort((a, b) => a.line - b.line)
      .map(({ line, text }) => `On line ${line}, ${text}`);
    if (lines.length === 0) return { ...sheet, notes: reading.notes };
    const heading = `The sheet has ${lines.length} mistakes${lines.length > MOST_MISTAKES ? ', of which these come first' : ''}.`;
    throw malformed(lines.length > 1 ? [heading, ...lines.slice(0, MOST_MISTAKES)].join('\n  ') : lines[0]);
  } catch (error) {
    throw withPathInMessage(path, error);
  }
}
