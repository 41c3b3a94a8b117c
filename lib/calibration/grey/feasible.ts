import { rowsOf, type NdArray } from '../../core/array.js';
import { tLimit } from '../../core/distributions.js';
import { CurveresError } from '../../core/errors.js';
import { addScaled, maxAbs, minOf, range, scale } from '../../core/vectors.js';
import { noiseByHeight, noiseModelOf } from '../../preprocess/noise.js';
import { medianOf } from '../../preprocess/traces.js';

/** How often noise alone may push the truth out of a feasible range. */
const RISK = 1e-3;
const SMOOTHING_REACH = 2;
/** In standard deviations. An estimate allows for the usual worst noise, and a range for the very worst. */
const USUAL_EXTREME = 3;
/** A standard may dip this share of its height below zero, as a baseline does. */
const TOLERATED_DIP = 0.05;
/** In standard deviations of the noise. */
const FAINT = 15;
const MAX_PIVOTS = 10_000;

/** The amounts c >= 0 that leave a background of at least zero: sum(c floors) <= ceiling on every channel. */
export interface Room {
  floors: Float64Array[];
  ceiling: Float64Array;
}

const allowances = new Map<number, number>();

/** In standard deviations: what noise exceeds on no channel, given that its level is estimated from them. */
export function allowanceFor(channels: number): number {
  const allowance = allowances.get(channels) ?? tLimit(RISK / channels, channels / 4);
  allowances.set(channels, allowance);
  return allowance;
}

/** The median size of the fourth difference of white noise. */
const MEDIAN_DIFFERENCE = 0.67449 * Math.sqrt(70);

/** Noise that is not filtered is measured by the median fourth difference, on which stored models' ranges rest. */
function noiseOf(values: Float64Array): number {
  const { deviation, span } = noiseModelOf(values);
  if (span > 1) return deviation;
  const sizes = values
    .subarray(4)
    .map((last, at) =>
      Math.abs(values[at] + last - 4 * (values[at + 1] + values[at + 3]) + 6 * values[at + 2]),
    );
  return medianOf(sizes) / MEDIAN_DIFFERENCE || deviation;
}

/** Noise-free curves still carry rounding. */
export function sampleNoise(values: Float64Array, given?: number): number {
  return Math.max(given ?? noiseOf(values), 1e-13 * maxAbs(values), 1e-80);
}

export function requireNonNegative(method: string, spectra: NdArray, names: readonly string[]): void {
  rowsOf(spectra).forEach((spectrum, analyte) => {
    const [height, noise] = [maxAbs(spectrum), USUAL_EXTREME * noiseOf(spectrum)];
    if (minOf(spectrum) >= -TOLERATED_DIP * height - noise && height > noise) return;
    throw new CurveresError(
      'INVALID_DATA',
      `${method}: the spectrum of ${names[analyte]} is ${height > noise ? 'partly negative' : 'no higher than its noise'}. ` +
        'This method rests on smooth signals that are nowhere negative: use them underived and uncentred.',
    );
  });
}

/** Over `reach` points on each side, or as many as there are. */
export function movingMean(values: Float64Array, reach: number): Float64Array {
  return values.map((_, at) => {
    const window = values.subarray(Math.max(at - reach, 0), at + reach + 1);
    return window.reduce((total, value) => total + value) / window.length;
  });
}

/** Smoothing is linear, so it keeps the model while it narrows the allowance for noise. */
export function roomOf(spectra: NdArray, sample: Float64Array, noise: number, smooth = false): Room {
  const reach = smooth ? SMOOTHING_REACH : 0;
  const last = sample.length - 1;
  const deviations = smooth ? USUAL_EXTREME : allowanceFor(sample.length);
  const allowance = (at: number) =>
    deviations / Math.sqrt(Math.min(at, reach) + Math.min(last - at, reach) + 1);
  // In an analyte's faint tails, one unlucky channel would halve the estimate.
  const faint = Math.min((FAINT * noise) / (maxAbs(sample) || Infinity), 0.5);
  const baseline = noiseModelOf(sample);
  const byHeight = noiseByHeight(sample, baseline);
  const grown = (height: number) =>
    byHeight(height) > 1.001 * baseline.deviation ? Math.max(byHeight(height), noise) : noise;
  return {
    floors: rowsOf(spectra).map((spectrum) => {
      const [own, least] = [noiseOf(spectrum), faint * maxAbs(spectrum)];
      return movingMean(spectrum, reach).map((value, at) =>
        value > least ? Math.max(value - allowance(at) * own, 0) : 0,
      );
    }),
    ceiling: movingMean(sample, reach).map((value, at) => Math.max(value, 0) + allowance(at) * grown(value)),
  };
}

/** How far the amounts can grow in this proportion. */
export function reachAlong({ floors, ceiling }: Room, direction: ArrayLike<number>): number {
  const signal = floors.reduce(
    (total, floor, analyte) => addScaled(total, floor, direction[analyte]),
    new Float64Array(ceiling.length),
  );
  const reach = minOf(signal.map((value, channel) => (value > 0 ? ceiling[channel] / value : Infinity)));
  return Number.isFinite(reach) ? reach : 0;
}

/** The most of each analyte that the sample can hold. The least is 0: a background can imitate anything. */
export function mostOfEach(room: Room): number[] {
  return room.floors.map((_, analyte) =>
    reachAlong(
      room,
      room.floors.map((__, other) => Number(other === analyte)),
    ),
  );
}

/** The vertex at which the analytes explain the largest area, by the simplex method with Bland's rule. */
export function extremeVertex(room: Room, areas: readonly number[]): number[] {
  const { floors, ceiling } = room;
  const count = floors.length;
  // In units in which every bound is 1, so that one tolerance serves.
  const units = mostOfEach(room);
  const total = units.reduce((sum, unit, analyte) => sum + unit * areas[analyte], 0) || 1;
  const rows = Array.from(ceiling, (most, channel) =>
    Float64Array.from([...floors.map((floor, j) => (floor[channel] * units[j]) / most), 1]),
  );
  const cost = Float64Array.from([...units.map((unit, analyte) => (-unit * areas[analyte]) / total), 0]);
  const [outside, inside] = [range(count), rows.map((_, channel) => count + channel)];
  for (let pivots = 0; pivots < MAX_PIVOTS; pivots++) {
    const column = range(count)
      .filter((j) => cost[j] < -1e-12)
      .sort((a, b) => outside[a] - outside[b])
      .at(0);
    if (column === undefined) break;
    let [chosen, least] = [-1, Infinity];
    rows.forEach((row, at) => {
      const ratio = row[column] > 1e-12 ? row[count] / row[column] : NaN;
      if (ratio < least || (ratio === least && inside[at] < inside[chosen])) [chosen, least] = [at, ratio];
    });
    if (chosen < 0) break;
    const pivot = rows[chosen];
    const inverse = 1 / pivot[column];
    pivot[column] = 1;
    scale(pivot, inverse);
    for (const row of [...rows, cost]) {
      if (row === pivot) continue;
      const factor = row[column];
      row[column] = 0;
      addScaled(row, pivot, -factor);
    }
    [outside[column], inside[chosen]] = [inside[chosen], outside[column]];
  }
  return units.map((unit, analyte) =>
    inside.includes(analyte) ? unit * rows[inside.indexOf(analyte)][count] : 0,
  );
}
