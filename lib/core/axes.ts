import type { Axis } from './array.js';
import { sum } from './vectors.js';

/** Axis values within this share of a step are the same position. */
const SAME_POSITION = 0.01;

export function isTimeAxis(axis: Axis | undefined): axis is Axis & { values: number[] } {
  return axis?.values !== undefined && /(^|[^a-z])(time|rt)($|[^a-z])/i.test(axis.name ?? '');
}

/** How far two values of this axis may differ and still mean the same position. */
export function axisTolerance(values: readonly number[]): number {
  let step = Infinity;
  for (let index = 1; index < values.length; index++) {
    step = Math.min(step, Math.abs(values[index] - values[index - 1]) || Infinity);
  }
  return Number.isFinite(step) ? SAME_POSITION * step : 1e-9 * Math.abs(values[0]);
}

/** `flat` would hold the event loop on the times of a large batch. */
function endToEnd<Entry>(lists: Entry[][]): Entry[] {
  const joined = new Array<Entry>(sum(lists.map((list) => list.length)));
  let at = 0;
  for (const list of lists) for (let index = 0; index < list.length; index++) joined[at++] = list[index];
  return joined;
}

/** The axis of parts laid end to end: what they all say, and no more. */
export function joinAxes(axes: readonly (Axis | undefined)[]): Axis {
  const joined: Axis = {};
  for (const key of ['name', 'unit'] as const) {
    const first = axes[0]?.[key];
    if (first !== undefined && axes.every((axis) => axis?.[key] === first)) joined[key] = first;
  }
  if (axes.every((axis) => axis?.values)) joined.values = endToEnd(axes.map((axis) => axis?.values ?? []));
  if (axes.every((axis) => axis?.labels)) joined.labels = endToEnd(axes.map((axis) => axis?.labels ?? []));
  return joined;
}

export function pickAxis(axis: Axis | undefined, positions: readonly number[]): Axis {
  const { values, labels, ...rest } = axis ?? {};
  return {
    ...rest,
    ...(values && { values: positions.map((position) => values[position]) }),
    ...(labels && { labels: positions.map((position) => labels[position]) }),
  };
}

/** The stretch of the axis that each point stands for: half the way to each neighbour. */
export function pointWidths(values: readonly number[]): number[] {
  const last = values.length - 1;
  if (last === 0) return [1];
  return values.map((_, index) => {
    const [before, after] = [Math.max(index - 1, 0), Math.min(index + 1, last)];
    return Math.abs(values[after] - values[before]) / (after - before);
  });
}

export function componentAxis(components: number): Axis {
  return {
    name: 'component',
    labels: Array.from({ length: components }, (_, index) => `component ${index + 1}`),
  };
}
