import { brief, plural } from '../../../core/describe.js';
import { range } from '../../../core/vectors.js';
import { doubtful, toVerdict, unsound, type Reason, type Verdict } from '../../../core/verdict.js';
import type { Compound, Omission, PeakInterval } from '../result.js';

/** Runs are the caller's. */
interface Outcome {
  compounds: Compound[];
  intervals: PeakInterval[];
  /** Strong signal that is in no row of the table. */
  dropped: Omission[];
  /** The runs with saturated cells. */
  saturated: number[];
  /** What had to be assumed about the runs' times. */
  assumed: string[];
  /** The alignment reached its limit. */
  strained: boolean;
}

const MOST_LISTED = 5;

const aboutRuns = (runs: number[], reason: (named: string) => Reason) =>
  runs.length > 0 ? [reason(`run ${runs.join(', ')} (from 0)`)] : [];

function runReasons({ compounds, saturated, assumed }: Outcome): Reason[] {
  const lacking = range(compounds[0]?.areas.length ?? 0).filter((run) =>
    compounds.some(({ areas }) => Number.isNaN(areas[run])),
  );
  return [
    ...aboutRuns(lacking, (named) =>
      doubtful(
        'incomplete-run',
        `Some compounds lie outside the times of ${named} or in its gaps, so their areas there are missing. A run may have been aborted.`,
        'Repeat it, or give all runs the same range and unit of time.',
      ),
    ),
    ...assumed.map((message) =>
      doubtful('assumed-times', message, 'Give every run its time axis, with a unit.'),
    ),
    ...aboutRuns(saturated, (named) =>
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
  const named = ({ from, to }: Omission) => `${brief(from, 5)} to ${brief(to, 5)}`;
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
  const listed = dropped.slice(0, MOST_LISTED).map(named).join(', ');
  return [
    ...failures,
    doubtful(
      'dropped-signal',
      `Strong signal from ${listed}${dropped.length > MOST_LISTED ? ` and ${dropped.length - MOST_LISTED} more stretches` : ''} is in no row of the table. It may be background, or peaks that are crowded or cut off.`,
      'Look at it in the report, and give intervals there.',
    ),
  ];
}

export function compoundReasons({ compounds }: Pick<Outcome, 'compounds'>): Reason[] {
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
