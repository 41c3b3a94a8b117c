import { formatShape, sizeOf } from '../../core/array.js';
import { formatBytes } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';

/** What `read` refuses to go beyond. */
export const readLimits = Object.freeze({
  /** Values in one array: 4 GB as doubles. */
  values: 500_000_000,
  /** Positions along one dimension. */
  axisLength: 50_000_000,
  dimensions: 8,
  /** A binary file, or one compressed part of it, after decompression. */
  binaryBytes: 4_000_000_000,
  /** A text or XML file after decompression. */
  textBytes: 16_000_000_000,
  /** A workbook after decompression. */
  workbookBytes: 2_000_000_000,
  /** Rows times columns of one sheet. */
  sheetCells: 50_000_000,
  lineLength: 64_000_000,
  /** Structs and cells within one another. */
  nesting: 32,
  /** Files in one set of runs. */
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
