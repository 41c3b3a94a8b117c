import { plural } from '../../core/describe.js';
import type { MethodOutputs } from '../../core/method.js';
import { minOf } from '../../core/vectors.js';
import { runBatch } from '../../engine/batch.js';
import type { Execution } from '../../engine/call.js';
import type { MultiwayOutcome } from '../../engine/multiway.js';
import { startReasons } from '../../verdict/iteration.js';

/** Fits this close, relatively or at the level of rounding, ended in the same minimum. */
const SAME_FIT = 1e-5;
const ROUNDING = 1e-7;
const WAVE = 4;
/** The default cap on starts. */
export const MOST_STARTS = 12;

type Tried = Pick<MultiwayOutcome, 'loss' | 'sumOfSquares' | 'history'>;

export interface StartReport {
  /** Where each start ended: on the compressed data, if they were compressed. */
  starts: {
    /** The kind of start, as the option `start` names it, or 'given'. */
    start: string;
    /** The lack of fit at which it ended, a fraction. */
    lackOfFit: number;
    /** How many iterations it took. */
    iterations: number;
  }[];
  /** How many of the starts reached the best fit. */
  foundBest: number;
}

export function startOutputs({ foundBest, starts }: StartReport): MethodOutputs {
  return {
    lines: [`${foundBest} of ${plural(starts.length, 'start')} found the best fit`],
    figures: { foundBest },
  };
}

/** An exact fit needs no second start to confirm it. */
export function startReasonsOf({ foundBest, starts }: StartReport) {
  return startReasons(starts.length, foundBest > 1 || starts.some(({ lackOfFit }) => lackOfFit <= ROUNDING));
}

const lackOf = ({ loss, sumOfSquares }: Tried) => Math.sqrt(loss / sumOfSquares);
const sameFit = (a: number, b: number) => Math.abs(a - b) <= SAME_FIT * Math.min(a, b) + ROUNDING;

/** The first outcome to reach each distinct minimum, best first, so that rounding never picks the winner. */
export function distinctMinima<Outcome extends Tried>(outcomes: Outcome[]): Outcome[] {
  return outcomes
    .filter(
      (outcome, at) => !outcomes.slice(0, at).some((earlier) => sameFit(lackOf(earlier), lackOf(outcome))),
    )
    .sort((a, b) => lackOf(a) - lackOf(b));
}

/** Tries all the starts or, if `untilConfirmed`, a few at a time until the best fit is exact or was found twice. */
export async function tryStarts<Outcome extends Tried>(
  {
    starts,
    untilConfirmed,
    firstWave = WAVE,
  }: { starts: string[]; untilConfirmed: boolean; firstWave?: number },
  execution: Execution,
  attempt: (index: number, execution: Execution) => Promise<Outcome>,
): Promise<{ tried: Outcome[]; report: StartReport }> {
  const tried: Outcome[] = [];
  let foundBest = 0;
  while (tried.length < starts.length) {
    const first = tried.length;
    const wave = first === 0 ? firstWave : WAVE;
    const count = Math.min(untilConfirmed ? wave : Infinity, starts.length - first);
    tried.push(...(await runBatch(count, execution, (offset, each) => attempt(first + offset, each))));
    const best = minOf(tried.map(lackOf));
    foundBest = tried.filter((outcome) => sameFit(lackOf(outcome), best)).length;
    if (foundBest > 1 || best <= ROUNDING) break;
  }
  const describe = (outcome: Outcome, at: number) => ({
    start: starts[at],
    lackOfFit: lackOf(outcome),
    iterations: outcome.history.length,
  });
  return { tried, report: { starts: tried.map(describe), foundBest } };
}
