import { rowsOf } from '../../core/array.js';
import { Random } from '../../core/random.js';
import { sum } from '../../core/vectors.js';
import type { AlsOutcome } from '../../engine/als.js';
import { runBatch } from '../../engine/batch.js';
import { adaptStart } from '../adapt-start.js';
import { fitFrom } from '../fit.js';
import { findStart, type Start, type StartName } from '../start.js';
import type { PmfRun } from './run.js';

/** Starts whose Q is within this share of the lowest, or within 0.1, found the same solution. */
const SAME_SOLUTION = 1e-4;

export interface StartSummary {
  /** How it began. */
  start: StartName | 'given';
  qTrue: number;
  qRobust: number;
  iterations: number;
  converged: boolean;
  /** Its Q equals the lowest, to within 0.01 %. */
  best: boolean;
}

/** Fits from the chosen start and from random ones. The lowest Q wins: the robust one in robust mode. */
export async function fitStarts(run: PmfRun, first: StartName | Start, count: number, seed: number) {
  const { plan, data, settings } = run;
  const { matrix, weights } = data;
  const sizes = (await matrix.squares('columns')).map(Math.sqrt);
  const leader = { q: Infinity, index: count, outcome: undefined as AlsOutcome | undefined };
  const table = await runBatch(count, settings, async (index, execution) => {
    const asked = index === 0 ? first : 'random';
    const start = await findStart(asked, matrix, plan.components, new Random(seed, index));
    // Channels may differ in size by orders of magnitude, and a random start must follow them.
    if (asked === 'random') {
      for (const row of rowsOf(start.profiles))
        row.forEach((value, channel) => (row[channel] = value * sizes[channel]));
    }
    const outcome = await fitFrom(await adaptStart(start, plan, matrix), run, { ...settings, ...execution });
    const { qOfColumns, qRobust } = await weights.residuals(outcome, { execution });
    const qTrue = sum(qOfColumns);
    const q = settings.robust ? qRobust : qTrue;
    // Only the leader's factors are kept. The index settles ties, whichever start ends first.
    if (q < leader.q || (q === leader.q && index < leader.index))
      Object.assign(leader, { q, index, outcome });
    run.step(leader.q);
    const { history, stopReason } = outcome;
    const converged = stopReason === 'tolerance' || stopReason === 'exact-fit';
    return {
      start: typeof asked === 'string' ? asked : ('given' as const),
      qTrue,
      qRobust,
      iterations: history.length,
      converged,
      q,
    };
  });
  const margin = Math.max(SAME_SOLUTION * leader.q, 0.1);
  const starts: StartSummary[] = table.map(({ q, ...summary }) => ({
    ...summary,
    best: q <= leader.q + margin,
  }));
  return { outcome: leader.outcome as AlsOutcome, bestStart: leader.index, starts };
}
