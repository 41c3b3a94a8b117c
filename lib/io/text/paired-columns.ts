import { namesAxis } from '../axes/axis-names.js';
import { malformed } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import type { Table } from './table.js';

/** Cary and other spectrometers repeat the axis before each trace. Keeps the first copy. */
export async function dropRepeatedAxis(table: Table, reading: Reading): Promise<void> {
  const { numbers, columns } = table;
  const { title = '' } = columns[0];
  if (columns.length < 4 || columns.length % 2 > 0 || !namesAxis(title)) return;
  if (!columns.every((column, index) => (column.title === title) === (index % 2 === 0))) return;
  const copies = columns.filter(({ index }) => index > 0 && index % 2 === 0);
  await reading.inSlices(numbers.rows, columns.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const value = numbers.at(row, 0);
      const odd = copies.find(({ index }) => !Object.is(numbers.at(row, index), value));
      if (!odd) continue;
      throw malformed(
        `Near line ${table.firstLine + row}, column ${odd.position + 1} has ${numbers.at(row, odd.index)} where the ` +
          `first "${title}" has ${value}. Export traces with different axes to separate files.`,
      );
    }
  });
  table.columns = columns.filter(({ index }) => index === 0 || index % 2 > 0);
  reading.note(`Every second column repeats "${title}"; it was kept once.`);
}
