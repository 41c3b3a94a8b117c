import { percent } from '../../core/describe.js';
import { mean, sum } from '../../core/vectors.js';
import { groupBy, valueOf, type StudyRow } from '../row.js';

/** Of the mean dissimilarity of the spectra, or of the relative error of the amounts. */
const [RIGHT, WRONG] = [0.05, 0.2];
const [LEAST_SOUND, LEAST_COVERAGE] = [0.7, 0.9];

const errorOf = (row: StudyRow) =>
  [valueOf(row, 'spectra'), valueOf(row, 'amountError')].find(Number.isFinite) ?? NaN;
const doubtOf = (row: StudyRow) => valueOf(row, 'doubt');

/** In spoilt data the spoiling would count as noise, and excuse too much. */
const isHidden = (row: StudyRow) => row.perturbation === 'unperturbed' && valueOf(row, 'hidden') > 0;

function countsOf(method: string, rows: StudyRow[]) {
  const [right, wrong] = [
    rows.filter((row) => errorOf(row) < RIGHT),
    rows.filter((row) => errorOf(row) > WRONG),
  ];
  const unflagged = wrong.filter((row) => !(doubtOf(row) > 0));
  const refused = rows.filter(({ error }) => error !== undefined).length;
  // An interval answers for itself only where the method's assumptions hold.
  const covered = rows
    .filter(({ dataset }) => dataset.startsWith('plain'))
    .map((row) => valueOf(row, 'coverage'))
    .filter(Number.isFinite);
  const coverage = mean(covered);
  return {
    method,
    right: right.length,
    sound: right.filter((row) => doubtOf(row) === 0).length,
    unsound: right.filter((row) => doubtOf(row) === 2).length,
    between: rows.length - right.length - wrong.length - refused,
    flagged: wrong.filter((row) => doubtOf(row) > 0).length,
    hidden: unflagged.filter(isHidden).length,
    silent: unflagged.filter((row) => !isHidden(row)),
    refused,
    coverage,
    draws: covered.length,
  };
}
type Counts = ReturnType<typeof countsOf>;

/** A line for each method, and one for all that find spectra and all that find amounts. */
export function tally(rows: StudyRow[]): Counts[] {
  const isFit = (own: StudyRow[]) => own.some((row) => Number.isFinite(valueOf(row, 'spectra')));
  const byMethod = groupBy(rows, ({ method }) => [method]);
  const [fits, calibrations] = [true, false].map((wanted) => byMethod.filter((own) => isFit(own) === wanted));
  const lines = (groups: StudyRow[][], name: string) =>
    groups.length === 0
      ? []
      : [...groups.map((own) => countsOf(own[0].method, own)), countsOf(name, groups.flat())];
  return [...lines(fits, 'all fits'), ...lines(calibrations, 'all calibrations')];
}

export function missedTargets(counts: Counts[]): string[] {
  const totals = counts.filter(({ method }) => method.startsWith('all '));
  // A shortfall counts once it is beyond chance, at two standard errors of that many draws.
  const isBelow = (share: number, target: number, draws: number) =>
    share < target - 2 * Math.sqrt((target * (1 - target)) / draws);
  return [
    ...totals.flatMap(({ silent }) =>
      silent.map(
        (row) =>
          `Wrong in silence: ${row.method} on ${row.dataset}, ${row.perturbation}, data seed ${row.dataSeed}: ${errorOf(row).toFixed(2)}.`,
      ),
    ),
    ...totals.flatMap(({ method, right, sound }) =>
      sound < LEAST_SOUND * right
        ? `Only ${sound} of the ${right} right answers of ${method} are sound.`
        : [],
    ),
    ...(sum(totals.map(({ unsound }) => unsound)) > 0 ? ['Some right answers are called unsound.'] : []),
    ...counts.flatMap(({ method, coverage, draws }) =>
      isBelow(coverage, LEAST_COVERAGE, draws)
        ? `The intervals of ${method} cover ${percent(coverage)}.`
        : [],
    ),
  ];
}
