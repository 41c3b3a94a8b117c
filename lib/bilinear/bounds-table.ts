import { transposed, type NdArray } from '../core/array.js';
import type { Resolution, Side } from '../core/resolution.js';
import { range } from '../core/vectors.js';
import { formatCsv } from '../io/writing/csv-writer.js';
import { axisColumn } from '../io/axes/axis-column.js';

/** A line for each value of the spectra and the concentrations. The bounds have the shapes of the result's profiles. */
export function boundsTable(
  result: Resolution,
  bound: (end: 'lower' | 'upper', side: Side) => NdArray,
): string {
  const lines = (['spectra', 'concentrations'] as const).flatMap((side) => {
    const tables = [result[side], bound('lower', side), bound('upper', side)].map((profiles) =>
      side === 'spectra' ? profiles : transposed(profiles),
    );
    const [components, points] = tables[0].shape;
    const { cells } = axisColumn(tables[0].axes?.[1], 'position', range(points));
    return range(components).flatMap((component) =>
      cells.map((cell, point) => [
        side,
        `component ${component + 1}`,
        cell,
        ...tables.map(({ data }) => data[component * points + point]),
      ]),
    );
  });
  return formatCsv(['side', 'component', 'position', 'value', 'lower', 'upper'], lines);
}
