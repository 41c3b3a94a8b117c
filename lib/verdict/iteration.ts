import { plural } from '../core/describe.js';
import type { IterationReport } from '../core/iteration.js';
import { doubtful, type Reason } from '../core/verdict.js';

/** At a tolerance of 0 the caller asked for all the iterations. */
export function convergenceReasons(
  { converged, iterations, stopReason }: Omit<IterationReport, 'warnings'>,
  { tolerance }: { tolerance?: number },
): Reason[] {
  if (converged || (tolerance === 0 && stopReason !== 'diverged')) return [];
  return [
    doubtful(
      'not-converged',
      `The fit had not settled after ${plural(iterations, 'iteration')}. Too many components, or very similar ones, do that.`,
      'Raise maxIterations, or try fewer components.',
    ),
  ];
}

/** Undefined after a single start, which has nothing to agree with. */
export function startReasons(starts: number, confirmed: boolean): Reason[] | undefined {
  if (starts < 2) return undefined;
  const message = `Only one of ${starts} starts reached the best fit, so a better one may exist.`;
  return confirmed ? [] : [doubtful('starts-disagree', message, 'Raise starts, or try fewer components.')];
}
