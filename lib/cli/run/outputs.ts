// Any result as lines for the terminal, figures for JSON, and a table for each array.
import { formatShape, type NdArray } from '../../core/array.js';
import { isList, isShaped } from '../../core/convert.js';
import { brief, hyphenated } from '../../core/describe.js';
import { inPieces, type Content } from '../../io/writing/atomic.js';
import { csvLines } from '../../io/formats/text/write-csv.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { npyPieces } from '../../io/formats/npy/npy.js';
import { columns } from '../terminal.js';

const MOST_SHOWN = 12;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !isList(value);

function shown(value: unknown): string {
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : brief(value, 5);
  if (!isList(value)) return isRecord(value) ? JSON.stringify(value) : String(value);
  const entries = Array.from(value as unknown[]);
  const more = entries.length > MOST_SHOWN ? [`and ${entries.length - MOST_SHOWN} more`] : [];
  return [
    ...entries.slice(0, MOST_SHOWN).map((entry) => (isList(entry) ? `[${shown(entry)}]` : shown(entry))),
    ...more,
  ].join(', ');
}

/** With `arraysToFiles`, the figures name the file of each array instead of holding it. */
export function layOutResult(result: unknown, arraysToFiles: boolean) {
  const facts: string[][] = [];
  const listings: string[] = [];
  const tables: Record<string, Content> = {};

  function visit(value: unknown, path: string[]): unknown {
    const name = path.join('.') || 'result';
    if ((name === 'verdict' && isRecord(value)) || name === 'warnings') return value;
    const file = hyphenated(name).replaceAll('.', '-');
    if (isShaped(value)) {
      const array = value as NdArray & { kind?: string };
      const isTable = array.shape.length <= 3;
      const fileName = `${file}.${isTable ? 'csv' : 'npy'}`;
      tables[fileName] = isTable ? inPieces(csvLines(array, array.kind === 'image')) : npyPieces(array);
      facts.push([name, `an array of ${formatShape(array.shape)}`]);
      return arraysToFiles ? fileName : value;
    }
    const entries: unknown[] = Array.isArray(value) ? value : [];
    if (entries.length > 0 && entries.every(isRecord)) {
      if (entries.some((entry) => [entry, ...Object.values(entry)].some(isShaped)))
        return entries.map((entry, at) => visit(entry, [...path, String(at)]));
      const keys = [...new Set(entries.flatMap(Object.keys))];
      const cell = (field: unknown) =>
        typeof field === 'number' || typeof field === 'string' ? field : (JSON.stringify(field) ?? '');
      tables[`${file}.csv`] = formatCsv(
        keys,
        entries.map((entry) => keys.map((key) => cell(entry[key]))),
      );
      const rows = entries.slice(0, MOST_SHOWN).map((entry) => keys.map((key) => shown(entry[key] ?? '')));
      listings.push('', ...(path.length > 0 ? [`${name}:`] : []), ...columns([keys, ...rows]));
      if (entries.length > MOST_SHOWN) listings.push(`and ${entries.length - MOST_SHOWN} more`);
    } else if (isRecord(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([key, field]) => [key, visit(field, [...path, key])]),
      );
    } else if (value !== undefined) facts.push([name, shown(value) || 'none']);
    return value;
  }

  const figures = visit(result, []);
  const lines = facts.length > 0 ? [...columns(facts), ...listings] : listings.slice(1);
  return { figures, lines, tables, warnings: (isRecord(result) ? (result.warnings ?? []) : []) as string[] };
}
