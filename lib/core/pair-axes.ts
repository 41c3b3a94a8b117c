import { sizeOf, type Axis, type NdArray } from './array.js';
import { axisTolerance, isTimeAxis, pickAxis } from './axes.js';
import { describeValue } from './describe.js';
import { CurveresError } from './errors.js';
import { inUnitOf, inValueUnit, type Names } from './units.js';
import { range } from './vectors.js';

// Wherever two arrays meet, the second is brought to the first one's units and order here.

/** A name as people vary it between tables: by case, by spaces, or by the ending of a file. */
export function looseLabel(label: string): string {
  return String(label)
    .trim()
    .toLowerCase()
    .replace(/(\.[a-z]\w{0,4}){1,2}$/, '');
}

function orderByLabel(wanted: string[], own: string[], names: Names, what: string): number[] | undefined {
  if (wanted.every((label, at) => label === own[at])) return undefined;
  for (const key of [String, looseLabel]) {
    const places = new Map(own.map((label, at) => [key(label), at]));
    const order = wanted.map((label) => places.get(key(label)) ?? -1);
    if (!order.includes(-1) && new Set(order).size === order.length) return order;
  }
  const known = new Set(own.map(looseLabel));
  const absent = wanted.find((label) => !known.has(looseLabel(label)));
  const at = wanted.findIndex((label, place) => label !== own[place]);
  const cause =
    absent === undefined
      ? `Labels repeat, so the ${what}s cannot be paired by them. Put them in one order`
      : `No ${what} of ${names[1]} has the label ${describeValue(absent)}. Label them alike`;
  throw new CurveresError(
    'AXIS_MISMATCH',
    `${what[0].toUpperCase()}${what.slice(1)} ${at} is ${describeValue(wanted[at])} in ${names[0]} but ` +
      `${describeValue(own[at])} in ${names[1]}. ${cause}, or drop the labels of one to pair them by position.`,
  );
}

/** The first position at which two lists of axis values differ, or -1. */
function firstDifference(wanted: number[], own: number[]): number {
  const tolerance = axisTolerance(wanted);
  return wanted.findIndex((value, at) => !(Math.abs(value - own[at]) <= tolerance));
}

/** Only if both hold the same distinct values in another order. */
function orderByValue(wanted: number[], own: number[]): number[] | undefined {
  if (firstDifference(wanted, own) < 0 || new Set(wanted).size < wanted.length) return undefined;
  const [first, second] = [wanted, own].map((values) => {
    const places = range(values.length).sort((a, b) => values[a] - values[b]);
    return { places, sorted: places.map((place) => values[place]) };
  });
  if (firstDifference(first.sorted, second.sorted) >= 0) return undefined;
  const order = new Array<number>(wanted.length);
  first.places.forEach((place, rank) => (order[place] = second.places[rank]));
  return order;
}

/**
 * For each position of `model`, its place in an axis of the same length and unit; nothing if no place changes. A
 * channel is known first by its value, and a sample by its name.
 */
export function orderOf(axis: Axis | undefined, model: Axis | undefined, names: Names, what: string) {
  // The title of a lone signal names the sample or the quantity, at the writer's whim.
  const labelled = axis?.labels && model?.labels && model.labels.length > 1;
  if (axis?.values && model?.values && (what === 'channel' || !labelled))
    return orderByValue(model.values, axis.values);
  return labelled ? orderByLabel(model.labels ?? [], axis.labels ?? [], names, what) : undefined;
}

/** An array with one dimension in the unit and order of `model`. Its values may differ; its labels may not. */
export function inOrderOf(
  array: NdArray,
  dimension: number,
  model: Axis | undefined,
  names: Names,
  what: 'row' | 'channel',
): NdArray {
  const { shape, data, axes } = array;
  const length = shape[dimension];
  if (!axes?.[dimension] || axes[dimension] === model) return array;
  const axis = inUnitOf(axes[dimension], model, names, `${what}s`);
  const sameLength = (model?.values ?? model?.labels)?.length === length;
  const order = sameLength ? orderOf(axis, model, names, what) : undefined;
  if (!order) return { ...array, axes: axes.with(dimension, axis) };
  const step = sizeOf(shape.slice(dimension + 1));
  const sorted = new Float64Array(data.length);
  for (let start = 0, cell = 0; start < data.length; start += length * step) {
    for (const place of order) {
      for (let offset = 0; offset < step; offset++) sorted[cell++] = data[start + place * step + offset];
    }
  }
  return { ...array, data: sorted, axes: axes.with(dimension, pickAxis(axis, order)) };
}

/** For plain algebra and metrics, which refuse no axis: the order changes only if both hold the same positions. */
export function reorderedLike(array: NdArray, dimension: number, model: Axis | undefined): NdArray {
  const own = array.axes?.[dimension];
  const distinct = new Set(own?.labels);
  const shared =
    distinct.size === new Set(model?.labels).size && model?.labels?.every((label) => distinct.has(label));
  const labels = shared && distinct.size === array.shape[dimension] ? model?.labels : undefined;
  const like = { unit: own?.unit, values: labels ? undefined : model?.values, labels };
  return inOrderOf(array, dimension, like, ['the first array', 'the second'], 'channel');
}

export function pairRows(array: NdArray, model: Axis | undefined, names: Names): NdArray {
  return inOrderOf(array, 0, model, names, 'row');
}

/** An array with its channels in the unit and order of `model`, which has as many. Other channels are refused. */
export function pairChannels(array: NdArray, model: Axis | undefined, names: Names): NdArray {
  const result = inOrderOf(array, array.shape.length - 1, model, names, 'channel');
  const [wanted, own] = [model?.values, result.axes?.at(-1)?.values];
  const at = wanted && own && wanted !== own ? firstDifference(wanted, own) : -1;
  if (at < 0) return result;
  throw new CurveresError(
    'AXIS_MISMATCH',
    `Channel ${at} is ${wanted?.[at]} in ${names[0]} but ${own?.[at]} in ${names[1]}. ` +
      'Crop or resample them to the same channels.',
  );
}

type Measured = NdArray & { unit?: string };

/** A spectrum or a matrix in the units and order of another of its shape. */
export function pairSamples(sample: Measured, model: Measured, names: Names): NdArray {
  const scaled = pairChannels(inValueUnit(sample, sample.unit, model.unit, names), model.axes?.at(-1), names);
  const rows = sample.shape.length - 2;
  return sample.shape[rows] > 1 ? inOrderOf(scaled, rows, model.axes?.[rows], names, 'row') : scaled;
}

/**
 * The row axes of runs that are integrated together, all in the first one's unit. A run without times takes those of
 * a timed run of its length, with a warning.
 */
export function onOneClock(runs: readonly Omit<NdArray, 'data'>[], nameOf: (run: number) => string) {
  const given = runs.map(({ axes }): Axis | undefined => axes?.[0]);
  const anyTimed = given.some(isTimeAxis);
  const leads = (axis: Axis | undefined) => (anyTimed ? isTimeAxis(axis) : axis?.values !== undefined);
  const stating = given.findIndex((axis) => leads(axis) && axis?.unit);
  const first = stating < 0 ? given.findIndex(leads) : stating;
  const model = given[first];
  if (!model) return { axes: given, warnings: [] };
  const { name, unit } = model;
  const converted = given.map((axis, run) => {
    if (axis === model) return axis;
    // Scan numbers are no times, but the untitled first column of a table may be.
    if (anyTimed && !(isTimeAxis(axis) || (axis?.values && (axis.unit || !axis.name)))) return undefined;
    const own = axis && inUnitOf(axis, model, [nameOf(first), nameOf(run)], 'rows');
    return anyTimed ? { ...own, name, ...(unit && { unit }) } : own;
  });
  if (!anyTimed) return { axes: converted, warnings: [] };
  const warnings: string[] = [];
  const axes = converted.map((axis, run) => {
    if (axis) {
      if (unit && !given[run]?.unit)
        warnings.push(`The time axis of run ${run + 1} has no unit, and was taken to be in ${unit}.`);
      return axis;
    }
    const [rows] = runs[run].shape;
    const lender = converted.findIndex((other) => other?.values?.length === rows);
    if (lender < 0) {
      throw new CurveresError(
        'AXIS_MISMATCH',
        `${nameOf(run)} has no time axis, but ${nameOf(first)} has one, so their areas cannot be compared. ` +
          "Give every run its times, or set kind to 'mixtures' for plain sums.",
      );
    }
    warnings.push(
      `Run ${run + 1} has no time axis, and was given that of run ${lender + 1}, which has as many rows. ` +
        'If it was recorded at another rate, its areas are wrong: give it its own times.',
    );
    return { ...given[run], name, ...(unit && { unit }), values: converted[lender]?.values };
  });
  return { axes, warnings };
}
