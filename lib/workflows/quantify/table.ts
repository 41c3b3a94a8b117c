// What the steps that follow a fit need of a peak table.
import { isShaped } from '../../core/convert.js';
import { brief, describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { toVerdict, type Findings, type Verdict } from '../../core/verdict.js';
import type { PeaksResult } from '../peaks/result.js';

export function checkTable(method: string, table: PeaksResult): void {
  const { compounds, areas, spectra } = (table ?? {}) as Partial<PeaksResult>;
  if (Array.isArray(compounds) && isShaped(areas) && isShaped(spectra)) return;
  throw new CurveresError(
    'INVALID_DATA',
    `${method}: the peak table is ${describeValue(table)}. Pass the result of peaks, or that of loadResult.`,
  );
}

export function widthOf({ compounds, settings }: PeaksResult, row: number): number {
  return compounds[row].width || settings.peakWidth;
}

/** As a message lists compounds: by their times, since corrections change their numbers. */
export function timesOf({ compounds }: PeaksResult, rows: readonly number[]): string {
  const times = rows.toSorted((a, b) => a - b).map((row) => brief(compounds[row].retentionTime, 5));
  return times.join(', ').replace(/, (?=[^,]*$)/, ' and ');
}

/** A table's verdict with further findings, which replace the earlier reasons of these codes. */
export function extendedVerdict(
  { verdict }: PeaksResult,
  findings: Findings,
  replaced: readonly string[] = [],
): Verdict {
  const reasons = verdict?.reasons.filter(({ code }) => !replaced.includes(code)) ?? [];
  return toVerdict(findings, verdict && { ...verdict, reasons });
}

/** The fields that are numbers. JSON has no place for the others. */
export function finiteFields<Fields extends Record<string, number>>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => Number.isFinite(value)),
  ) as Partial<Fields>;
}

/** The sine of the angle between two lists, over the places where both are known; 1 if they have nothing in common. */
export function sineBetween(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [aa, bb, ab] = [0, 0, 0];
  for (let at = 0; at < a.length; at++) {
    if (Number.isNaN(a[at] + b[at])) continue;
    aa += a[at] ** 2;
    bb += b[at] ** 2;
    ab += a[at] * b[at];
  }
  return ab > 0 ? Math.sqrt(Math.max(1 - (ab / aa) * (ab / bb), 0)) : 1;
}
