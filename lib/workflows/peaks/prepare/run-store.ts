import { type ArrayInput, type Axis, type NdArray } from '../../../core/array.js';
import { isShaped, toMatrix } from '../../../core/convert.js';
import { plural } from '../../../core/describe.js';
import { isRunList, type RunsInput } from '../../../core/layout.js';
import { onOneClock } from '../../../core/pair-axes.js';
import { inUnitOf, inValueUnit, valueUnitOf } from '../../../core/units.js';
import { sum } from '../../../core/vectors.js';
import { placed, unionOf, type ChannelledRun, type Union } from '../../../io/axes/union.js';
import type { Contents } from '../../../io/contents.js';
import { listOf } from '../../../io/reading/problems.js';
import { runsOf } from '../../../preprocess/runs.js';

/** A batch with more cells is held in single precision, which is still finer than any detector. */
const MOST_DOUBLES = 2 ** 25;

export interface HeldRun extends Omit<NdArray, 'data'> {
  data: Float64Array | Float32Array;
}

const nameInList = (run: number) => `data[${run}]`;

/** The runs of a list, with their values and their channels in the first unit that is stated. */
function inOneUnit(list: readonly ArrayInput[]): (NdArray & ChannelledRun)[] {
  const runs = list.map((run, index) => toMatrix(run, nameInList(index)));
  const units = list.map(valueUnitOf);
  const [valued, model] = [units.findIndex(Boolean), runs.findIndex(({ axes }) => axes?.[1].unit)];
  return runs.map((run, index) => {
    const namesWith = (first: number) => [nameInList(first), nameInList(index)] as const;
    const axes = run.axes?.with(1, inUnitOf(run.axes[1], runs[model]?.axes?.[1], namesWith(model)));
    const { masses } = list[index] as Partial<Contents>;
    return { ...inValueUnit(run, units[index], units[valued], namesWith(valued)), axes, masses };
  });
}

function gapWarnings({ values, placements }: Union): string[] {
  const short = placements.flatMap(({ empty }, run) => (empty.some(Number.isNaN) ? run + 1 : []));
  if (short.length === 0) return [];
  return [
    `The runs together cover the channels from ${values[0]} to ${values.at(-1)}, but ${plural(short.length, 'run')} ` +
      `measured only a part (${listOf(short)}). The rest counts as missing there.`,
  ];
}

/** Gathers runs one at a time, in single precision as soon as the `expected` number of them looks large. */
export class RunCollector {
  readonly runs: ChannelledRun[] = [];
  #cells = 0;

  constructor(readonly expected: number) {}

  add(run: ChannelledRun): void {
    this.runs.push(run);
    this.#cells += run.data.length;
    if ((this.#cells / this.runs.length) * this.expected <= MOST_DOUBLES) return;
    for (const held of this.runs)
      if (held.data instanceof Float64Array) held.data = new Float32Array(held.data);
  }
}

/** The runs of a batch on common channels, with NaN where a run lacks one. It never changes a caller's array. */
export class RunStore {
  private readonly compact: boolean;
  private readonly owned: boolean[];

  constructor(
    readonly runs: HeldRun[],
    readonly about: { runAxis?: Axis; warnings: string[]; owned?: boolean },
  ) {
    this.compact = sum(runs.map(({ data }) => data.length)) > MOST_DOUBLES;
    this.owned = runs.map(() => about.owned ?? false);
  }

  /** `owned` says that the caller has no further use for the values. */
  static of(data: RunsInput, { owned = false } = {}): RunStore {
    const listed = isRunList(data) && inOneUnit(data);
    const union = listed && unionOf(listed);
    if (union) return RunStore.joined(listed, union, nameInList);
    const { runs, ...about } = runsOf('peaks', listed || data);
    const store = new RunStore(runs, { ...about, owned });
    // What was converted on the way is a copy already.
    const given = new Set(
      [data].flat().map((run) => isShaped(run) && ArrayBuffer.isView(run.data) && run.data.buffer),
    );
    runs.forEach(({ data: values }, run) => (store.owned[run] ||= !given.has(values.buffer)));
    return store;
  }

  /** Takes over runs that are in one unit, and that have the same channels or else this union of them. */
  static joined(runs: ChannelledRun[], union: Union | undefined, nameOf: (run: number) => string): RunStore {
    const { axes: rowAxes, warnings } = onOneClock(runs, nameOf);
    const axes = runs.map((run) => run.axes?.[1]);
    const model =
      axes.find((axis) => axis?.values && axis.unit) ??
      axes.find((axis) => axis?.values ?? axis?.labels) ??
      axes[0];
    const { name, unit } = model ?? {};
    const channels = union ? { ...(name && { name }), ...(unit && { unit }), values: union.values } : model;
    const compact = union && union.values.length * sum(runs.map(({ shape }) => shape[0])) > MOST_DOUBLES;
    const held = rowAxes.map((rowAxis): HeldRun => {
      // Each is let go as soon as it is copied.
      const [run] = runs.splice(0, 1);
      const { shape, data } = union ? placed(run, union.placements[rowAxes.length - 1 - runs.length]) : run;
      return { shape, data: compact ? new Float32Array(data) : data, axes: [rowAxis ?? {}, channels ?? {}] };
    });
    return new RunStore(held, { warnings: [...warnings, ...(union ? gapWarnings(union) : [])], owned: true });
  }

  /** Some rows of a run as doubles, to be read only. */
  rows(run: number, start = 0, end = this.runs[run].shape[0]): NdArray {
    const { shape, data } = this.runs[run];
    const part = data.subarray(start * shape[1], end * shape[1]);
    return {
      shape: [end - start, shape[1]],
      data: part instanceof Float64Array ? part : new Float64Array(part),
    };
  }

  /** Puts other values in the place of a run's rows from `start` on. Its other rows are then undefined. */
  replace(run: number, start: number, values: Float64Array): void {
    const held = this.runs[run];
    if (!this.owned[run]) {
      const data = new (this.compact ? Float32Array : Float64Array)(held.data.length);
      [this.runs[run], this.owned[run]] = [{ ...held, data }, true];
    }
    this.runs[run].data.set(values, start * held.shape[1]);
  }
}
