import { dot, maxOf, range, sum } from '../core/vectors.js';

/** How large the noise is, and how it grows with the signal. */
export interface VarianceLaw {
  /** The variance where there is no signal. */
  floor: number;
  /** The variance is `floor` plus this times the signal raised to `power`. */
  growth: number;
  /** 1 for counted noise, and 2 for noise in proportion to the signal. */
  power: number;
}

/** The same, and how far the noise is shared between neighbours. */
export interface NoiseLaw extends VarianceLaw {
  /** For each axis of a sample, the correlation at distances of 1, 2, 3... points. Empty for white noise. */
  correlations: number[][];
  /** The degrees of freedom of a variance that follows from this law. */
  degrees: number;
}

/** A weighted sum of measurements, as far as its noise depends on them. */
export interface Exposure {
  /** The sum of the squared weights. */
  weight: number;
  /** For each cell, the sum of the squared weights times the signals raised to a power. */
  levels: (power: number) => Float64Array;
}

/** Such a sum in which the signals cancel. */
export interface Scatter extends Exposure {
  residual: Float64Array;
  /** The share of each cell's variance that a fit across the cells has left. Default: all. */
  kept?: ArrayLike<number>;
}

export function whiteNoise(floor: number, degrees: number): NoiseLaw {
  return { floor, growth: 0, power: 1, correlations: [], degrees };
}

export function varianceAt({ floor, growth, power }: VarianceLaw, signal: number): number {
  return floor + growth * Math.abs(signal) ** power;
}

export function variancesOf(law: NoiseLaw, { weight, levels }: Exposure, cells: number): Float64Array {
  const floor = law.floor * weight;
  if (law.growth === 0) return new Float64Array(cells).fill(floor);
  return levels(law.power).map((level) => floor + law.growth * level);
}

/** Cells are pooled by their level, in steps of a factor of two. */
const BINS = 32;
/** Twice the gain in log-likelihood that a growing variance must bring: Akaike's price of one parameter. */
const PRICE = 2;

/** The likeliest variance of the form floor + growth x level. `blocks` is the number of cells that move together. */
export function varianceLaw(scatters: readonly Scatter[], blocks = 1): VarianceLaw {
  let best = { floor: NaN, growth: 0, power: 1, cost: Infinity };
  for (const power of [1, 2]) {
    const levels = scatters.map((each) => each.levels(power).map((level) => level / each.weight));
    const top = maxOf(levels.map(maxOf)) || 1;
    const [counts, heights, squares] = range(3).map(() => new Float64Array(BINS));
    scatters.forEach(({ residual, weight, kept }, which) => {
      for (let cell = 0; cell < residual.length; cell++) {
        const [level, count] = [levels[which][cell] / top, weight * (kept?.[cell] ?? 1)];
        const bin = Math.clz32(Math.max(level * 2 ** 31, 1));
        counts[bin] += count;
        heights[bin] += count * level;
        squares[bin] += residual[cell] ** 2;
      }
    });
    const [used, total] = [range(BINS).filter((bin) => counts[bin] > 0), sum(counts)];
    for (const ratio of [0, ...range(BINS).map((step) => 2 ** (step - 2))]) {
      const shape = (bin: number) => 1 + (ratio * heights[bin]) / counts[bin];
      const floor = sum(used.map((bin) => squares[bin] / shape(bin))) / total;
      const deviance = total * Math.log(floor) + sum(used.map((bin) => counts[bin] * Math.log(shape(bin))));
      const cost = deviance + (ratio > 0 ? PRICE * blocks : 0);
      if (cost < best.cost) best = { floor, growth: (floor * ratio) / top, power, cost };
    }
  }
  return { floor: best.floor, growth: best.growth, power: best.power };
}

/** The sum of the products of values that lie `lag` points apart along an axis. */
function lagged(a: Float64Array, b: Float64Array, shape: readonly number[], axis: number, lag: number) {
  const stride = axis + 1 < shape.length ? shape[axis + 1] : 1;
  const [line, shift] = [shape[axis] * stride, lag * stride];
  let total = 0;
  for (let first = 0; first < a.length; first += line) {
    for (let at = first + shift; at < first + line; at++) total += a[at] * b[at - shift];
  }
  return total;
}

/** In standard errors: the correlation of neighbours from which noise counts as filtered. */
const FILTERED = 2;
const MAX_LAG = 100;

/** Up to where they vanish. `lost` is the share of the cells that a fit used up, which lowers each by about as much. */
function correlationsAlong(scores: Float64Array[], shape: readonly number[], axis: number, lost: number) {
  const at = (lag: number) => sum(scores.map((each) => lagged(each, each, shape, axis, lag)));
  const [whole, error] = [at(0), 1 / Math.sqrt(scores.length * scores[0].length)];
  const found: number[] = [];
  for (let lag = 1; lag < Math.min(shape[axis], MAX_LAG); lag++) {
    const correlation = at(lag) / whole;
    if (!(lag === 1 ? correlation + lost > FILTERED * error : correlation > error)) break;
    found.push(Math.max(correlation, 0));
  }
  return found;
}

/** However smooth a residual is, an interval rests on this many degrees of freedom; the verdict tells the rest. */
const FEWEST_DEGREES = 2;

/** The law of some residuals, from each of which `terms` signals were fitted away, and a matrix of this `rank`. */
export function learnNoise(
  scatters: readonly Scatter[],
  shape: readonly number[],
  terms = 0,
  rank = 0,
): NoiseLaw {
  const spareOf = (sizes: readonly number[]) =>
    sizes.reduce((total, size) => total * Math.max(size - rank, 0), 1) - terms;
  const cells = scatters[0].residual.length;
  const repeats = terms + rank > 0 ? 1 : sum(scatters.map(({ weight }) => weight));
  const spare = repeats * spareOf(shape);
  if (!(spare > 0)) return whiteNoise(NaN, 0);
  if (scatters.every(({ residual }) => dot(residual, residual) === 0))
    return { ...whiteNoise(0, spare), correlations: shape.map(() => []) };
  const correlationsUnder = (law: NoiseLaw) => {
    const scores = scatters.map((each) =>
      variancesOf(law, each, cells).map((variance, cell) => each.residual[cell] / Math.sqrt(variance)),
    );
    return shape.map((size, axis) => correlationsAlong(scores, shape, axis, terms / cells + rank / size));
  };
  let law = { ...whiteNoise(0, spare), ...varianceLaw(scatters) };
  law.correlations = correlationsUnder(law);
  // Cells that move together are weaker evidence of growth.
  if (law.growth > 0 && spanOf(law) > 1) law = { ...law, ...varianceLaw(scatters, spanOf(law)) };
  // A fit takes a whole stretch of shared noise away with each term.
  const stretches = shape.map((size, axis) =>
    Math.max(size / (2 * law.correlations[axis].length + 1), rank + 1),
  );
  const degrees = Math.max(repeats * spareOf(stretches), Math.min(FEWEST_DEGREES, spare));
  const whole = Math.max(
    stretches.reduce((total, size) => total * size),
    degrees + terms,
  );
  const hidden = terms + rank > 0 ? (whole / degrees) * (spare / cells) : 1;
  return {
    ...law,
    floor: law.floor * hidden,
    growth: law.growth * hidden,
    degrees: law.growth > 0 ? Math.max(degrees / 2, Math.min(FEWEST_DEGREES, spare)) : degrees,
  };
}

/** How many cells count as one in a sum of squares. */
export function spanOf({ correlations }: NoiseLaw): number {
  return correlations.reduce((span, along) => span * (1 + 2 * dot(along, along)), 1);
}

/** The variance of the dot product of `weights` with noise of these variances. */
export function varianceAlong(
  weights: Float64Array,
  variances: Float64Array,
  { correlations }: NoiseLaw,
  shape: readonly number[],
): number {
  const scaled = weights.map((weight, cell) => weight * Math.sqrt(variances[cell]));
  const white = dot(scaled, scaled);
  return correlations.reduce((variance, along, axis) => {
    const shared = sum(along.map((share, lag) => share * lagged(scaled, scaled, shape, axis, lag + 1)));
    // Correlations that were cut short could make it too small, or negative.
    return variance * Math.max(1 + (2 * shared) / (white || 1), 1);
  }, white);
}
