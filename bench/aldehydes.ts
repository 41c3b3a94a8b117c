// The measured batch of three aldehydes, and how a table of areas is judged against what is known of it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { argMax, maxOf, mean, sum } from '../lib/core/vectors.js';
import type { Bench } from './harness.js';

const FOLDER = fileURLToPath(new URL('../../shared/data/hplc-dad/', import.meta.url));

function linesOf(name: string): string[][] {
  const [, ...lines] = readFileSync(FOLDER + name, 'utf8')
    .trim()
    .split(/\r?\n/);
  return lines.map((line) => line.split(','));
}

export interface Aldehydes {
  /** The blank, and then the runs. */
  packed: string[];
  unpacked: string[];
  /** For a list of each compound's areas in the runs. */
  describe: (areas: (number | null)[][]) => string;
}

export function aldehydes(bench: Bench): Aldehydes | undefined {
  if (!existsSync(FOLDER)) return void console.log('  ../shared/data/hplc-dad is absent');
  const sheet = linesOf('batch/samples.csv');
  const reference = new Map(linesOf('batch-reference.csv').map(([name, ...amounts]) => [name, amounts]));
  const runs = sheet.slice(1).map(([, name, role, ...known]) => ({
    standard: role === 'standard',
    amounts: (reference.get(name) ?? known).map(Number),
  }));
  const packed = sheet.map(([file]) => `${FOLDER}batch/${file}`);
  const unpacked = sheet.map(([, name]) => bench.pathFor(`${name}.csv`));
  packed.forEach((path, at) => writeFileSync(unpacked[at], gunzipSync(readFileSync(path))));

  const errorsOf = (table: number[][], compound: number) => {
    const known = runs.map(({ amounts }) => amounts[compound]);
    const [own, others, samples] = [
      (run: number) => runs[run].standard && known[run] > 0,
      (run: number) => runs[run].standard && known[run] === 0,
      (run: number) => !runs[run].standard,
    ].map((wanted) => [...runs.keys()].filter(wanted));
    // The row that its standards have most of, beyond what the other standards have.
    const excess = table.map((row) => mean(own.map((run) => row[run])) - mean(others.map((run) => row[run])));
    const areas = table[argMax(excess)];
    const slope = sum(own.map((run) => areas[run] * known[run])) / sum(own.map((run) => known[run] ** 2));
    const off = (run: number) => Math.abs(areas[run] / slope - known[run]);
    return [maxOf(own.map((run) => off(run) / known[run])), maxOf(samples.map(off))];
  };
  const describe = (areas: (number | null)[][]) => {
    if (areas.length === 0) return 'no rows';
    const table = areas.map((row) => row.map((area) => area ?? 0));
    const errors = [0, 1, 2].map((compound) => errorsOf(table, compound));
    return (
      `${areas.length} rows; standards within ${errors.map(([share]) => (100 * share).toFixed(1)).join(', ')} % ` +
      `(target 8), samples within ${errors.map(([, amount]) => amount.toFixed(3)).join(', ')} mM (target 0.05)`
    );
  };
  return { packed, unpacked, describe };
}
