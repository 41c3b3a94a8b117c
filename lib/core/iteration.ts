export type StopReason = 'tolerance' | 'exact-fit' | 'target' | 'diverged' | 'max-iterations';

/** What every iterative method reports. */
export interface IterationReport {
  /** How many iterations were run. */
  iterations: number;
  /** Whether the fit settled. False if it reached `maxIterations` or diverged. */
  converged: boolean;
  /**
   * Why the fit ended: its change fell below the 'tolerance', it is an 'exact-fit', it reached its 'target', it
   * 'diverged', or it ran into 'max-iterations'.
   */
  stopReason: StopReason;
  /** The lack of fit after each iteration. */
  history: number[];
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

/** A best point this much better than the last shows that the fit got worse, beyond rounding. */
const NOTICEABLY_WORSE = 1e-6;
const ROUNDING_LEVEL = 1e-9;

export function toIterationReport(
  outcome: { history: ArrayLike<number>; stopReason: StopReason; bestIteration: number },
  { tolerance }: { tolerance: number },
): IterationReport {
  const { stopReason, bestIteration } = outcome;
  const history = Array.from(outcome.history);
  const iterations = history.length;
  const [best, last] = [history[bestIteration - 1], history[iterations - 1]];
  const warnings: string[] = [];
  if (stopReason === 'diverged' || last > best * (1 + NOTICEABLY_WORSE) + ROUNDING_LEVEL) {
    warnings.push(
      `The fit got worse after iteration ${bestIteration} of ${iterations}, so that best point is returned. ` +
        'Constraints that correct a least-squares step afterwards can do this; the default methods cannot.',
    );
  }
  if (stopReason === 'max-iterations' && tolerance > 0) {
    warnings.push(
      `The fit was still changing after ${iterations} iterations. Raise maxIterations to let it settle.`,
    );
  }
  const converged = stopReason !== 'max-iterations' && stopReason !== 'diverged';
  return { iterations, converged, stopReason, history, warnings };
}
