import { z } from 'zod';

/**
 * 'sound': no check found a reason for doubt. 'doubtful': the answer may be right, but the data do not show that.
 * 'unsound': the model does not describe the data, so do not use the answer.
 */
export type VerdictLevel = 'sound' | 'doubtful' | 'unsound';

/** One reason to doubt an answer. */
export interface Reason {
  /** A stable name for the kind of fault, such as 'missing-compound', on which programs may branch. */
  code: string;
  /** The verdict that this reason alone would give. */
  level: Exclude<VerdictLevel, 'sound'>;
  /** What was seen, and its likely cause. It counts components from 1, as their labels do. */
  message: string;
  /** What to try. */
  remedy: string;
}

/** Whether to trust an answer. */
export interface Verdict {
  /** The level of the gravest reason; 'sound' if there is none. */
  level: VerdictLevel;
  /** The gravest first. */
  reasons: Reason[];
  /** The checks that were made, whether or not they found anything. */
  checks: string[];
}

/** What every fit carries. */
export interface Judged {
  /** Whether to trust the answer, and if not, why. */
  verdict: Verdict;
}

/** What each check found, by its name. A check that could not be made is undefined. */
export type Findings = Record<string, readonly Reason[] | undefined>;

export const verdictOption = {
  /**
   * How the fit is judged. 'thorough' adds checks that cost several fits; false makes none, and the verdict says so.
   * @placeholder yes|no|thorough
   */
  verdict: z.union([z.boolean(), z.literal('thorough')]).default(true),
};
/** For a method that has no costly checks. */
export const verdictSwitch = {
  /** Judges the fit. False makes no checks, and the verdict says so. */
  verdict: z.boolean().default(true),
};
export type VerdictSetting = z.output<typeof verdictOption.verdict>;

export const doubtful = (code: string, message: string, remedy: string): Reason => ({
  code,
  level: 'doubtful',
  message,
  remedy,
});

export const unsound = (code: string, message: string, remedy: string): Reason => ({
  ...doubtful(code, message, remedy),
  level: 'unsound',
});

/** The one way to a verdict. `earlier` is that of a fit on which this answer rests. */
export function toVerdict(findings: Findings, earlier?: Verdict): Verdict {
  const made = Object.entries(findings).filter(([, found]) => found !== undefined);
  const reasons = [...(earlier?.reasons ?? []), ...made.flatMap(([, found]) => found ?? [])].sort(
    (a, b) => Number(b.level === 'unsound') - Number(a.level === 'unsound'),
  );
  const checks = [...new Set([...(earlier?.checks ?? []), ...made.map(([check]) => check)])];
  return { level: reasons.at(0)?.level ?? 'sound', reasons, checks };
}

/** An answer that nobody checked is never called sound. */
export function unchecked(): Verdict {
  const reason = doubtful('not-checked', 'The checks were switched off.', 'Leave out verdict: false.');
  return { level: reason.level, reasons: [reason], checks: [] };
}

export function describeReason({ message, remedy }: Reason): string {
  return `${message} ${remedy}`;
}
