import { brief, plural } from '../../../core/describe.js';
import { range } from '../../../core/vectors.js';
import { doubtful, toVerdict, unsound, type Reason, type Verdict } from '../../../core/verdict.js';
import type { Compound, PeakInterval } from '../result.js';

/** Runs are the caller's. */
interface Outcome {
  compounds: Compound[];
  intervals: PeakInterval[];
  /** The intervals with a strong peak that is in no row of the table. */
  dropped: number[];
  /** The runs that had no times, and those with saturated cells. */
  runs: Record<'untimed' | 'saturated', number[]>;
  /** The alignment reached its limit. */
  strained: boolean;
}

const aboutRuns = (runs: number[], reason: (named: string) => Reason) =>
  runs.length > 0 ? [reason(`run ${runs.join(', ')} (from 0)`)] : [];

function runReasons({ compounds, runs }: Outcome): Reason[] {
  const lacking = range(compounds[0]?.areas.length ?? 0).filter((run) =>
    compounds.some(({ areas }) => Number.isNaN(areas[run])),
  );
  return [
    ...aboutRuns(lacking, (named) =>
      doubtful(
        'incomplete-run',
        `Some compounds elute outside the times of ${named}, so their areas there are missing. A run may have been aborted.`,
        'Repeat it, or give all runs the same range and unit of time.',
      ),
    ),
    ...aboutRuns(runs.untimed, (named) =>
      doubtful(
        'assumed-times',
        `There are no times for ${named}, so those of the runs with as many scans were assumed.`,
        'Give every run its time axis.',
      ),
    ),
    ...aboutRuns(runs.saturated, (named) =>
      doubtful(
        'saturated',
        `The detector is saturated in ${named}. The flat tops were left out of the fit.`,
        'Dilute those samples, or leave out the saturated channels.',
      ),
    ),
  ];
}

function intervalReasons({ intervals, dropped }: Outcome): Reason[] {
  const grade = intervals.some(({ status }) => status === 'fitted') ? doubtful : unsound;
  const named = ({ from, to }: PeakInterval) => `${brief(from)} to ${brief(to)}`;
  const failures = intervals
    .filter(({ status }) => status === 'failed')
    .map((interval) =>
      grade(
        'failed-interval',
        `The interval from ${named(interval)} failed, and its compounds are missing: ${interval.reason}`,
        'Give it other limits or fewer components.',
      ),
    );
  if (dropped.length === 0) return failures;
  return [
    ...failures,
    doubtful(
      'dropped-signal',
      `Strong signal from ${dropped.map((at) => named(intervals[at])).join(', ')} is in no row of the table. It may be background, or peaks that are crowded or cut off.`,
      'Look at it in the report, and give intervals there.',
    ),
  ];
}

function compoundReasons({ compounds }: Outcome): Reason[] {
  if (compounds.length === 0)
    return [doubtful('no-compound', 'No compound was found.', 'Check the range, or lower signalToNoise.')];
  const count = (level: string) => compounds.filter(({ verdict }) => verdict?.level === level).length;
  if (count('sound') === compounds.length) return [];
  const codes = new Set(compounds.flatMap(({ verdict }) => verdict?.reasons.map(({ code }) => code) ?? []));
  return [
    (count('unsound') === compounds.length ? unsound : doubtful)(
      'doubtful-compounds',
      `Of ${plural(compounds.length, 'compound')}: ${count('sound')} sound, ${count('doubtful')} doubtful and ${count('unsound')} unsound (${[...codes].join(', ')}).`,
      "Read each compound's verdict in the table before you use its areas.",
    ),
  ];
}

/** Sums up the runs, the intervals and the compounds. */
export function tableVerdict(outcome: Outcome): Verdict {
  const misaligned = doubtful(
    'misaligned',
    'The alignment reached its largest shift, so peaks may be matched wrongly between runs.',
    'Raise maxShift, and check that the runs share one method.',
  );
  return toVerdict({
    runs: runReasons(outcome),
    alignment: outcome.strained ? [misaligned] : [],
    intervals: intervalReasons(outcome),
    compounds: compoundReasons(outcome),
  });
}
