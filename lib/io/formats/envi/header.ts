import { describeValue } from '../../../core/describe.js';
import { malformed } from '../../reading/problems.js';
import type { Lines } from '../../text/lines.js';

/** The `key = value` fields of an ENVI header. Empty values count as absent. */
export class EnviHeader {
  readonly fields = new Map<string, string>();

  static async parse(lines: Lines): Promise<EnviHeader> {
    const header = new EnviHeader();
    let open: { key: string; line: number; parts: string[] } | undefined;
    for await (const batch of lines) {
      for (const { number, text } of batch) {
        if (text.trimStart().startsWith(';')) continue;
        let value = text;
        if (!open) {
          const sign = text.indexOf('=');
          if (sign < 0) continue;
          const key = text
            .slice(0, sign)
            .trim()
            .toLowerCase()
            .replace(/[\s_]+/g, ' ');
          value = text.slice(sign + 1).trim();
          if (!value.startsWith('{')) {
            if (value !== '') header.fields.set(key, value);
            continue;
          }
          open = { key, line: number, parts: [] };
          value = value.slice(1);
        }
        const close = value.lastIndexOf('}');
        open.parts.push(close < 0 ? value : value.slice(0, close));
        if (close < 0) continue;
        const whole = open.parts.join('\n').trim();
        if (whole !== '') header.fields.set(open.key, whole);
        open = undefined;
      }
    }
    if (open)
      throw malformed(`The brace on line ${open.line} of the ENVI header is never closed. Mend the header.`);
    return header;
  }

  wrong(key: string, expected: string): Error {
    const value = this.fields.get(key);
    const found = value === undefined ? 'missing' : describeValue(value);
    return malformed(`In the ENVI header, "${key}" must be ${expected}, but is ${found}. Mend the header.`);
  }

  whole(key: string, fallback?: number): number {
    const value = Number(this.fields.get(key)?.split(';')[0] ?? fallback);
    if (!Number.isInteger(value) || value < 0) throw this.wrong(key, 'a whole number');
    return value;
  }

  list(key: string): string[] | undefined {
    return this.fields
      .get(key)
      ?.replace(/,$/, '')
      .split(',')
      .map((entry) => entry.trim());
  }

  numbers(key: string, count: number): number[] | undefined {
    const values = this.list(key)?.map((entry) => Number.parseFloat(entry));
    if (values && (values.length !== count || !values.every(Number.isFinite))) {
      throw this.wrong(key, `${count} numbers (it has ${values.length} entries)`);
    }
    return values;
  }
}
