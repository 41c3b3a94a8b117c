import { withAxes, zeros, type Axis, type NdArray } from '../../../core/array.js';
import { componentAxis, joinAxes } from '../../../core/axes.js';
import type { Resolution } from '../../../core/resolution.js';
import { bordersOf, range, sum } from '../../../core/vectors.js';
import { requireMemory } from '../../../engine/memory.js';

/** A compound's amounts in one run. It is 0 in all the other rows. */
export interface Profile {
  /** The row of the first value, counted from 0 in that run. */
  start: number;
  /** The amount in each row from there on; empty where the run has none. */
  values: Float64Array;
}

/** What `concentrations` holds, without its zeros. */
export interface SparseProfiles {
  /** Compounds x runs: the stretch in which each compound elutes. */
  profiles: Profile[][];
  /** The row axis of each run. Runs with the same times may share one. */
  rowAxes: Axis[];
  /** For each run, the stretches that were not measured, each as its first row and the one after its last. */
  gaps: [number, number][][];
}

type Sparse = SparseProfiles & Pick<Resolution, 'runs'>;
type Dense = Pick<Resolution, 'concentrations' | 'runs'>;

const NO_VALUES = new Float64Array(0);

/** The results whose `concentrations` nobody has asked for. */
const unread = new WeakSet<object>();

function trimmed({ start, values }: Profile): Profile {
  let [from, to] = [0, values.length];
  while (from < to && values[from] === 0) from++;
  while (from < to && values[to - 1] === 0) to--;
  if (from === to) return { start: 0, values: NO_VALUES };
  return { start: start + from, values: to - from === values.length ? values : values.subarray(from, to) };
}

function toDense({ profiles, rowAxes, gaps, runs }: Sparse): NdArray {
  const [count, borders] = [profiles.length, bordersOf(runs)];
  requireMemory(8 * sum(runs) * count, `The concentrations of ${count} compounds in all rows`);
  const dense = zeros(sum(runs), count);
  profiles.forEach((own, compound) =>
    own.forEach(({ start, values }, run) =>
      values.forEach((value, row) => (dense.data[(borders[run] + start + row) * count + compound] = value)),
    ),
  );
  gaps.forEach((own, run) =>
    own.forEach(([from, to]) =>
      dense.data.fill(NaN, (borders[run] + from) * count, (borders[run] + to) * count),
    ),
  );
  return withAxes(dense, [joinAxes(rowAxes), componentAxis(count)]);
}

/**
 * Adds `concentrations`, which is built when it is first read. Spreading the result reads it, so change a result with
 * `revised`.
 */
export function withConcentrations<Table extends Sparse>(table: Table): Table & Dense {
  let dense: NdArray | undefined;
  const result = {
    ...table,
    profiles: table.profiles.map((own) => own.map(trimmed)),
    get concentrations(): NdArray {
      return (result.concentrations = dense ?? toDense(result));
    },
    set concentrations(values: NdArray) {
      unread.delete(result);
      dense = values;
    },
  };
  unread.add(result);
  return result;
}

/** The stretches of rows for which `holds` is true. */
export function stretchesWhere(rows: number, holds: (row: number) => boolean): [number, number][] {
  const stretches: [number, number][] = [];
  for (let row = 0; row < rows; row++) {
    if (!holds(row)) continue;
    const last = stretches.at(-1);
    if (last?.[1] === row) last[1]++;
    else stretches.push([row, row + 1]);
  }
  return stretches;
}

/** The axis of each run, from that of the stacked runs. */
export function splitAxis({ values, labels, ...named }: Axis, runs: readonly number[]): Axis[] {
  const borders = bordersOf(runs);
  return runs.map((_, run) => ({
    ...named,
    ...(values && { values: values.slice(borders[run], borders[run + 1]) }),
    ...(labels && { labels: labels.slice(borders[run], borders[run + 1]) }),
  }));
}

function toSparse({ concentrations: { shape, data, axes }, runs }: Dense): SparseProfiles {
  const [compounds, borders] = [range(shape[1]), bordersOf(runs)];
  const at = (run: number, row: number, compound: number) => data[(borders[run] + row) * shape[1] + compound];
  const gaps = runs.map((rows, run) =>
    stretchesWhere(
      rows,
      (row) => shape[1] > 0 && compounds.every((each) => Number.isNaN(at(run, row, each))),
    ),
  );
  const profiles = compounds.map((compound) =>
    runs.map((rows, run) => {
      const column = new Float64Array(rows).map((_, row) => at(run, row, compound));
      for (const [from, to] of gaps[run]) column.fill(0, from, to);
      const { start, values } = trimmed({ start: 0, values: column });
      return { start, values: values.slice() };
    }),
  );
  return { profiles, rowAxes: splitAxis(axes?.[0] ?? {}, runs), gaps };
}

export function isUnread(result: object): result is Sparse {
  return unread.has(result);
}

/**
 * A result's other fields beside its sparse profiles. Where `concentrations` is held, it decides: a caller may have
 * changed it, and a table stored in format 1 has nothing else.
 */
export function sparseForm<Table extends Dense>(
  result: Table,
): Omit<Table, 'concentrations'> & SparseProfiles {
  const keys = Object.keys(result).filter((key) => key !== 'concentrations');
  const fields = Object.fromEntries(keys.map((key) => [key, result[key as keyof Table]]));
  return { ...fields, ...(!unread.has(result) && toSparse(result)) } as Table & SparseProfiles;
}

/** `{ ...result, ...changes }`, with `concentrations` still unbuilt and following the new `profiles`. */
export function revised<Table extends Sparse & Dense>(result: Table, changes: Partial<Table>): Table {
  return withConcentrations({ ...sparseForm(result), ...changes } as Table);
}

/** For each run, the first run that has the same row axis. */
export function firstWithSameAxis(rowAxes: readonly Axis[]): number[] {
  const same = (a?: readonly unknown[], b?: readonly unknown[]) =>
    a === b || (a?.length === b?.length && a?.every((value, at) => value === b?.[at]));
  return rowAxes.map(({ name, unit, values, labels }) =>
    rowAxes.findIndex(
      (other) =>
        other.name === name &&
        other.unit === unit &&
        same(other.values, values) &&
        same(other.labels, labels),
    ),
  );
}
