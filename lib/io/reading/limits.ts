import { formatShape, sizeOf } from '../../core/array.js';
import { formatBytes } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';

/** What `read` refuses to go beyond. */
export const readLimits = Object.freeze({
  /** The most values in one array, which take 4 GB as doubles. */
  values: 500_000_000,
  /** The most positions along one dimension, and the most points in a JCAMP-DX file. */
  axisLength: 50_000_000,
  /** The most dimensions of an array. */
  dimensions: 8,
  /** The most bytes in a binary file, or in one compressed part of it, after decompression. */
  binaryBytes: 4_000_000_000,
  /** The most bytes in a text or XML file after decompression. */
  textBytes: 16_000_000_000,
  /** The most bytes in a workbook after decompression. */
  workbookBytes: 2_000_000_000,
  /** The most cells in one sheet, counted as rows times columns. */
  sheetCells: 50_000_000,
  /** The most characters in one line of text. */
  lineLength: 64_000_000,
  /** The most levels of structs and cells within one another in a MAT file. */
  nesting: 32,
  /** The most files in one set of runs. */
  files: 100_000,
});

export function tooLarge(subject: string, limit: string): CurveresError {
  return new CurveresError(
    'TOO_LARGE',
    `${subject} is beyond the limit of ${limit}. If the file is sound, export a smaller part of the data.`,
  );
}

export function checkBytes(subject: string, bytes: number, limit: number): void {
  if (bytes > limit) throw tooLarge(subject, formatBytes(limit));
}

export function checkShape(shape: readonly number[]): void {
  if (shape.length > readLimits.dimensions) {
    throw tooLarge(`An array of ${shape.length} dimensions`, `${readLimits.dimensions} dimensions`);
  }
  const subject = `An array of ${formatShape(shape)}`;
  if (!(sizeOf(shape) <= readLimits.values)) throw tooLarge(subject, `${readLimits.values} values`);
  if (shape.some((length) => length > readLimits.axisLength)) {
    throw tooLarge(subject, `${readLimits.axisLength} positions along one dimension`);
  }
}

export function allocate(shape: readonly number[]): Float64Array {
  checkShape(shape);
  try {
    return new Float64Array(sizeOf(shape));
  } catch {
    throw tooLarge(`An array of ${formatShape(shape)}`, "this machine's free memory");
  }
}

/** V8 keeps a longer list as a hash table if it is made at once. */
const LONGEST_PLAIN_LIST = 30_000_000;

/** Begun with a fraction, the list holds doubles from the start; `new Array(length)` would be copied at the first. */
export function listOfDoubles(length: number): number[] {
  const values = [0.5];
  values.length = Math.min(length, LONGEST_PLAIN_LIST);
  return values;
}
