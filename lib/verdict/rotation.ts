// Whether the data fix the rotation of a bilinear fit.
import type { Plan } from '../constraints/plan.js';
import { maxOf, minOf } from '../core/vectors.js';
import { doubtful, type Findings } from '../core/verdict.js';
import { nameComponents, type Evidence } from './evidence.js';
import { LIMITS } from './limits.js';
import { mixingOf, type Mixing } from './mixing.js';

/** By the code of each reason: its cause, and what to try. */
const CAUSES = {
  ambiguous: [
    'no rows or channels show these compounds apart, so other answers fit equally well',
    'Add standards or runs with other ratios, or give known spectra. feasibleBands shows the range.',
  ],
  'open-windows': [
    'the peaks tail, so each goes on under its neighbours and no region is selective',
    'Add a run of a standard, or separate the peaks better.',
  ],
  negative: [
    'profiles go clearly below zero, so the rows or channels taken as pure are not',
    'Refine the result with mcrAls, or use resolve.',
  ],
};

const isTail = ({ open, tailing }: Mixing) => tailing > Math.max(LIMITS.tailing, 2 * open);
const beyondLimit = (figure: number) => (figure > LIMITS.mixing ? figure : 0);

/** Without a plan, both sides should be non-negative, but nothing made them so. */
export async function rotationFindings(
  evidence: Evidence,
  plan: Plan | undefined,
  searched: readonly number[] | undefined,
  signal?: AbortSignal,
): Promise<Findings> {
  const mixing = await mixingOf(evidence, plan, signal);
  // A search also finds what only several components can do together, but it bounds far beyond the likely error.
  const turns =
    searched && evidence.live.map((own, at) => Math.min(searched[own] / evidence.contrasts[at], 1));
  const wide = turns && minOf(turns) > LIMITS.searched ? turns : undefined;
  // A component's figure is 0 unless the reason applies to it.
  const reasonsOf = (code: keyof typeof CAUSES, figureOf: (own: Mixing, at: number) => number) => {
    const figures = mixing.map(figureOf);
    const found = evidence.live.filter((_, at) => figures[at] > 0);
    if (found.length === 0) return [];
    const [cause, remedy] = CAUSES[code];
    const subject = `The ${found.length > 1 ? 'spectra' : 'spectrum'} of ${nameComponents(found)}`;
    return [
      doubtful(
        code,
        `${subject} may be mixed with others, by a dissimilarity of up to about ${maxOf(figures).toFixed(2)}: ${cause}.`,
        remedy,
      ),
    ];
  };
  return {
    'rotational ambiguity': reasonsOf('ambiguous', (own, at) =>
      isTail(own) ? 0 : beyondLimit(Math.max(own.open, own.tailing, wide?.[at] ?? 0)),
    ),
    'closed windows': mixing.some(({ tailing }) => tailing > 0)
      ? reasonsOf('open-windows', (own) => (isTail(own) ? own.tailing : 0))
      : undefined,
    'negative profiles': plan ? undefined : reasonsOf('negative', ({ negative }) => beyondLimit(negative)),
  };
}
