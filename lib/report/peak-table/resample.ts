/**
 * The values at even steps from their first time to their last, where `times[first]` is that of the first. A summit
 * that falls between two steps goes to the nearer, so that no peak loses height.
 */
export function resample(
  times: ArrayLike<number>,
  first: number,
  values: Float64Array,
  into: Float64Array,
): Float64Array {
  const [last, steps] = [values.length - 1, into.length - 1];
  if (last < 1) return into.fill(values[0]);
  const [from, step] = [times[first], (times[first + last] - times[first]) / steps];
  for (let at = 0, row = 0; at <= steps; at++) {
    const time = from + at * step;
    while (row < last - 1 && times[first + row + 1] <= time) row++;
    const share = (time - times[first + row]) / (times[first + row + 1] - times[first + row]) || 0;
    into[at] = values[row] + Math.min(share, 1) * (values[row + 1] - values[row]);
  }
  for (let row = 1; row < last; row++) {
    if (!(values[row] > values[row - 1] && values[row] >= values[row + 1])) continue;
    const at = Math.round((times[first + row] - from) / step);
    if (values[row] > into[at]) into[at] = values[row];
  }
  return into;
}
