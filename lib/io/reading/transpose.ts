import type { NdArray } from '../../core/array.js';
import { allocate } from './limits.js';
import type { Reading } from './reading.js';

/** As `transposed` without the axes, for a matrix that may be too large to turn in one go. */
export async function transposedInSlices({ shape, data }: NdArray, reading: Reading): Promise<NdArray> {
  const [rows, columns] = shape;
  if (rows === 1 || columns === 1) return { shape: [columns, rows], data };
  const turned = allocate(shape);
  // By the lines of the result, whose fresh pages are then touched a few at a time.
  await reading.inSlices(columns, rows, (start, end) => {
    for (let row = 0; row < rows; row++) {
      for (let column = start; column < end; column++)
        turned[column * rows + row] = data[row * columns + column];
    }
  });
  return { shape: [columns, rows], data: turned };
}
