import { reportProgress } from '../../engine/call.js';
import type { PeaksStage, Settings } from './options.js';

/** The share of the work done when each stage begins and ends. */
const STAGES = { baseline: [0, 0.2], alignment: [0.2, 0.3], intervals: [0.3, 1] };

/** Returns the function to call after each of a stage's steps. */
export function counter({ onProgress }: Settings, stage: PeaksStage, steps: number): () => void {
  const [from, to] = STAGES[stage];
  let done = 0;
  return () =>
    reportProgress(
      { maxIterations: steps, onProgress: (progress) => onProgress?.({ ...progress, stage }) },
      ++done,
      from + ((to - from) * done) / steps,
    );
}
