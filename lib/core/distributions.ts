// Written here because, against SciPy, jstat misses far quantiles of F by up to 8 times and cephes by 20,000 (this: 4e-6,
// from 1e-34 to 1e34), and the accurate betainc of @stdlib adds 221 packages and 17 MB.
const MAX_TERMS = 5000;
const BISECTIONS = 60;
/** Stands for a variance that is known. Unlike Infinity, it survives JSON. */
export const KNOWN_VARIANCE = 1e7;

/** Stirling's series, after shifting the argument to where it is exact to rounding. */
function logGamma(x: number): number {
  let shift = 0;
  for (; x < 15; x++) shift += Math.log(x);
  const square = 1 / (x * x);
  const series = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - shift;
}

/** The regularised incomplete beta function at odds x / (1 - x), by its continued fraction. */
function betaShare(odds: number, a: number, b: number): number {
  const x = odds / (1 + odds);
  if (odds > (a + 1) / (b + 1)) return 1 - betaShare(Math.min(1 / odds, (b + 1) / (a + 1)), b, a);
  let [fraction, upper, lower] = [1, 1, 0];
  for (let term = 1; term <= MAX_TERMS; term++) {
    const m = Math.floor(term / 2);
    const factor = term % 2 ? -(a + m) * (a + b + m) : m * (b - m);
    const numerator = (factor * x) / ((a + term - 1) * (a + term));
    lower = 1 / (1 + numerator * lower || Number.MIN_VALUE);
    upper = 1 + numerator / upper || Number.MIN_VALUE;
    fraction *= upper * lower;
    if (Math.abs(upper * lower - 1) < 1e-14) break;
  }
  const front = a * Math.log(x) - b * Math.log1p(odds) + logGamma(a + b) - logGamma(a) - logGamma(b);
  return Math.exp(front) / (a * fraction);
}

/** The chance that an F variable with these degrees of freedom exceeds `f`. */
export function fTail(f: number, numerator: number, denominator: number): number {
  return betaShare(denominator / (numerator * f), denominator / 2, numerator / 2);
}

/** The value that an F variable exceeds with probability `tail`. */
export function fLimit(tail: number, numerator: number, denominator: number): number {
  let [low, high] = [-80, 80];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (fTail(Math.exp(middle), numerator, denominator) > tail) low = middle;
    else high = middle;
  }
  return Math.exp((low + high) / 2);
}

/** The value that Student's t exceeds with probability `tail`, which is below a half. */
export function tLimit(tail: number, degrees = KNOWN_VARIANCE): number {
  return degrees > 0 ? Math.sqrt(fLimit(2 * tail, 1, degrees)) : NaN;
}
