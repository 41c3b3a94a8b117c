type Numbers = ArrayLike<number>;

/** A loop that has met several kinds of array runs twenty times slower ever after, so those below meet only one. */
function asDoubles(numbers: Numbers): Float64Array {
  return numbers instanceof Float64Array ? numbers : new Float64Array(numbers);
}

export function range(length: number): number[] {
  const indices: number[] = [];
  for (let index = 0; index + 1 <= length; index++) indices.push(index);
  return indices;
}

export function sum(numbers: Numbers): number {
  const values = asDoubles(numbers);
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

export function dot(left: Numbers, right: Numbers): number {
  const a = asDoubles(left);
  const b = asDoubles(right);
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

export function norm(values: Numbers): number {
  return Math.sqrt(dot(values, values));
}

/** The first index of the largest value. */
export function argMax(numbers: Numbers): number {
  const values = asDoubles(numbers);
  let best = 0;
  for (let index = 1; index < values.length; index++) if (values[index] > values[best]) best = index;
  return best;
}

export function maxOf(values: Numbers): number {
  return values[argMax(values)];
}

export function minOf(numbers: Numbers): number {
  const values = asDoubles(numbers);
  let least = Infinity;
  for (let index = 0; index < values.length; index++) least = Math.min(least, values[index]);
  return least;
}

export function maxAbs(values: Numbers): number {
  return Math.max(maxOf(values), -minOf(values));
}

/** In place. */
export function scale(values: Float64Array, factor: number): Float64Array {
  for (let index = 0; index < values.length; index++) values[index] *= factor;
  return values;
}

/** target += factor * values, in place. */
export function addScaled(target: Float64Array, numbers: Numbers, factor: number): Float64Array {
  const values = asDoubles(numbers);
  for (let index = 0; index < target.length; index++) target[index] += factor * values[index];
  return target;
}

/** 0, then the running totals: where each of several stacked parts begins and the last one ends. */
export function bordersOf(lengths: readonly number[]): number[] {
  const borders = [0];
  for (const length of lengths) borders.push(borders[borders.length - 1] + length);
  return borders;
}

/** Of values sorted in rising order, interpolated linearly; NaN if there are none. */
export function quantile(sorted: Numbers, share: number): number {
  if (sorted.length === 0) return NaN;
  const position = share * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  return below + (position % 1) * (sorted[Math.ceil(position)] - below);
}

/** At most `most` of the items, evenly spread, with the first and the last. */
export function spreadOver<Item>(items: readonly Item[], most: number): Item[] {
  if (items.length <= most) return [...items];
  return range(most).map((pick) => items[Math.round((pick * (items.length - 1)) / (most - 1))]);
}

export function concatenated(parts: readonly Float64Array[]): Float64Array {
  const borders = bordersOf(parts.map(({ length }) => length));
  const whole = new Float64Array(borders[parts.length]);
  parts.forEach((part, at) => whole.set(part, borders[at]));
  return whole;
}

/** A loop is quicker for a few values, and a view for many. */
export function copyValues(
  from: Float64Array,
  start: number,
  to: Float64Array,
  at: number,
  count: number,
): void {
  if (count > 32) to.set(from.subarray(start, start + count), at);
  else for (let index = 0; index < count; index++) to[at + index] = from[start + index];
}
