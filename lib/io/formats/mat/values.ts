import { allocate } from '../../reading/limits.js';
import { damaged, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';

/** Numbers are only converted once they are asked for. */
export interface MatNumbers {
  kind: 'numbers';
  shape: number[];
  /** The values in row-major order. */
  load(): Promise<Float64Array>;
}

export type MatFields = Map<string, MatValue>;

/** Cells and struct elements are listed in MATLAB's own, column-major order. */
export type MatValue =
  | MatNumbers
  | { kind: 'text'; rows: string[] }
  | { kind: 'cell'; shape: number[]; items: MatValue[] }
  | { kind: 'struct'; elements: MatFields[] }
  | { kind: 'opaque' };

export function complexNumbers(shape: number[]): MatNumbers {
  const load = () =>
    Promise.reject(unsupported('The array is complex. Save its real part, real(X), instead.'));
  return { kind: 'numbers', shape, load };
}

/** A character matrix, whose rows are padded with spaces. */
export function textRows(codes: ArrayLike<number>, rowCount: number): MatValue {
  const rows = new Array<string>(Math.min(rowCount, codes.length)).fill('');
  for (let index = 0; index < codes.length; index++)
    rows[index % rowCount] += String.fromCharCode(codes[index]);
  return { kind: 'text', rows: rows.map((row) => row.replaceAll('\0', '').trim()) };
}

/** The full form of a sparse matrix, from its entries with indices counted from 0. */
export async function densify(
  shape: number[],
  entries: Iterable<[row: number, column: number, value: number]>,
  reading: Reading,
): Promise<Float64Array> {
  const data = allocate(shape);
  let count = 0;
  for (const [row, column, value] of entries) {
    if (!(row >= 0 && row < shape[0] && column >= 0 && column < shape[1])) {
      throw damaged(`A sparse matrix has an entry outside it, at row ${row + 1}, column ${column + 1}`);
    }
    data[row * shape[1] + column] = value;
    // Each entry may touch a fresh page.
    if (++count % 1024 === 0) await reading.yieldIfDue();
  }
  return data;
}
