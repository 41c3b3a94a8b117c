import { posix } from 'node:path';
import { unsupported } from '../../reading/problems.js';
import type { Archive } from './archive.js';

const WORKBOOK = 'xl/workbook.xml';
const DAY_MS = 86_400_000;

/** What the cells of every sheet refer to. */
export interface Workbook {
  sheets: { name: string; part: string; hidden: boolean }[];
  strings: string[];
  /** By style: whether a number is shown as a date. */
  dateStyles: boolean[];
  /** A day number as ISO text. */
  formatDate(days: number): string;
}

/** Collects the text of a string's runs, without the phonetic hints that Japanese workbooks add. */
export class RichText {
  value = '';
  #inText = false;
  #inHint = false;

  open(tag: string): void {
    if (tag === 'rPh') this.#inHint = true;
    if (tag === 'si' || tag === 'c') this.value = '';
    this.#inText = (tag === 't' || tag === 'v') && !this.#inHint;
  }

  text(content: string): void {
    if (this.#inText) this.value += content;
  }

  close(tag: string): void {
    if (tag === 'rPh') this.#inHint = false;
    this.#inText = false;
  }
}

async function readStrings(archive: Archive, part: string): Promise<string[]> {
  const strings: string[] = [];
  const text = new RichText();
  await archive.parse(part, {
    open: (tag) => text.open(tag),
    text: (content) => text.text(content),
    close(tag) {
      text.close(tag);
      if (tag === 'si') strings.push(text.value);
    },
  });
  return strings;
}

async function readDateStyles(archive: Archive, part: string): Promise<boolean[]> {
  const codes = new Map<number, string>();
  const styles: boolean[] = [];
  let inCellStyles = false;
  const isDate = (id: number): boolean => {
    // Quoted text, colours and escaped signs may hold the letters of a date without being one.
    const code = codes.get(id)?.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general/gi, '');
    if (code !== undefined) return /[dmyhs]/i.test(code);
    return (
      (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58)
    );
  };
  await archive.parse(part, {
    open(tag, { numFmtId, formatCode }) {
      if (tag === 'numFmt' && styles.length === 0) codes.set(Number(numFmtId), formatCode);
      else if (tag === 'xf' && inCellStyles) styles.push(isDate(Number(numFmtId)));
      inCellStyles ||= tag === 'cellXfs';
    },
    close: (tag) => (inCellStyles &&= tag !== 'cellXfs'),
  });
  return styles;
}

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  if (!archive.has(WORKBOOK)) {
    throw unsupported('This zip archive is no xlsx workbook. Unpack it, or save it as .xlsx or CSV.');
  }
  const parts: { id: string; type: string; part: string }[] = [];
  await archive.parse('xl/_rels/workbook.xml.rels', {
    open(_, { Id, Type = '', Target = '' }) {
      parts.push({ id: Id, type: posix.basename(Type), part: posix.resolve('/xl', Target).slice(1) });
    },
  });
  const sheets: Workbook['sheets'] = [];
  let epoch = Date.UTC(1899, 11, 30);
  await archive.parse(WORKBOOK, {
    open(tag, attributes) {
      if (tag === 'workbookPr' && /^(?:1|true)$/.test(attributes.date1904)) epoch = Date.UTC(1904, 0, 1);
      if (tag !== 'sheet') return;
      const reference = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const sheet = parts.find(({ id, type }) => id === reference && type === 'worksheet');
      if (sheet)
        sheets.push({ name: attributes.name, part: sheet.part, hidden: /hidden/i.test(attributes.state) });
    },
  });
  const [strings, styles] = ['sharedStrings', 'styles'].map((wanted) =>
    parts.find(({ type, part }) => type === wanted && archive.has(part)),
  );
  return {
    sheets,
    strings: strings ? await readStrings(archive, strings.part) : [],
    dateStyles: styles ? await readDateStyles(archive, styles.part) : [],
    formatDate(days) {
      const text = (new Date(epoch + Math.round(days * DAY_MS)).toJSON() as string | null) ?? '#NUM!';
      return (days < 1 ? text.replace(/^.*T/, '') : text).replace(/(?:T00:00:00)?\.000Z$|Z$/, '');
    },
  };
}
