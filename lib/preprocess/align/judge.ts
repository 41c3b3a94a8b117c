import type { NdArray } from '../../core/array.js';
import { range } from '../../core/vectors.js';
import { doubtful, toVerdict, type Verdict } from '../../core/verdict.js';
import { clearSummits, crossing, type Summit } from '../summits.js';
import { totalOf } from './warp.js';

/** Only the tallest peaks are compared, down to this share of the first. */
const COMPARED = { count: 30, share: 0.02 };
/** A run is in doubt if it lacks this share of the reference's peaks, or has this share of them in other places. */
const [MOST_ABSENT, MOST_MISPLACED] = [0.7, 0.15];

export type Landmark = Summit & { middle: number };

/** The peaks of a run, tallest first. The middle at half height is steadier than the apex. */
export function landmarksOf(run: NdArray): Landmark[] {
  const total = totalOf(run);
  return clearSummits(total)
    .sort((a, b) => b.prominence - a.prominence)
    .map((summit) => {
      const { apex, prominence, width } = summit;
      return { ...summit, middle: crossing(total, apex, total[apex] - prominence / 2, 0) + width / 2 };
    });
}

const tallest = (peaks: Landmark[]) =>
  peaks
    .slice(0, COMPARED.count)
    .filter(({ prominence }) => prominence > COMPARED.share * peaks[0].prominence);

/** Two peaks coincide within half their width, at which Gaussians still correlate at 0.7, or within a point. */
const coincide = (a: Landmark, b: Landmark) =>
  Math.min(Math.abs(a.middle - b.middle), Math.abs(a.apex - b.apex)) <= Math.max(a.width / 2, b.width / 2, 1);

export interface Outcome {
  /** The reference's peaks, and those of each warped run. */
  wanted: Landmark[];
  found: Landmark[][];
  warps: Float64Array[];
  maxShift: number;
}

/** Peaks are compared, and not traces, since runs with other amounts correlate poorly even when they are aligned. */
export function judgeAlignment({ wanted, found, warps, maxShift }: Outcome): Verdict {
  const main = tallest(wanted);
  const shareOf = (peaks: Landmark[]) => peaks.length / main.length;
  const isUnmatched = (own: Landmark[]) => {
    const absent = main.filter((peak) => !own.some((other) => coincide(peak, other)));
    const strays = tallest(own).filter((peak) => !wanted.some((other) => coincide(peak, other)));
    const misplaced = absent.filter(({ apex }) =>
      strays.some((stray) => Math.abs(stray.apex - apex) <= 2 * maxShift),
    );
    return shareOf(absent) > MOST_ABSENT || shareOf(misplaced) > MOST_MISPLACED;
  };
  const isStrained = (warp: Float64Array, own: Landmark[]) =>
    main.some((peak) => Math.abs(warp[peak.apex] - peak.apex) >= maxShift) && own.length > 0;
  const about = (
    isAffected: (run: number) => boolean,
    code: string,
    say: (runs: string) => string,
    remedy: string,
  ) => {
    const runs = range(warps.length).filter(isAffected);
    return runs.length > 0 ? [doubtful(code, say(`run ${runs.join(', ')} (from 0)`), remedy)] : [];
  };
  const featureless = doubtful(
    'no-peak',
    'The reference has no peak above its noise, so the warps follow noise.',
    'Choose another reference, or crop to a range with peaks.',
  );
  return toVerdict({
    'peaks in the reference': main.length === 0 ? [featureless] : [],
    'peaks that coincide': about(
      (run) => isUnmatched(found[run]),
      'runs-do-not-match',
      (runs) =>
        `After warping, the peaks of ${runs} are not where the reference has them: they moved further or less evenly ` +
        'than this warp can follow, or they are other compounds.',
      "Raise maxShift, try method: 'cow' or 'dtw', or choose another reference.",
    ),
    'room for the shift': about(
      (run) => isStrained(warps[run], found[run]),
      'shift-at-limit',
      (runs) => `A peak of ${runs} was shifted by the limit of ${maxShift} points, and may lie further off.`,
      'Raise maxShift.',
    ),
  });
}
