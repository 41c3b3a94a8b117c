import { formatShape, type Axis, type NdArray } from '../../../core/array.js';
import { CurveresError } from '../../../core/errors.js';
import { axisTitle, CORNER_SIGN, namesAxis, namesLabels } from '../../axes/axis-names.js';
import { formatCsvLine } from '../../writing/csv-writer.js';

/** A column that describes the rows. Its title is one that `read` knows, so that it does not come back as data. */
interface Leading {
  title: string;
  cell(row: number): string | number;
}

function rowColumns(axis: Axis, position: (row: number) => number, numbered: boolean): Leading[] {
  const { labels, values, name = '' } = axis;
  const columns: Leading[] = [];
  if (labels)
    columns.push({ title: namesLabels(name) ? name : 'label', cell: (row) => labels[position(row)] });
  if (values || (numbered && !labels)) {
    const title =
      values && namesAxis(axisTitle(axis)) ? axisTitle(axis) : axisTitle({ ...axis, name: 'row' });
    columns.push({ title, cell: (row) => values?.[position(row)] ?? position(row) });
  }
  return columns;
}

function leadingColumns({ shape, axes = [] }: NdArray, isImage: boolean): Leading[] {
  const [first = {}, second = {}] = axes;
  // A header of numbers is only certain to be read as one if a word stands in its corner.
  if (shape.length < 3) return rowColumns(first, (row) => row, second.values !== undefined);
  const outer = (row: number) => Math.floor(row / shape[1]);
  const inner = (row: number) => row % shape[1];
  if (isImage) {
    return [
      { title: axisTitle({ ...first, name: 'y' }), cell: (row) => first.values?.[outer(row)] ?? outer(row) },
      {
        title: axisTitle({ ...second, name: 'x' }),
        cell: (row) => second.values?.[inner(row)] ?? inner(row),
      },
    ];
  }
  const run = {
    title: 'run',
    cell: (row: number) => (first.labels ?? first.values)?.[outer(row)] ?? outer(row) + 1,
  };
  return [run, ...rowColumns(second, inner, true)];
}

/** An array as CSV. A cube gets a line per pixel or per row of each run. */
export function* csvLines(array: NdArray, isImage: boolean): Generator<string> {
  const { shape, data, axes } = array;
  if (shape.length > 3) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `CSV holds up to three dimensions, not ${formatShape(shape)}. Write it as NPY.`,
    );
  }
  const width = shape.length > 1 ? shape[shape.length - 1] : 1;
  const channels = (shape.length > 1 ? axes?.at(-1) : undefined) ?? {};
  const { values, labels } = channels;
  const leading = leadingColumns(array, isImage);
  const corner = values && axisTitle(channels) ? CORNER_SIGN + axisTitle(channels) : '';
  const header = [
    ...leading.map(({ title }, column) => title + (column === leading.length - 1 ? corner : '')),
    ...(values ?? labels ?? Array.from({ length: width }, (_, column) => `column ${column + 1}`)),
  ];
  if (leading.length > 0 || labels) yield formatCsvLine(header);
  for (let row = 0; row < data.length / width; row++) {
    if (leading.length > 0) yield `${formatCsvLine(leading.map((column) => column.cell(row))).slice(0, -1)},`;
    // NaN is spelt out, because a row of empty cells would be skipped as an empty row.
    yield `${data.subarray(row * width, (row + 1) * width).join(',')}\n`;
  }
}
