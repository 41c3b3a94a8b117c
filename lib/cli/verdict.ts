import { Option } from 'commander';
import { describeReason, type Verdict } from '../core/verdict.js';

export const strictFlag = () =>
  new Option('--strict', 'exit with 1 if the verdict is unsound; the results are still written');

/** The first lines that a verb prints. */
export function verdictLines(verdict: Verdict | undefined): string[] {
  if (!verdict) return [];
  const { level, reasons, checks } = verdict;
  return [
    `verdict: ${level}`,
    ...reasons.map((reason) => `  - ${describeReason(reason)}`),
    ...(checks.length > 0 ? [`  checked: ${checks.join(', ')}`] : []),
    '',
  ];
}

export function exitIfUnsound(verdict: Verdict | undefined, { strict }: { strict?: boolean }): void {
  if (strict && verdict?.level === 'unsound') process.exitCode = 1;
}
