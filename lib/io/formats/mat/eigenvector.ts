import { sizeOf, type Axis, type NdArray } from '../../../core/array.js';
import { range } from '../../../core/vectors.js';
import { namedAxis } from '../../axes/axis-names.js';
import type { Contents } from '../../contents.js';
import { foldMap } from '../../axes/maps.js';
import type { Reading } from '../../reading/reading.js';
import type { MatFields, MatNumbers, MatValue } from './values.js';

/** The values of an Eigenvector DataSet object, or of a struct with the same fields. */
export function dataOf(fields: MatFields): MatNumbers | undefined {
  const data = fields.get('data');
  return data?.kind === 'numbers' && fields.get('axisscale')?.kind === 'cell' ? data : undefined;
}

function textOf(value: MatValue | undefined): string[] {
  if (value?.kind === 'cell') return value.items.map((item) => textOf(item)[0] ?? '');
  return value?.kind === 'text' ? value.rows : [];
}

async function numbersOf(value: MatValue | undefined): Promise<number[]> {
  return value?.kind === 'numbers' ? Array.from(await value.load()) : [];
}

/** These fields are cells with a row per mode: its contents in the first column, their name in the second. */
function entry(fields: MatFields, field: string, mode: number, column = 0): MatValue | undefined {
  const cell = fields.get(field);
  return cell?.kind === 'cell' && mode < cell.shape[0]
    ? cell.items[column * cell.shape[0] + mode]
    : undefined;
}

export async function withDataSetAxes(
  array: NdArray,
  fields: MatFields,
  reading: Reading,
): Promise<Contents> {
  const axes: Axis[] = [];
  for (const [mode, length] of array.shape.entries()) {
    const values = await numbersOf(entry(fields, 'axisscale', mode));
    const labels = textOf(entry(fields, 'label', mode));
    const [title = ''] = [entry(fields, 'axisscale', mode, 1), entry(fields, 'title', mode)].flatMap(textOf);
    axes.push({
      ...namedAxis(title),
      ...(values.length === length && { values }),
      ...(labels.length === length && { labels }),
    });
    const included = (await numbersOf(entry(fields, 'include', mode) ?? entry(fields, 'includ', mode)))
      .length;
    if (included > 0 && included < length) {
      reading.note(
        `The DataSet excludes ${length - included} positions of dimension ${mode + 1}; all were read.`,
      );
    }
  }
  const texts = ['name', 'author', 'description'].map(
    (key) => [key, textOf(fields.get(key)).join('\n')] as const,
  );
  const metadata = Object.fromEntries(texts.filter(([, text]) => text !== ''));
  const size = await numbersOf(fields.get('imagesize'));
  if (size.length !== 2 || array.shape.length !== 2 || sizeOf(size) !== array.shape[0]) {
    return { ...array, axes, metadata };
  }
  const pixels = range(array.shape[0]);
  const y = { name: 'y', values: pixels.map((pixel) => pixel % size[0]) };
  const x = { name: 'x', values: pixels.map((pixel) => Math.floor(pixel / size[0])) };
  return { ...(await foldMap(array, [y, x], axes[1], reading)), metadata };
}
