const DIGITS = 4;

/** Short enough for a table or a tick. Whole numbers keep all their digits. */
export function formatNumber(value: number, digits = DIGITS): string {
  if (Number.isNaN(value)) return '–';
  if (!Number.isFinite(value)) return value > 0 ? '∞' : '-∞';
  const size = Math.abs(value);
  if (size === 0) return '0';
  if (size >= 1e7 || size < 1e-4) return Number(value.toPrecision(digits)).toExponential().replace('e+', 'e');
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** Three digits with their zeros, so that a column lines up. */
export function formatAmount(value: number): string {
  const size = Math.abs(value);
  return size >= 1e-3 && size < 999.5 ? value.toPrecision(3) : formatNumber(value, 3);
}

/** To a tenth of a peak's width, or finer. */
export function formatTime(time: number, peakWidth: number): string {
  const decimals = Math.min(Math.max(Math.ceil(1 - Math.log10(peakWidth)), 0), 8);
  return Number.isFinite(time) ? time.toFixed(decimals) : '–';
}

/** The least and greatest finite value; infinite and crossed if there is none. */
export function extentOf(values: ArrayLike<number>): [number, number] {
  let [min, max] = [Infinity, -Infinity];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (!Number.isFinite(value)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return [min, max];
}

export function evenly(from: number, to: number, count: number): Float64Array {
  const values = new Float64Array(count);
  for (let at = 0; at < count; at++) values[at] = from + ((to - from) * at) / Math.max(count - 1, 1);
  return values;
}

/** The position of the entry nearest to a value, in an ascending list. */
export function nearest(sorted: ArrayLike<number>, value: number): number {
  let [low, high] = [0, sorted.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle;
    else high = middle;
  }
  return value - sorted[low] <= sorted[high] - value ? low : high;
}

/** Round numbers from min to max, at most about `count` of them, and none closer than `finest`. */
export function roundTicks(min: number, max: number, count: number, finest = 0): number[] {
  const least = Math.max((max - min) / Math.max(count, 2), finest);
  if (!(least > 0 && Number.isFinite(least))) return [];
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const first = Math.ceil(min / step - 1e-9);
  const length = Math.min(Math.floor(max / step + 1e-9) - first + 1, 1000);
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

/** The ticks of one axis in one notation. */
export function formatTicks(ticks: readonly number[]): string[] {
  const plain = ticks.map(Math.abs).every((size) => size === 0 || (size < 1e6 && size >= 1e-4));
  return ticks.map((tick) =>
    plain || tick === 0 || tick === 1 ? String(tick) : tick.toExponential().replace('e+', 'e'),
  );
}
