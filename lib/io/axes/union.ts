import type { Axis } from '../../core/array.js';
import { axisTolerance } from '../../core/axes.js';
import { maxOf, minOf } from '../../core/vectors.js';
import type { MassChannels } from '../contents.js';
import { nearest } from '../masses/centroids.js';
import { commonMasses, emptyStretch } from '../masses/common-masses.js';
import { allocate } from '../reading/limits.js';
import { isMonotonic } from './axis-shape.js';

/** Rows x channels, with the channels of all runs in one unit. */
export interface ChannelledRun {
  shape: number[];
  data: Float64Array | Float32Array;
  axes?: Axis[];
  masses?: MassChannels;
}

/** How a run lies on other channels. */
export interface Placement {
  /** For each of its own channels, the new one or -1. */
  columns: number[];
  /** A row in which nothing was counted: 0, and NaN where the run did not measure. */
  empty: Float64Array;
}

export interface Union {
  values: number[];
  placements: Placement[];
}

const channelsOf = ({ axes }: ChannelledRun): Axis => axes?.[1] ?? {};
const valuesOf = (run: ChannelledRun): number[] => channelsOf(run).values ?? [];

/** The width of the bins, if the channels list only the masses at which something was counted. */
export function massStep(run: ChannelledRun): number | undefined {
  const { name, unit } = channelsOf(run);
  const nominal = [name, unit].some((text) => /^(?:m\/?z|mass(?:es)?)$/i.test(text ?? ''));
  return run.masses?.binWidth ?? (nominal && valuesOf(run).every(Number.isInteger) ? 1 : undefined);
}

/** The range that a run measured. Where centroids made the channels, an outer one that is mostly empty marks no end. */
function measuredRange(run: ChannelledRun): [number, number] {
  const { shape, data, masses } = run;
  const values = valuesOf(run);
  const [low, high] = [minOf(values), maxOf(values)];
  const half = (massStep(run) ?? 0) / 2;
  if (masses?.scanned)
    return [Math.min(low, masses.scanned[0] - half), Math.max(high, masses.scanned[1] + half)];
  if (!masses) return [low, high];
  const counted = new Uint32Array(shape[1]);
  for (let cell = 0; cell < data.length; cell++) if (data[cell] !== 0) counted[cell % shape[1]]++;
  const slack = emptyStretch(values.filter((_, column) => counted[column] > 0));
  const beyond = (value: number) => (counted[values.indexOf(value)] < shape[0] / 2 ? slack : 0);
  return [low - beyond(low), high + beyond(high)];
}

function emptyRow(run: ChannelledRun, channels: number[], columns: number[]): Float64Array {
  const [low, high] = measuredRange(run);
  const empty = new Float64Array(channels.map((value) => (value >= low && value <= high ? 0 : NaN)));
  for (const column of columns) if (column >= 0) empty[column] = 0;
  return empty;
}

/** Nothing if the run lies on another grid than these channels, which rise or fall. */
export function placementOn(run: ChannelledRun, channels: number[]): Placement | undefined {
  const values = valuesOf(run);
  const sign = channels[0] > channels[1] ? -1 : 1;
  const [rising, slack] = [channels.map((value) => sign * value), axisTolerance(channels)];
  const columns = values.map((value) => nearest(rising, sign * value, slack));
  const found = columns.filter((column) => column >= 0);
  const within = values.filter(
    (value) => sign * value > rising[0] && sign * value < rising[rising.length - 1],
  );
  const unbroken = maxOf(found) - minOf(found) === found.length - 1 && found.length >= within.length;
  if (!isMonotonic(values) || !(unbroken || massStep(run))) return undefined;
  return { columns, empty: emptyRow(run, channels, columns) };
}

function unionOfTraces(runs: readonly ChannelledRun[]): Union {
  const weighed = runs.map((run) => {
    const weights = new Float64Array(run.shape[1]);
    for (let cell = 0; cell < run.data.length; cell++)
      weights[cell % weights.length] += Math.abs(run.data[cell]) || 0;
    return valuesOf(run).map((mass, column) => ({ mass, weight: weights[column] }));
  });
  const { masses, factors } = commonMasses(weighed, maxOf(runs.map((run) => run.masses?.tolerance ?? 0)));
  const placements = runs.map((run, index) => {
    const columns = valuesOf(run).map((mass) => nearest(masses, mass * factors[index], Infinity));
    return { columns, empty: emptyRow(run, masses, columns) };
  });
  return { values: masses, placements };
}

/** Every channel of any run. Nothing if the runs agree, or do not lie on one grid. */
export function unionOf(runs: readonly ChannelledRun[]): Union | undefined {
  const lists = runs.map(valuesOf);
  if (lists.some((list) => list.length === 0)) return undefined;
  const slack = minOf(lists.map(axisTolerance));
  const [first] = lists;
  const agrees = (list: number[]) =>
    list.length === first.length && list.every((value, at) => Math.abs(value - first[at]) <= slack);
  if (lists.every(agrees)) return undefined;
  if (runs.every(({ masses }) => masses?.tolerance)) return unionOfTraces(runs);
  if (new Set(runs.flatMap((run) => run.masses?.tolerance ?? massStep(run) ?? [])).size > 1) return undefined;
  const sorted = [...new Set(lists.flat())].sort((a, b) => a - b);
  const values = sorted.filter((value, at) => at === 0 || value - sorted[at - 1] > slack);
  if (first[0] > first[1]) values.reverse();
  const placements = runs.flatMap((run) => placementOn(run, values) ?? []);
  const shared = values.some((_, column) => placements.every(({ empty }) => empty[column] === 0));
  return placements.length === runs.length && shared ? { values, placements } : undefined;
}

/** A run's values on the other channels. */
export function placed({ shape: [rows, width], data }: ChannelledRun, { columns, empty }: Placement) {
  const shape = [rows, empty.length];
  const wide = allocate(shape);
  for (let row = 0; row < rows; row++) {
    const start = row * empty.length;
    wide.set(empty, start);
    for (let column = 0; column < width; column++)
      if (columns[column] >= 0) wide[start + columns[column]] += data[row * width + column];
  }
  return { shape, data: wide };
}
