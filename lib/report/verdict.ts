import { describeReason, type Verdict } from '../core/verdict.js';
import type { Blocks } from './kit/index.js';

const HEADLINES = {
  sound: 'Sound: no check found a reason for doubt',
  doubtful: 'Doubtful: the answer may be right, but the data do not show that',
  unsound: 'Unsound: do not use this answer',
};

/** The opening of every report. A result that was stored before there were verdicts has none. */
export function verdictBlocks(verdict: Verdict | undefined): Blocks {
  if (!verdict) return [];
  const { level, reasons, checks } = verdict;
  const checked = checks.length > 0 ? [`Checked: ${checks.join(', ')}.`] : [];
  return [
    {
      type: 'list',
      title: HEADLINES[level],
      tone: level,
      items: [...reasons.map(describeReason), ...checked],
    },
  ];
}
