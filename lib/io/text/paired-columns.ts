import { namesAxis } from '../axis-names.js';
import { malformed } from '../problems.js';
import type { Reading } from '../reading.js';
import type { Table } from './table.js';

/** Cary and other spectrometers repeat the axis before each trace. Keeps the first copy, in place. */
export async function dropRepeatedAxis(table: Table, reading: Reading): Promise<void> {
  const { grid, columns } = table;
  const [rows, width] = grid.shape;
  const { title = '' } = columns[0];
  if (width < 4 || width % 2 > 0 || !namesAxis(title)) return;
  if (!columns.every((column, index) => (column.title === title) === (index % 2 === 0))) return;
  const kept = 1 + width / 2;
  const { data } = grid;
  await reading.inSlices(rows, width, (start, end) => {
    for (let row = start; row < end; row++) {
      const cells = data.slice(row * width, (row + 1) * width);
      const odd = cells.findIndex((value, column) => column % 2 === 0 && !Object.is(value, cells[0]));
      if (odd >= 0) {
        throw malformed(
          `Near line ${table.firstLine + row}, column ${columns[odd].position + 1} has ${cells[odd]} where the ` +
            `first "${title}" has ${cells[0]}. Export traces with different axes to separate files.`,
        );
      }
      data.set(
        cells.filter((_, column) => column === 0 || column % 2 > 0),
        row * kept,
      );
    }
  });
  table.grid = { shape: [rows, kept], data: data.subarray(0, rows * kept) };
  table.columns = columns.filter((_, column) => column === 0 || column % 2 > 0);
  reading.note(`Every second column repeats "${title}"; it was kept once.`);
}
