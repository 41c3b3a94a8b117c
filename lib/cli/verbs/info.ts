import type { Command } from 'commander';
import { formatShape, type Axis } from '../../core/array.js';
import { read } from '../../io/read.js';
import { addReadFlags, readOptionsOf } from '../inputs.js';
import { brief, columns, print } from '../terminal.js';

function statisticsOf(data: Float64Array) {
  let [sum, min, max, missing] = [0, Infinity, -Infinity, 0];
  for (let cell = 0; cell < data.length; cell++) {
    const value = data[cell];
    if (Number.isNaN(value)) missing++;
    else {
      sum += value;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
  }
  return { sum, min, max, missing };
}

function describeAxis({ name, unit, values, labels }: Axis): string {
  const entries = values ?? labels;
  const extent = entries ? `${entries[0]} to ${entries[entries.length - 1]}` : 'no values';
  return `${name ? `${name}, ` : ''}${extent}${unit ? ` ${unit}` : ''}`;
}

async function info(file: string, flags: { json?: boolean }): Promise<void> {
  const { data, ...dataset } = await read(file, readOptionsOf(flags));
  const statistics = statisticsOf(data);
  const rows = [
    ['format', dataset.format],
    ['shape', `${formatShape(dataset.shape)}${dataset.kind ? ` (${dataset.kind})` : ''}`],
    ...dataset.axes.map((axis, dimension) => [`axis ${dimension}`, describeAxis(axis)]),
    ['sum', brief(statistics.sum, 12)],
    [
      'range',
      `${brief(statistics.min, 6)} to ${brief(statistics.max, 6)}${dataset.unit ? ` ${dataset.unit}` : ''}`,
    ],
    ...(statistics.missing > 0 ? [['missing', String(statistics.missing)]] : []),
    ...(dataset.variables ? [['variables', dataset.variables.join(', ')]] : []),
    ...dataset.notes.map((note) => ['note', note]),
  ];
  print(flags.json, { ...dataset, ...statistics }, columns(rows));
}

export function addInfo(program: Command): void {
  const command = program
    .command('info')
    .description("show a file's format, shape, axes and the sum of its values")
    .argument('<file>')
    .option('--json', 'print as JSON');
  addReadFlags(command).action(info);
}
