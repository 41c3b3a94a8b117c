import { formatShape, type Axis } from '../../core/array.js';
import { axisTolerance } from '../../core/axes.js';
import { describeValue, plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { inOrderOf } from '../../core/pair-axes.js';
import { inUnitOf, inValueUnit, unitFactor, valueUnitOf } from '../../core/units.js';
import { isMonotonic } from './axis-shape.js';
import type { Dataset, Outline } from '../dataset.js';
import { allocate } from '../reading/limits.js';
import { optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';

const channelsOf = ({ axes }: Outline): Axis => axes[axes.length - 1];
const countOf = ({ shape }: Outline): number => shape[shape.length - 1];

function describeChannels(run: Outline): string {
  const { values, unit = '' } = channelsOf(run);
  const range = values ? ` from ${values[0]} to ${values.at(-1)} ${unit}`.trimEnd() : '';
  return `${run.path} has ${plural(countOf(run), 'channel')}${range}`;
}

function mismatch(a: Outline, b: Outline, detail: string): CurveresError {
  return new CurveresError(
    'AXIS_MISMATCH',
    `The channels differ: ${describeChannels(a)}, and ${describeChannels(b)}. ${detail}`,
  );
}

/** Nothing if the channels agree; otherwise where they first differ, which is empty if their numbers do. */
function difference(a: Outline, b: Outline): string | undefined {
  if (countOf(a) !== countOf(b)) return '';
  const [first, second] = [channelsOf(a), channelsOf(b)];
  const numbered = first.values && second.values;
  const [left, right]: ((string | number)[] | undefined)[] = numbered
    ? [first.values, second.values]
    : [first.labels, second.labels];
  // The title of a lone signal usually names the sample, not the channel.
  if (!left || !right || (!numbered && left.length === 1)) return undefined;
  const slack = first.values ? axisTolerance(first.values) : 0;
  const at = left.findIndex((entry, index) =>
    numbered ? !(Math.abs(Number(entry) - Number(right[index])) <= slack) : entry !== right[index],
  );
  return at < 0
    ? undefined
    : `Channel ${at + 1} is ${describeValue(left[at])} and ${describeValue(right[at])}. `;
}

async function interpolated(
  run: Dataset,
  source: number[],
  target: number[],
  reading: Reading,
): Promise<Dataset> {
  const sign = Math.sign(source[1] - source[0]);
  const slack = axisTolerance(source);
  const taps = target.map((value) => {
    let [low, high] = [0, source.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((source[middle] - value) * sign <= 0) low = middle;
      else high = middle;
    }
    // A channel that exists is copied, so that a missing neighbour does not spread to it.
    const same = [low, high].find((index) => Math.abs(source[index] - value) <= slack * 1e-6);
    const weight = (value - source[low]) / (source[high] - source[low]);
    return same === undefined ? { low, high, weight } : { low: same, high: same, weight: 0 };
  });
  const shape = [...run.shape.slice(0, -1), target.length];
  const data = allocate(shape);
  await reading.inSlices(data.length / target.length, target.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const from = run.data.subarray(row * source.length);
      taps.forEach(({ low, high, weight }, channel) => {
        data[row * target.length + channel] = from[low] + weight * (from[high] - from[low]);
      });
    }
  });
  const { name, unit } = channelsOf(run);
  const axes = [...run.axes.slice(0, -1), { ...(name && { name }), ...(unit && { unit }), values: target }];
  const note = `Interpolated onto the first run's ${target.length} channels that all runs cover, ${target[0]} to ${target.at(-1)}.`;
  // The scanned range is no longer the range of the channels.
  return { ...run, shape, data, axes, notes: [...run.notes, note], ...(run.masses && { masses: {} }) };
}

/** Brings a run to the first unit that is stated for the values, for the channels and for the rows. */
function inOneUnit(runs: Outline[]): (run: Dataset) => Dataset {
  const valued = runs.find(valueUnitOf) ?? runs[0];
  const models = runs[0].axes.map((_, at) => runs.find(({ axes }) => axes[at].unit) ?? runs[0]);
  return (run) => {
    const notes = [...run.notes];
    const tell = (what: string, from?: string, to?: string) => {
      if (unitFactor(from, to) !== 1) notes.push(`The ${what} were converted from ${from} to ${to}.`);
    };
    const { data } = inValueUnit(run, run.unit, valued.unit, [valued.path, run.path]);
    tell('values', run.unit, valued.unit);
    const axes = run.axes.map((axis, at) => {
      const [{ path, axes: wanted }, what] = [models[at], at === models.length - 1 ? 'channels' : 'rows'];
      // Whether runs may differ in what their rows are is for the method to say.
      if (what === 'rows' && !(axis.unit && unitFactor(axis.unit, wanted[at].unit))) return axis;
      const converted = inUnitOf(axis, wanted[at], [path, run.path], what);
      tell(what, axis.unit, converted.unit);
      return converted;
    });
    return { ...run, data, axes, notes, ...(valueUnitOf(run) && { unit: valued.unit }) };
  };
}

/** A run with the model's labelled channels in another order is sorted; any other is left to be compared. */
function sortedLike(model: Outline, run: Dataset): Dataset {
  const [wanted, own] = [channelsOf(model), channelsOf(run)];
  const labels = new Set(own.labels);
  const alike =
    (wanted.values && own.values) ??
    (labels.size === countOf(run) && wanted.labels?.every((label) => labels.has(label)));
  if (!alike) return run;
  const { data, axes = run.axes } = inOrderOf(
    run,
    run.shape.length - 1,
    wanted,
    [model.path, run.path],
    'channel',
  );
  if (data === run.data) return run;
  return { ...run, data, axes, notes: [...run.notes, "The channels were put in the first run's order."] };
}

const isDescribed = (run: Outline) => channelsOf(run).values ?? channelsOf(run).labels;

/** Brings each of these runs in turn to their first stated units, and to their first order of channels. */
export function inLineWith(runs: Outline[]): (run: Dataset) => Dataset {
  const [first] = runs;
  const odd = runs.find(({ shape }) => shape.length !== first.shape.length);
  if (odd) {
    const shapes = [first, odd].map(({ path, shape }) => `${path} is ${formatShape(shape)}`);
    throw new CurveresError('INVALID_SHAPE', `${shapes.join(', but ')}. Read files of one kind together.`);
  }
  const converted = inOneUnit(runs);
  const model = runs.find(isDescribed) ?? first;
  return (run) => sortedLike(model, converted(run));
}

/** Nothing if the runs' channels agree; else those to interpolate onto, if that is allowed. */
export function commonChannels(runs: Outline[], interpolate: boolean): number[] | undefined {
  const [first] = runs;
  const model = runs.find(isDescribed) ?? first;
  const odd = runs.find((run) => difference(model, run) !== undefined);
  if (!odd) return undefined;
  const sources = runs.map((run) => channelsOf(run).values ?? []);
  const detail = difference(model, odd) ?? '';
  if (!sources.every(isMonotonic)) {
    throw mismatch(
      model,
      odd,
      `${detail}Without ordered axis values they cannot be interpolated: export the same channels.`,
    );
  }
  if (!interpolate)
    throw mismatch(model, odd, `${detail}Set ${optionName('interpolate')} to bring them onto one axis.`);
  let target = sources[0];
  for (const [index, values] of sources.entries()) {
    const [low, high] = [values[0], values[values.length - 1]].sort((a, b) => a - b);
    target = target.filter((value) => value >= low && value <= high);
    if (target.length === 0) throw mismatch(first, runs[index], 'No channel lies in the range of every run.');
  }
  return target;
}

/** Runs with one channel axis: as they are if theirs agree, else interpolated linearly if that was asked for. */
export async function matchChannels(
  given: Dataset[],
  interpolate: boolean,
  reading: Reading,
): Promise<Dataset[]> {
  const runs = given.map(inLineWith(given));
  const target = commonChannels(runs, interpolate);
  if (!target) return runs;
  const matched: Dataset[] = [];
  for (const run of runs)
    matched.push(await interpolated(run, channelsOf(run).values ?? [], target, reading));
  return matched;
}
