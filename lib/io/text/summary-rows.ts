import { maxOf, mean, minOf, range, sum } from '../../core/vectors.js';
import { mayBeSummary } from './labels.js';
import type { RowStore } from './row-store.js';

const MOST_SUMMARIES = 8;
const COLUMNS_JUDGED = 12;
/** Summaries are added by hand in a spreadsheet; longer tables are not worth a pass. */
const MOST_ROWS = 20_000;
const FEWEST_ROWS = 3;
/** Rounding to two digits costs at most this share, so a value matches by chance in at most about a tenth of tries. */
const LARGEST_ROUNDING = 0.05;
/** That many matches by chance are rarer than one in a thousand. */
const FEWEST_MATCHES = 4;

/** A real sample may be the mean or the sum of the others, but not their spread. */
function statisticsOf(values: number[]): { levels: number[]; spreads: number[] } {
  const [count, centre] = [values.length, mean(values)];
  const squares = sum(values.map((value) => (value - centre) ** 2));
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2;
  const spreads = [count - 1, count].flatMap((freedom) => {
    const deviation = Math.sqrt(squares / freedom);
    const relative = deviation / centre;
    return [deviation, deviation ** 2, deviation / Math.sqrt(count), relative, 100 * relative];
  });
  return { levels: [centre, sum(values), median, minOf(values), maxOf(values), count], spreads };
}

function isRoundingOf(value: number, exact: number): boolean {
  const [digits, exponent] = value.toExponential().split('e');
  const lastPlace = Math.min(10 ** (Number(exponent) - (digits.split('.')[1]?.length ?? 0)), 1);
  const size = Math.abs(exact);
  return (
    size < Infinity &&
    Math.abs(value - exact) <= Math.min(0.51 * lastPlace, LARGEST_ROUNDING * size) + 1e-9 * size
  );
}

function summarise(store: RowStore, labels: string[], first: number): boolean {
  const rows = range(store.rows - first).map((row) => first + row);
  /** For each row, the statistics that it has matched in every column so far. */
  let candidates: number[][] | undefined;
  let [levelCount, judged] = [0, 0];
  for (let column = 0; column < Math.min(store.next.length, COLUMNS_JUDGED); column++) {
    const values = range(first)
      .map((row) => store.at(row, column))
      .filter(Number.isFinite);
    const { levels, spreads } = statisticsOf(values);
    if (!(spreads[0] > 0) || rows.some((row) => !Number.isFinite(store.at(row, column)))) continue;
    const all = [...levels, ...spreads];
    candidates = rows.map((row, at) =>
      (candidates?.[at] ?? range(all.length)).filter((which) =>
        isRoundingOf(store.at(row, column), all[which]),
      ),
    );
    if (candidates.some((left) => left.length === 0)) return false;
    [levelCount, judged] = [levels.length, judged + 1];
  }
  if (!candidates) return false;
  if (rows.every((row) => mayBeSummary(labels[row]))) return true;
  const isSpread = candidates.map((left) => left.every((which) => which >= levelCount));
  const isMean = candidates.map(([which]) => which === 0);
  const columns = range(Math.min(store.next.length, COLUMNS_JUDGED));
  const isReplicate = (row: number) =>
    range(first).some((other) =>
      columns.every((column) => store.at(other, column) === store.at(row, column)),
    );
  // Other labels are believed only for a mean beside a spread. Even so, 1, 2, 3 may be followed by samples 2 and 1.
  const plausible = rows.every(
    (row, at) => mayBeSummary(labels[row]) || isMean[at] || (isSpread[at] && !isReplicate(row)),
  );
  return (
    plausible && isMean.includes(true) && isSpread.includes(true) && judged * rows.length >= FEWEST_MATCHES
  );
}

/** How many of the last rows are statistics of those above, which shows whatever language labels them. */
export function countSummaryRows(store: RowStore, labels: string[]): number {
  if (store.rows > MOST_ROWS) return 0;
  let count = Math.max(Math.min(MOST_SUMMARIES, store.rows - FEWEST_ROWS), 0);
  while (count > 0 && !summarise(store, labels, store.rows - count)) count--;
  return count;
}
