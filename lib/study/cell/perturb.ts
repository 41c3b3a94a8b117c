import { rowOf, rowsOf, transposed, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { Random } from '../../core/random.js';
import { mean, range, sum } from '../../core/vectors.js';
import { observed, valueAt } from '../../preprocess/traces.js';
import type { PerturbationSpec } from '../definition.js';
import { seedOf } from '../digest.js';
import { runLengths, runsOf, viewsOf, type Problem } from './problem.js';

interface Scene {
  runs: NdArray[];
  /** The true concentrations of each run, if known. What moves the peaks moves them too. */
  profiles: NdArray[];
  /** The mean of the rows' maxima, before any perturbation. */
  height: number;
}
type Step = (scene: Scene, level: number, random: Random) => void;

/** Moves a line of values later by linear interpolation, in place. The ends are held. */
function shiftLine(values: Float64Array, by: number, first = 0, stride = 1): void {
  const length = values.length / stride;
  const line = Float64Array.from({ length }, (_, at) => values[first + at * stride]);
  for (let at = 0; at < length; at++) values[first + at * stride] = valueAt(line, at - by);
}

function shiftRows({ shape, data }: NdArray, by: number): void {
  for (let column = 0; column < shape[1]; column++) shiftLine(data, by, column, shape[1]);
}

/** Convolves each column with an exponential of unit area. */
function addTail({ shape: [, width], data }: NdArray, timeConstant: number): void {
  const memory = Math.exp(-1 / timeConstant);
  for (let cell = width; cell < data.length; cell++)
    if (!Number.isNaN(data[cell - width])) data[cell] += memory * (data[cell - width] - data[cell]);
}

function alongTime(change: (run: NdArray, amount: number) => void, draw: (random: Random) => number): Step {
  return ({ runs, profiles }, level, random) =>
    runs.forEach((run, at) => {
      const amount = level * draw(random);
      for (const matrix of [run, ...profiles.slice(at, at + 1)]) change(matrix, amount);
    });
}

/** A random quadratic over `length` points, within 0 and 1. */
function smoothCurve(length: number, random: Random): number[] {
  const [start, middle, end] = range(3).map(() => random.uniform());
  return range(length).map((at) => {
    const x = at / Math.max(length - 1, 1);
    return start * (1 - x) ** 2 + 2 * middle * x * (1 - x) + end * x ** 2;
  });
}

function eachCell(runs: NdArray[], change: (value: number) => number): void {
  for (const { data } of runs) for (let cell = 0; cell < data.length; cell++) data[cell] = change(data[cell]);
}

/** What happens to the signal before the noise. */
const DISTORTIONS = {
  retentionShift: alongTime(shiftRows, (random) => random.normal()),
  peakShape: alongTime(addTail, (random) => random.uniform()),
  spectralShift: ({ runs }, level, random) => {
    const shuffled = runs
      .flatMap(rowsOf)
      .map((row) => ({ row, place: random.uniform() }))
      .sort((a, b) => a.place - b.place);
    const third = Math.round(shuffled.length / 3);
    shuffled.slice(0, 2 * third).forEach(({ row }, at) => shiftLine(row, at < third ? level : -level));
  },
  baseline: ({ runs, height }, level, random) => {
    for (const run of runs) {
      const [drift, spectrum] = run.shape.map((length) => smoothCurve(length, random));
      drift.forEach((amount, at) => {
        const row = rowOf(run, at);
        spectrum.forEach((value, channel) => (row[channel] += level * height * amount * value));
      });
    }
  },
} satisfies Record<string, Step>;

/** What happens to single readings after it. */
const FAULTS = {
  outliers: ({ runs, height }, level, random) =>
    eachCell(runs, (value) => (random.uniform() < level ? value + height * random.uniform(1, 3) : value)),
  missing: ({ runs }, level, random) => eachCell(runs, (value) => (random.uniform() < level ? NaN : value)),
} satisfies Record<string, Step>;

function meanMaximum(runs: NdArray[]): number {
  const top = (row: Float64Array) => row.reduce((most, value) => (value > most ? value : most), -Infinity);
  return Math.abs(mean(runs.flatMap(rowsOf).map(top).filter(Number.isFinite)));
}

/** Run by run, the sum of each component's profile. */
const areasOf = (profiles: NdArray[]) =>
  profiles.flatMap((run) => rowsOf(transposed(run)).map((profile) => sum(observed(profile))));

/** Adds the three kinds of noise as one, and returns the standard deviation of all the noise now in the data. */
function addNoise(problem: Problem, { runs, height }: Scene, spec: PerturbationSpec, random: Random) {
  const { noise = 0, proportionalNoise = 0, shotNoise = 0 } = spec;
  const own = typeof problem.uncertainty === 'number' ? problem.uncertainty : 0;
  const variance = (value: number) =>
    (noise * height) ** 2 + (proportionalNoise * value) ** 2 + shotNoise ** 2 * height * Math.abs(value);
  const deviations = proportionalNoise + shotNoise > 0 ? structuredClone(problem.data) : undefined;
  // Where the signal is zero these kinds of noise are too, and a weight must stay finite.
  const least = 1e-6 * variance(height);
  if (deviations)
    eachCell(runsOf(deviations), (value) => Math.sqrt(own ** 2 + Math.max(variance(value || 0), least)));
  if (deviations ?? noise > 0)
    eachCell(runs, (value) => value + Math.sqrt(variance(value)) * random.normal());
  return deviations ?? (Math.hypot(own, noise * height) || undefined);
}

/** A perturbed copy. Each kind draws its own random numbers, the same at every level. */
export function perturb(original: Problem, spec: PerturbationSpec, seed: number): Problem {
  const problem = structuredClone(original);
  const { data, concentrations } = problem;
  if (spec.retentionShift || spec.peakShape) {
    if (!Array.isArray(data) && data.kind === 'image') {
      throw new CurveresError(
        'INVALID_OPTION',
        'An image has no time axis. Drop retentionShift and peakShape, or give the image a study of its own.',
      );
    }
    delete problem.factors;
  }
  const runs = runsOf(data);
  const profiles = concentrations ? viewsOf(concentrations, runLengths(data)) : [];
  const scene = { runs, profiles, height: meanMaximum(runs) };
  const randomFor = (kind: string) => new Random(seedOf(seed, kind));
  const apply = (steps: Record<string, Step>) => {
    for (const [kind, step] of Object.entries(steps)) {
      const level = spec[kind as keyof typeof DISTORTIONS | keyof typeof FAULTS];
      if (level) step(scene, level, randomFor(kind));
    }
  };
  const before = areasOf(profiles);
  apply(DISTORTIONS);
  // A peak that moves or tails out of its run loses area. As a ratio, since the areas may be in units of their own.
  const { areas } = problem;
  if (areas)
    areasOf(profiles).forEach((area, cell) => (areas.data[cell] *= before[cell] ? area / before[cell] : 1));
  problem.uncertainty = addNoise(problem, scene, spec, randomFor('noise'));
  apply(FAULTS);
  return problem;
}
