import { formatShape, type ArrayInput } from '../core/array.js';
import { toArray } from '../core/convert.js';
import { range } from '../core/vectors.js';
import type { ProfilePositions } from './profile-positions.js';
import type { SideConstraints } from './options.js';

/** The box of one profile. Both lists have a single entry while all points share their bounds. */
export interface Box {
  lower: Float64Array;
  upper: Float64Array;
}

export function boundAt(bounds: Float64Array, point: number): number {
  return bounds[bounds.length === 1 ? 0 : point];
}

interface Limit {
  option: string;
  component: number;
  span: [number, number];
  lower: number;
  upper: number;
}

/** One value for each of `length` points. JSON has no NaN, so null stands for it too. */
export function toProfile(
  positions: ProfilePositions,
  option: string,
  input: ArrayInput,
  length: number,
): Float64Array {
  const values = Array.isArray(input) ? (input as (number | null)[]).map((value) => value ?? NaN) : input;
  const { shape, data } = toArray(values, `${positions.spec.path}.${option}`);
  if (data.length !== length) {
    throw positions.invalid(
      option,
      `has ${formatShape(shape)} values. Give one for each of the ${length} ${positions.spec.pointName}s.`,
    );
  }
  if (data.some((value) => Math.abs(value) === Infinity))
    throw positions.invalid(option, 'must not hold an infinity.');
  return data;
}

function* limitsOf(positions: ProfilePositions, constraints: SideConstraints): Generator<Limit> {
  const everyComponent = range(positions.components);
  const pin = (option: string, component: number, span: [number, number], value: number): Limit => ({
    option,
    component: positions.component(option, component),
    span,
    lower: value,
    upper: value,
  });
  for (const [run, present] of (positions.spec.presence ?? []).entries()) {
    const span = positions.span('presence', { run });
    for (const component of everyComponent)
      if (!present[component]) yield pin('presence', component, span, 0);
  }
  for (const [index, region] of (constraints.zero ?? []).entries()) {
    yield pin(`zero[${index}]`, region.component, positions.span(`zero[${index}]`, region), 0);
  }
  for (const [index, region] of (constraints.selective ?? []).entries()) {
    const option = `selective[${index}]`;
    const [own, span] = [positions.component(option, region.component), positions.span(option, region)];
    for (const component of everyComponent) if (component !== own) yield pin(option, component, span, 0);
  }
  for (const [index, known] of (constraints.known ?? []).entries()) {
    const span = positions.span(`known[${index}]`, { ...known, start: known.index, end: known.index + 1 });
    yield pin(`known[${index}]`, known.component, span, known.value);
  }
  for (const [index, fixed] of (constraints.fixed ?? []).entries()) {
    const option = `fixed[${index}]`;
    const [start, end] = positions.span(option, fixed);
    const profile = toProfile(positions, `${option}.profile`, fixed.profile, end - start);
    for (const [offset, value] of profile.entries()) {
      if (!Number.isNaN(value))
        yield pin(option, fixed.component, [start + offset, start + offset + 1], value);
    }
  }
  const uppers =
    typeof constraints.upper === 'number' ? [{ value: constraints.upper }] : (constraints.upper ?? []);
  for (const [index, bound] of uppers.entries()) {
    const option = typeof constraints.upper === 'number' ? 'upper' : `upper[${index}]`;
    const span = positions.span(option, bound);
    const components =
      bound.component === undefined ? everyComponent : [positions.component(option, bound.component)];
    for (const component of components)
      yield { option, component, span, lower: -Infinity, upper: bound.value };
  }
}

export interface Bounds {
  /** Per component. */
  boxes: Box[];
  /** The lower bounds before non-negativity. */
  relaxedLower: Float64Array[];
  nonNegative: number[];
  warnings: string[];
}

/** Joins every constraint that bounds single values into one box per profile, and refuses an empty box. */
export function compileBounds(positions: ProfilePositions, constraints: SideConstraints): Bounds {
  const limits = [...limitsOf(positions, constraints)];
  const uniform = limits.every(({ span }) => span[1] - span[0] === positions.length);
  const length = uniform ? 1 : positions.length;
  const boxes = range(positions.components).map(() => ({
    lower: new Float64Array(length).fill(-Infinity),
    upper: new Float64Array(length).fill(Infinity),
  }));
  const covering = (component: number, point: number) =>
    limits.filter(
      (limit) => limit.component === component && limit.span[0] <= point && point < limit.span[1],
    );
  const contradiction = (component: number, point: number, options: string[]) =>
    positions.conflict(
      `${options.join(' and ')} contradict each other for component ${component} at ${positions.describe(point)}. ` +
        'Change or drop one of them.',
    );

  for (const limit of limits) {
    const { lower, upper } = boxes[limit.component];
    for (let point = limit.span[0]; point < Math.min(limit.span[1], length); point++) {
      lower[point] = Math.max(lower[point], limit.lower);
      upper[point] = Math.min(upper[point], limit.upper);
      if (lower[point] <= upper[point]) continue;
      const rival = covering(limit.component, point).find(
        (other) => other.lower > limit.upper || other.upper < limit.lower,
      );
      throw contradiction(limit.component, point, [rival?.option ?? 'another constraint', limit.option]);
    }
  }

  const relaxedLower = boxes.map((box) => box.lower.slice());
  const nonNegative = positions.select('nonNegative', constraints.nonNegative ?? true);
  const warnings: string[] = [];
  for (const component of nonNegative) {
    const { lower, upper } = boxes[component];
    // A measured profile dips below zero through noise. It outranks the default, but not an explicit request.
    const excused = (limit: Limit) =>
      constraints.nonNegative === undefined && limit.option.startsWith('fixed');
    const negatives = limits.filter((limit) => limit.component === component && limit.upper < 0);
    const clash = negatives.find((limit) => !excused(limit));
    if (clash) throw contradiction(component, clash.span[0], ['nonNegative', clash.option]);
    if (negatives.length > 0) {
      warnings.push(
        `The fixed profile of component ${component + 1} has negative values; they were kept as given.`,
      );
    }
    for (let point = 0; point < length; point++)
      if (upper[point] >= 0) lower[point] = Math.max(lower[point], 0);
  }
  return { boxes, relaxedLower, nonNegative, warnings };
}
