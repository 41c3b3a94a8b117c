import { namedAxis, namesAxis } from '../axes/axis-names.js';
import type { Contents } from '../contents.js';
import { malformed, optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { isMonotonic } from '../axes/axis-shape.js';
import { asYX, foldMap } from '../axes/maps.js';
import type { Table } from './table.js';

const MIN_CHANNELS_UNNAMED = 16;
const MAX_CHANNELS = 200_000;

/** The first row that breaks the pattern of blocks with fixed coordinates and the same channels. */
function firstStray({ numbers, columns }: Table, period: number, start: number, end: number): number {
  const channel = columns.length - 2;
  for (let row = start; row < end; row++) {
    const step = row % period;
    if (numbers.at(row, channel) !== numbers.at(step, channel)) return row;
    for (let column = 0; column < channel; column++) {
      if (numbers.at(row, column) !== numbers.at(row - step, column)) return row;
    }
  }
  return -1;
}

/** A table with one line per value, as Renishaw's WiRE writes: one or two coordinates, the channel, the value. */
export async function foldLongTable(table: Table, reading: Reading): Promise<Contents | undefined> {
  const { numbers } = table;
  const [rows, columns] = [numbers.rows, table.columns.length];
  if (columns < 3 || columns > 4 || table.labelColumns.length > 0) return undefined;
  const channel = columns - 2;
  const { title } = table.columns[channel];
  if (title !== undefined && !namesAxis(title)) return undefined;
  const at = (row: number, column: number) => numbers.at(row, column);
  let period = 1;
  while (
    period < Math.min(rows, MAX_CHANNELS) &&
    at(period, 0) === at(0, 0) &&
    at(period, channel - 1) === at(0, channel - 1)
  )
    period++;
  if (period < (title ? 2 : MIN_CHANNELS_UNNAMED) || period >= Math.min(rows, MAX_CHANNELS)) return undefined;
  const values = Array.from({ length: period }, (_, row) => at(row, channel));
  if (!isMonotonic(values) || firstStray(table, period, 0, Math.min(rows, 2 * period)) >= 0) return undefined;

  let stray = -1;
  await reading.inSlices(rows, 4 * columns, (start, end) => {
    if (stray < 0) stray = firstStray(table, period, start, end);
  });
  if (stray >= 0 || rows % period > 0) {
    const row = stray >= 0 ? stray : rows;
    throw malformed(
      `Spectrum ${Math.floor(row / period) + 1}, near line ${table.firstLine + row}, does not have the ${period} ` +
        `channels of the first. Check that the file is complete, or set ${optionName('labelColumns')} to 0 to ` +
        `read it as a plain table.`,
    );
  }
  const shape = [rows / period, period];
  reading.note(
    `The table lists one value a line and was folded into ${shape[0]} spectra of ${period} channels. ` +
      `Set ${optionName('labelColumns')} to 0 to keep it as it is.`,
  );
  const coordinates = table.columns.slice(0, channel).map((column, index) => ({
    ...namedAxis(column.title ?? '', column.unit),
    values: Array.from({ length: shape[0] }, (_, block) => at(block * period, index)),
  }));
  const { data } = (await numbers.take([], [columns - 1], reading)).grid;
  const channels = { ...namedAxis(title ?? '', table.columns[channel].unit), values };
  return coordinates.length === 2
    ? foldMap({ shape, data }, asYX(coordinates, 'x'), channels, reading)
    : { shape, data, axes: [coordinates[0], channels] };
}
