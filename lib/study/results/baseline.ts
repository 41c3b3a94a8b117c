import { plural } from '../../core/describe.js';
import { sum } from '../../core/vectors.js';
import { invalid, type StudyTolerances } from '../definition.js';
import { formatFigure } from '../format-figure.js';
import type { Cell } from '../plan.js';
import { groupBy, groupOf, identityOf, placeOf, valueOf, type StudyRow } from '../row.js';
import { changesBetween } from './changes.js';
import type { Manifest, StoredStudy } from './folder.js';

const DEFAULTS = { absolute: 0.001, relative: 0.05, time: 1.5, timeFloor: 20 };

/** A loss of accuracy is one cell's. Times are summed over the replicates, and over all cells of a method. */
export interface StudyLoss {
  /** The name of the data set. Absent for a loss of time over all cells of a method. */
  dataset?: string;
  /** The name of the perturbation. Absent for a loss of time over all cells of a method. */
  perturbation?: string;
  /** The name of the method. */
  method: string;
  /** The cell's replicate. Absent for a loss of time, which is summed over the replicates. */
  replicate?: number;
  /** What got worse: a metric's name, 'time', or 'error' for a cell that used to work. */
  metric: string;
  /** The value in the baseline; a time is in reference kernels. */
  before: number;
  /** The value in this run; NaN if there is none. */
  now: number;
  /** The highest value that would have passed. */
  limit: number;
  /** Why the cell now fails, if it does. */
  error?: string;
}

export interface BaselineCheck {
  /** Whether there is no loss. */
  passed: boolean;
  /** How many cells both runs have. */
  compared: number;
  /** The tolerances that were applied, with their defaults. */
  tolerances: StudyTolerances;
  /** Each result that is worse than the tolerances allow. */
  losses: StudyLoss[];
  /** What has changed since the baseline, and which cells could not be compared. */
  notes: string[];
}

type Pair = { before: StudyRow; now: StudyRow };

/** Refuses, before any cell runs, a baseline against which every result would pass or fail by chance. */
export function requireComparable(baseline: StoredStudy, { definition }: Manifest, cells: Cell[]): void {
  if (baseline.definition.seed !== definition.seed)
    throw invalid(
      `the baseline has the seed ${baseline.definition.seed}, so its data differ. Use that seed.`,
    );
  const known = new Set(baseline.rows.map(identityOf));
  if (!cells.some((cell) => known.has(identityOf(placeOf(cell)))))
    throw invalid(
      'the baseline has no cell in common with this study. Name an earlier run of the same study.',
    );
  if (!definition.metrics.some((metric) => baseline.definition.metrics.includes(metric)))
    throw invalid('the baseline has no metric in common with this study. Run it again with these metrics.');
}

function accuracyLosses({ before, now }: Pair, metrics: string[], tolerances: StudyTolerances): StudyLoss[] {
  const { dataset, perturbation, method, replicate, error } = now;
  const cell = { dataset, perturbation, method, replicate };
  if (before.error !== undefined) return [];
  if (error !== undefined) return [{ ...cell, metric: 'error', before: NaN, now: NaN, limit: NaN, error }];
  return metrics.flatMap((metric) => {
    const { absolute, relative } = { ...DEFAULTS, ...tolerances, ...tolerances.metrics?.[metric] };
    const [old, value] = [valueOf(before, metric), valueOf(now, metric)];
    const limit = old + absolute + relative * Math.abs(old);
    return Number.isNaN(old) || value <= limit ? [] : { ...cell, metric, before: old, now: value, limit };
  });
}

function timeLosses(pairs: Pair[], tolerances: StudyTolerances): StudyLoss[] {
  const { time, timeFloor } = { ...DEFAULTS, ...tolerances };
  if (time === false) return [];
  const timed = pairs.filter(({ before, now }) =>
    Number.isFinite(valueOf(before, 'time') + valueOf(now, 'time')),
  );
  const check = (group: Pair[]) => {
    const total = (side: keyof Pair) => sum(group.map((pair) => valueOf(pair[side], 'time')));
    const [before, now] = [total('before'), total('now')];
    const limit = Math.max(time * before, before + timeFloor);
    return now > limit ? [{ method: group[0].now.method, metric: 'time', before, now, limit }] : [];
  };
  return groupBy(timed, ({ now }) => [now.method]).flatMap((ofMethod) => {
    const local = groupBy(ofMethod, ({ now }) => groupOf(now)).flatMap((group) => {
      const { dataset, perturbation } = group[0].now;
      return check(group).map((loss) => ({ dataset, perturbation, ...loss }));
    });
    // Many short cells can each stay under the floor.
    return local.length > 0 ? local : check(ofMethod);
  });
}

export function checkBaseline(
  baseline: StoredStudy,
  current: StoredStudy,
  metrics: string[],
  tolerances: StudyTolerances,
): BaselineCheck {
  const earlier = new Map(baseline.rows.map((row) => [identityOf(row), row]));
  const pairs = current.rows.flatMap((now) => {
    const before = earlier.get(identityOf(now));
    return before ? { before, now } : [];
  });
  const losses = [
    ...pairs.flatMap((pair) => accuracyLosses(pair, metrics, tolerances)),
    ...timeLosses(pairs, tolerances),
  ];
  const changes = changesBetween(baseline, current);
  const unmatched = (rows: StudyRow[], where: string) =>
    rows.length > pairs.length
      ? [`Not compared: ${plural(rows.length - pairs.length, 'cell')} only in ${where}.`]
      : [];
  return {
    passed: losses.length === 0,
    compared: pairs.length,
    tolerances: { ...DEFAULTS, ...tolerances },
    losses,
    notes: [
      ...(changes.length > 0 ? [`Since the baseline, ${changes.join('; ')}.`] : []),
      ...unmatched(baseline.rows, 'the baseline'),
      ...unmatched(current.rows, 'this run'),
    ],
  };
}

export function describeLoss({
  dataset,
  perturbation,
  method,
  replicate,
  metric,
  error,
  ...loss
}: StudyLoss): string {
  const place = dataset ? `${dataset} / ${perturbation} / ${method}` : `${method} (all its cells)`;
  const cell = replicate ? `${place} / replicate ${replicate}` : place;
  if (error !== undefined) return `${cell}: now fails. ${error}`;
  const unit = metric === 'time' ? ' kernels' : '';
  return `${cell}: ${metric} went from ${formatFigure(loss.before)} to ${formatFigure(loss.now)}${unit}; the limit is ${formatFigure(loss.limit)}`;
}
