import { formatCsv, formatCsvLine } from '../../io/csv-writer.js';
import { groupOf, valueOf, type StudyRow } from '../row.js';
import type { MetricInfo, StudyResult } from './result.js';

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
const cellOf = (row: StudyRow) => [...groupOf(row), row.replicate];

function csvOf<Key extends string>(
  records: Partial<Record<NoInfer<Key>, string | number>>[],
  keys: Key[],
): string {
  // The header is ours; `formatCsv` would mark "mean" as it does a user's label.
  const lines = records.map((record) => formatCsvLine(keys.map((key) => record[key] ?? NaN)));
  return `${keys.join(',')}\n${lines.join('')}`;
}

/** Times have a table of their own, so that results.csv is the same byte for byte however the study was run. */
export function tablesOf(
  { rows, summary, comparisons, baseline }: StudyResult,
  metrics: MetricInfo[],
): Partial<Record<(typeof TABLES)[number], string>> {
  const whole = metrics.filter(({ ofWhole }) => ofWhole).map(({ name }) => name);
  const parts = metrics.filter(({ ofComponents }) => ofComponents).map(({ name }) => name);
  return {
    'results.csv': formatCsv(
      [...CELL, 'dataSeed', 'seed', ...whole, 'error'],
      rows.map((row) => [
        ...cellOf(row),
        row.dataSeed,
        row.seed,
        ...whole.map((metric) => valueOf(row, metric)),
        row.error ?? NaN,
      ]),
    ),
    'components.csv': formatCsv(
      [...CELL, 'component', ...parts],
      rows.flatMap((row) =>
        row.components.map(({ name, values }) => [
          ...cellOf(row),
          name,
          ...parts.map((metric) => values[metric]),
        ]),
      ),
    ),
    'times.csv': formatCsv(
      [...CELL, 'seconds', 'kernelSeconds', 'time'],
      rows.map((row) => [...cellOf(row), row.seconds, row.kernelSeconds, valueOf(row, 'time')]),
    ),
    'summary.csv': csvOf(summary, [...GROUP, 'metric', 'failed', ...ESTIMATE, 'median', 'max']),
    'comparisons.csv': csvOf(comparisons, [...GROUP, 'versus', 'metric', ...ESTIMATE, 'better', 'worse']),
    ...(baseline && {
      'losses.csv': csvOf(baseline.losses, [...CELL, 'metric', 'before', 'now', 'limit', 'error']),
    }),
  };
}
