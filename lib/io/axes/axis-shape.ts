/** Whether the values strictly rise or strictly fall. */
export function isMonotonic(values: ArrayLike<number>): boolean {
  const sign = Math.sign(values[1] - values[0]);
  if (!sign) return false;
  for (let index = 2; index < values.length; index++) {
    if (!((values[index] - values[index - 1]) * sign > 0)) return false;
  }
  return true;
}

/** Monotonic but for a few repeats, as where a spectrum was stitched from several windows. */
function runsOneWay(values: ArrayLike<number>): boolean {
  let [rises, falls] = [0, 0];
  for (let index = 1; index < values.length; index++) {
    if (values[index] > values[index - 1]) rises++;
    else if (values[index] < values[index - 1]) falls++;
    else if (values[index] !== values[index - 1]) return false;
  }
  return rises > 0 !== falls > 0 && 1 + rises + falls >= 0.98 * values.length;
}

/** Whether nearly all steps go the same way, as in a smooth curve with little noise. */
function trends(values: ArrayLike<number>): boolean {
  let balance = 0;
  for (let index = 1; index < values.length; index++) balance += Math.sign(values[index] - values[index - 1]);
  return Math.abs(balance) > 0.7 * (values.length - 1);
}

/** Even up to the rounding of printed values. */
function isEven(values: ArrayLike<number>): boolean {
  const last = values.length - 1;
  const step = (values[last] - values[0]) / last;
  const slack = Math.abs(step) * Math.min(0.5, last / 200);
  for (let index = 1; index < last; index++) {
    if (!(Math.abs(values[index] - values[0] - index * step) <= slack)) return false;
  }
  return step !== 0;
}

/** Bent no more than a spectrometer's calibration, or an even axis in reciprocal units, and as wide. */
function isGentle(values: ArrayLike<number>): boolean {
  const last = values.length - 1;
  const span = values[last] - values[0];
  const middle = (values[last >> 1] - values[0]) / span;
  return last >= 15 && Math.abs(span) >= 10 && middle > 0.2 && middle < 0.8;
}

/**
 * Whether a row or column of numbers is an axis. Data can be smooth and monotonic too, but then the
 * neighbouring rows or columns are as well.
 */
export function standsOutAsAxis(values: ArrayLike<number>, neighbours: ArrayLike<number>[]): boolean {
  if (values.length < 5 || neighbours.length === 0 || !runsOneWay(values)) return false;
  if (isEven(values) && !neighbours.some(isEven)) return true;
  const counted = values.length >= 10 && Array.prototype.every.call(values, Number.isInteger);
  return (counted || isGentle(values)) && !neighbours.some(trends);
}
