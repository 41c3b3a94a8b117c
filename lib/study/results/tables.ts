import type { Content } from '../../io/writing/atomic.js';
import { formatCsvLine } from '../../io/writing/csv-writer.js';
import { groupOf, valueOf, type StudyRow } from '../row.js';
import type { MetricInfo, StudyResult } from './result.js';
import { textOfEach } from './text-of-each.js';

export const TABLES = [
  'results.csv',
  'components.csv',
  'times.csv',
  'summary.csv',
  'comparisons.csv',
  'losses.csv',
] as const;

const GROUP = ['dataset', 'perturbation', 'method'] as const;
const ESTIMATE = ['n', 'mean', 'lower', 'upper'] as const;
const CELL = [...GROUP, 'replicate'] as const;

function csvOf<Key extends string>(records: Partial<Record<NoInfer<Key>, string | number>>[], keys: Key[]) {
  // The header is ours; `formatCsvLine` would mark "mean" as it does a user's label.
  return textOfEach(
    records,
    (record) => formatCsvLine(keys.map((key) => record[key] ?? NaN)),
    `${keys.join(',')}\n`,
  );
}

/** Times have a table of their own, so that results.csv is the same byte for byte however the study was run. */
export function tablesOf(
  { rows, summary, comparisons, baseline }: StudyResult,
  metrics: MetricInfo[],
): Partial<Record<(typeof TABLES)[number], Content>> {
  const whole = metrics.filter(({ ofWhole }) => ofWhole).map(({ name }) => name);
  const parts = metrics.filter(({ ofComponents }) => ofComponents).map(({ name }) => name);
  const ofCells = (header: string[], linesOf: (row: StudyRow) => (string | number)[][]) =>
    textOfEach(
      rows,
      (row) =>
        linesOf(row)
          .map((line) => formatCsvLine([...groupOf(row), row.replicate, ...line]))
          .join(''),
      formatCsvLine([...CELL, ...header]),
    );
  return {
    'results.csv': ofCells(['dataSeed', 'seed', ...whole, 'error'], (row) => [
      [row.dataSeed, row.seed, ...whole.map((metric) => valueOf(row, metric)), row.error ?? NaN],
    ]),
    'components.csv': ofCells(['component', ...parts], ({ components }) =>
      components.map(({ name, values }) => [name, ...parts.map((metric) => values[metric])]),
    ),
    'times.csv': ofCells(['seconds', 'kernelSeconds', 'time'], (row) => [
      [row.seconds, row.kernelSeconds, valueOf(row, 'time')],
    ]),
    'summary.csv': csvOf(summary, [...GROUP, 'metric', 'failed', ...ESTIMATE, 'median', 'max']),
    'comparisons.csv': csvOf(comparisons, [...GROUP, 'versus', 'metric', ...ESTIMATE, 'better', 'worse']),
    ...(baseline && {
      'losses.csv': csvOf(baseline.losses, [...CELL, 'metric', 'before', 'now', 'limit', 'error']),
    }),
  };
}
