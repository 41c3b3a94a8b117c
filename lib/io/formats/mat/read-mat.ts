import { formatShape, sizeOf, type Axis } from '../../../core/array.js';
import { messageOf } from '../../../core/errors.js';
import { namedAxis, namesAxis } from '../../axes/axis-names.js';
import { isMonotonic } from '../../axes/axis-shape.js';
import type { Contents } from '../../contents.js';
import { ambiguous, listOf, optionName, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { statisticsOf, type ArraySummary } from '../../reading/statistics.js';
import { chosenNote, noSuchVariable } from '../../reading/variables.js';
import { dataOf, withDataSetAxes } from './eigenvector.js';
import { isLevel4, parseLevel4 } from './level4.js';
import { parseLevel5 } from './level5.js';
import type { MatFields, MatNumbers, MatValue } from './values.js';

/** An array is taken without being asked for only if it has this many times the values of any other. */
const DOMINANCE = 10;

/** A numeric array under its MATLAB expression, such as `runs{2}.data`. */
interface Entry {
  name: string;
  numbers: MatNumbers;
  dataSet?: MatFields;
}

function* entriesOf(name: string, value: MatValue): Generator<Entry> {
  if (value.kind === 'numbers' && sizeOf(value.shape) > 0) yield { name, numbers: value };
  if (value.kind === 'cell') {
    for (const [index, item] of value.items.entries()) yield* entriesOf(`${name}{${index + 1}}`, item);
  }
  if (value.kind !== 'struct') return;
  for (const [index, fields] of value.elements.entries()) {
    const path = value.elements.length > 1 ? `${name}(${index + 1})` : name;
    const numbers = dataOf(fields);
    if (numbers) yield { name: path, numbers, dataSet: fields };
    else for (const [field, child] of fields) yield* entriesOf(`${path}.${field}`, child);
  }
}

function choose(entries: Entry[], variables: MatFields, reading: Reading): Entry {
  const { variable, survey } = reading.options;
  const choices = (list: Entry[]) =>
    list.map(({ name, numbers }) => `${name} (${formatShape(numbers.shape)})`);
  if (entries.length === 0 || variables.get(variable ?? '')?.kind === 'opaque') {
    throw unsupported(
      `${variable ?? 'The file'} holds no plain numeric array. Tables and other MATLAB objects are stored in a ` +
        `closed format: save their numbers as a matrix, for example with table2array.`,
    );
  }
  let candidates = entries;
  if (variable !== undefined) {
    const named = entries.find(
      ({ name, dataSet }) => name === variable || (dataSet && `${name}.data` === variable),
    );
    if (named) return named;
    candidates = entries.filter(({ name }) =>
      ['.', '(', '{'].some((sign) => name.startsWith(variable + sign)),
    );
    if (candidates.length === 0) throw noSuchVariable(variable, choices(entries));
  }
  const size = ({ numbers }: Entry) => sizeOf(numbers.shape);
  const [largest, ...others] = candidates.toSorted((a, b) => size(b) - size(a));
  const isMatrix = (entry: Entry) => size(entry) > Math.max(...entry.numbers.shape);
  if (
    others.some((other) => size(other) * DOMINANCE > size(largest) && (isMatrix(other) || !isMatrix(largest)))
  ) {
    const remedy = `Set ${optionName('variable')} to one of: ${listOf(choices(candidates))}.`;
    if (!survey) throw ambiguous(`There are several arrays. ${remedy}`);
    reading.note(
      `"${largest.name}" is the largest of several arrays. To work with one, set ${optionName('variable')}.`,
    );
    return largest;
  }
  if (entries.length > 1)
    reading.note(
      chosenNote(
        largest.name,
        entries.map(({ name }) => name),
      ),
    );
  return largest;
}

/** Vectors beside the array that are named like an axis, and fit just one of its dimensions. */
async function axesBeside(
  { name, numbers: { shape } }: Entry,
  entries: Entry[],
  reading: Reading,
): Promise<Axis[]> {
  const axes: Axis[] = shape.map(() => ({}));
  const parent = name.slice(0, name.lastIndexOf('.') + 1);
  for (const other of entries) {
    const title = other.name.slice(parent.length);
    const length = sizeOf(other.numbers.shape);
    const dimension = shape.indexOf(length);
    if (other.name === name || !other.name.startsWith(parent) || !other.numbers.shape.includes(length))
      continue;
    if (dimension < 0 || dimension !== shape.lastIndexOf(length) || axes[dimension].values) continue;
    const values = namesAxis(title) ? Array.from(await other.numbers.load()) : [];
    if (!isMonotonic(values)) continue;
    axes[dimension] = { ...namedAxis(title), values };
    reading.note(`The variable ${other.name} was taken as the axis of dimension ${dimension + 1}.`);
  }
  return axes;
}

export async function parseMat(buffer: Buffer, reading: Reading): Promise<Contents> {
  const variables = await (isLevel4(buffer) ? parseLevel4 : parseLevel5)(buffer, reading);
  const entries = [...variables].flatMap(([name, value]) => [...entriesOf(name, value)]);
  const entry = choose(entries, variables, reading);
  const array = { shape: entry.numbers.shape, data: await entry.numbers.load() };
  const contents = entry.dataSet
    ? await withDataSetAxes(array, entry.dataSet, reading)
    : { ...array, axes: await axesBeside(entry, entries, reading) };
  const arrays: ArraySummary[] = [];
  for (const { name, numbers } of reading.options.survey ? entries : []) {
    // An array that cannot be read, such as a complex one, must not hide the others.
    const data =
      name === entry.name
        ? array.data
        : await numbers.load().catch((error) => reading.note(`${name}: ${messageOf(error)}`));
    arrays.push({ name, shape: numbers.shape, ...(data && statisticsOf(data)) });
  }
  return { ...contents, variables: entries.map(({ name }) => name), ...(arrays.length > 1 && { arrays }) };
}
