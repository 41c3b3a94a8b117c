import type { Command } from 'commander';
import { formatShape, type Axis } from '../../core/array.js';
import { brief } from '../../core/describe.js';
import { surveyRuns, type Survey } from '../../io/read.js';
import { statisticsOf } from '../../io/reading/statistics.js';
import { addReadFlags, readOptionsOf } from '../inputs.js';
import { columns, print } from '../terminal.js';

function describeAxis({ name, unit, values, labels }: Axis): string {
  const entries = values ?? labels;
  const extent = entries ? `${entries[0]} to ${entries[entries.length - 1]}` : 'no values';
  return `${name ? `${name}, ` : ''}${extent}${unit ? ` ${unit}` : ''}`;
}

function describe({ data, ...dataset }: Survey) {
  const statistics = statisticsOf(data);
  // The sum is the file's, which a user can check against the instrument's total ion current.
  statistics.sum += dataset.masses?.discarded ?? 0;
  const rows = [
    ['file', dataset.path],
    ['format', dataset.format],
    ['shape', `${formatShape(dataset.shape)}${dataset.kind ? ` (${dataset.kind})` : ''}`],
    ...dataset.axes.map((axis, dimension) => [`axis ${dimension}`, describeAxis(axis)]),
    ['sum', brief(statistics.sum, 12)],
    [
      'range',
      `${brief(statistics.min, 6)} to ${brief(statistics.max, 6)}${dataset.unit ? ` ${dataset.unit}` : ''}`,
    ],
    ...(statistics.missing > 0 ? [['missing', String(statistics.missing)]] : []),
    ...(dataset.variables && !dataset.arrays ? [['variables', dataset.variables.join(', ')]] : []),
    ...dataset.notes.map((note) => ['note', note]),
  ];
  const arrays = dataset.arrays?.map(({ name, shape, sum }) => [
    name,
    formatShape(shape),
    sum === undefined ? '' : brief(sum, 12),
  ]);
  const listing = arrays ? ['', ...columns([['variable', 'shape', 'sum'], ...arrays])] : [];
  return { json: { ...dataset, ...statistics }, lines: [...columns(rows), ...listing] };
}

async function info(files: string[], flags: { json?: boolean }): Promise<void> {
  const descriptions = [];
  for (const file of files)
    descriptions.push(...(await surveyRuns(file, readOptionsOf(flags))).map(describe));
  const json = descriptions.length === 1 ? descriptions[0].json : descriptions.map((each) => each.json);
  print(
    flags.json,
    json,
    descriptions.flatMap(({ lines }, index) => (index > 0 ? ['', ...lines] : lines)),
  );
}

export function addInfo(program: Command): void {
  const command = program
    .command('info')
    .description("show a file's format, shape, axes and the sum of its values")
    .argument('<files...>', 'files, or a folder of runs; several give a list with --json')
    .option('--json', 'print as JSON');
  addReadFlags(command).action(info);
}
