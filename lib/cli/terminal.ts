import { brief } from '../core/describe.js';
import type { Progress } from '../core/options.js';

/** Text from a file must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, '\uFFFD');
}

/** Prints the JSON for scripts, or the lines for people. */
export function print(asJson: boolean | undefined, json: object, lines: string[]): void {
  console.log(asJson ? JSON.stringify(json) : printable(lines.join('\n')));
}

export function printNotice(kind: 'note' | 'warning', text: string): void {
  console.error(`${kind}: ${printable(text)}`);
}

/** Left-aligned columns, two spaces apart. */
export function columns(rows: string[][]): string[] {
  const widths = rows[0].map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
}

/** Shows progress on one line of stderr while `work` runs, if that is a terminal. */
export async function withProgress<Result>(
  work: (onProgress: ((progress: Progress) => void) | undefined) => Promise<Result>,
  describe = ({ iteration, value }: Progress) => `iteration ${iteration}: ${brief(value, 6)}`,
): Promise<Result> {
  if (!process.stderr.isTTY) return work(undefined);
  const show = (text: string) => void process.stderr.write(`\r${text}\x1b[K`);
  try {
    return await work((progress) => show(describe(progress)));
  } finally {
    show('');
  }
}
