import { CurveresError } from '../../core/errors.js';
import { minOf } from '../../core/vectors.js';
import { blurTrace } from '../blur.js';
import { blurredShareOf } from '../noise.js';
import { typicalWidth } from '../summits.js';
import { indexOfValue, valueAt } from '../traces.js';
import { detect, type Detection, type SingleTrace, type TraceNoise } from './detect.js';

/** Where a peak's fit starts, in axis units. */
export interface Guess {
  position: number;
  width: number;
}

/** Peaks that reach each other, with the stretch that they cover. */
export interface Group {
  from: number;
  to: number;
  members: Guess[];
}

/** In standard deviations: what noise gives at none of a dozen scales. */
const CLEAR = 4;
/** Below this signal to noise, the noise cuts a peak's flanks short. */
const WEAK = 20;

/**
 * The width at half height of whatever peak lies at a place, in points, to a factor of two. Doubling a blur lowers a
 * Gaussian most when the blur is as wide as the Gaussian, whatever straight baseline is under it.
 */
function widthFinder({ y }: SingleTrace, noise: TraceNoise): (place: number) => number | undefined {
  const blurs = [0];
  for (let half = 1; half < y.length / 2; half *= 2) blurs.push(Math.sqrt((2 * half * (half + 1)) / 3));
  const levels = blurs.map((blur) => blurTrace(y, blur));
  return (place) => {
    const falls = levels.slice(1).map((level, at) => valueAt(levels[at], place) - valueAt(level, place));
    const least = CLEAR * noise.at(valueAt(y, place));
    const best = falls.findIndex(
      (fall, at) => fall > least * blurredShareOf(noise, y.length, blurs[at]) && !(falls[at + 1] > fall),
    );
    return best < 0 ? undefined : 2.355 * Math.max(blurs[best], 0.7);
  };
}

export function guessesFor(
  trace: SingleTrace,
  noise: TraceNoise,
  settings: Detection & { positions?: number[] },
): Guess[] {
  const { x, y } = trace;
  const [first, last] = [x[0], x[x.length - 1]];
  const found = settings.positions ? undefined : detect(trace, settings, noise);
  const positions =
    found?.map(({ position }) => position) ?? settings.positions?.toSorted((a, b) => a - b) ?? [];
  if (positions[0] < first || positions[positions.length - 1] > last) {
    throw new CurveresError(
      'INVALID_OPTION',
      `fitPeaks: positions must lie on the trace, from ${first} to ${last}.`,
    );
  }
  const widthAt = widthFinder(trace, noise);
  let usual: number | undefined;
  return positions.map((position, at) => {
    if (found && found[at].signalToNoise > WEAK) return { position, width: found[at].width };
    const place = indexOfValue(x, position);
    const points = widthAt(place) ?? (usual ??= typicalWidth([y]) ?? x.length / 10);
    const below = Math.min(Math.floor(place), x.length - 2);
    const gaps = [position - positions[at - 1], positions[at + 1] - position].filter((gap) => gap > 0);
    return { position, width: Math.min(points * (x[below + 1] - x[below]), 1.5 * minOf(gaps)) };
  });
}

export function groupsOf(guesses: readonly Guess[], reach: number): Group[] {
  const groups: Group[] = [];
  for (const guess of guesses) {
    const group = {
      from: guess.position - reach * guess.width,
      to: guess.position + reach * guess.width,
      members: [guess],
    };
    for (let last = groups.at(-1); last && last.to >= group.from; last = groups.at(-1)) {
      Object.assign(group, { from: Math.min(last.from, group.from), to: Math.max(last.to, group.to) });
      group.members.unshift(...last.members);
      groups.pop();
    }
    groups.push(group);
  }
  return groups;
}
