import { withAxes, type Axis, type NdArray } from '../../core/array.js';
import { joinAxes } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { restoreRows } from '../../core/image.js';
import { locate, type Layout } from '../../core/layout.js';
import { bordersOf, sum } from '../../core/vectors.js';
import { fittedRuns } from '../windows.js';

export interface Span {
  /** The first row, counted from 0 within its run. */
  start: number;
  /** The row after the last. */
  end: number;
}

/** Counted within the run, as the stretches of `mcrAls` are. */
export interface RowStretch extends Span {
  /** The run, counted from 0. */
  run: number;
}

export function spansBetween(borders: readonly number[]): Span[] {
  return borders.slice(1).map((end, span) => ({ start: borders[span], end }));
}

/** The fitted rows of each run. */
export function runSpans(layout: Layout): Span[] {
  return spansBetween(bordersOf(fittedRuns(layout)));
}

/** A span of the fitted matrix, within one run, in the caller's terms. */
export function toStretch(layout: Layout, { start, end }: Span): RowStretch {
  if (layout.kept) return { run: 0, start: layout.kept[start], end: layout.kept[end - 1] + 1 };
  const { part, offset } = locate(layout.runs, start);
  return { run: part, start: offset, end: offset + end - start };
}

/** The unbroken spans within `outer` whose rows pass the test. */
export function spansWhere(outer: Span, test: (row: number) => boolean): Span[] {
  const spans: Span[] = [];
  for (let row = outer.start; row < outer.end; row++) {
    if (!test(row)) continue;
    const last = spans.at(-1);
    if (last?.end === row) last.end++;
    else spans.push({ start: row, end: row + 1 });
  }
  return spans;
}

/** Values for the fitted rows, on the caller's rows. Masked rows are NaN. */
export function onDataRows(layout: Layout, { shape, data }: NdArray, across?: Axis): NdArray {
  const rows = sum(layout.runs);
  const full = layout.kept
    ? restoreRows({ shape: [shape[0], shape[1] ?? 1], data }, layout.kept, rows).data
    : data;
  const axes = [joinAxes(layout.rowAxes), across].slice(0, shape.length);
  return withAxes({ shape: [rows, ...shape.slice(1)], data: full }, axes);
}

export function oneForEachRow(layout: Layout, data: Float64Array): NdArray {
  return onDataRows(layout, { shape: [data.length], data });
}

export function requireOrderedRows(method: string, { image }: Layout): void {
  if (!image) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    `${method} follows compounds through time, and an image has no such order. Use localRank, iksfa or mcrAls.`,
  );
}
