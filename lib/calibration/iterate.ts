import type { z } from 'zod';
import { iterationOptions } from '../core/options.js';
import { yieldIfDue } from '../core/time-slices.js';
import type { Execution } from '../engine/call.js';

/** For a model that iterates on each sample it predicts. */
export function searchOptions(defaults: { maxIterations: number; tolerance: number }) {
  const { maxIterations, tolerance } = iterationOptions(defaults);
  return {
    /** The cap on iterations for each sample. A prediction that reaches it says so. */
    maxIterations,
    /**
     * The relative change in one iteration below which a sample's estimate has converged.
     * @placeholder fraction
     */
    tolerance,
  };
}
export type SearchSettings = z.output<z.ZodObject<ReturnType<typeof searchOptions>>>;

/** Repeats `step`, which returns its relative change, until that falls below the tolerance. */
export async function iterateUntilSettled(
  { maxIterations, tolerance }: SearchSettings,
  execution: Execution,
  step: (iteration: number) => number | Promise<number>,
): Promise<{ iterations: number; converged: boolean }> {
  let [iterations, converged] = [0, false];
  while (iterations < maxIterations && !converged) {
    await yieldIfDue(execution.signal);
    converged = (await step(++iterations)) < tolerance;
  }
  return { iterations, converged };
}
