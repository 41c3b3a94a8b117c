import type { PeaksOptions, PeaksProgress } from '../../workflows/peaks/options.js';
import { withProgress } from '../terminal.js';
import { optionsOf, type PeaksFlags } from './flags.js';

/** The options to record, and the library, which is too large for that. */
export async function fitOptionsOf(flags: PeaksFlags, optionNames: string[]) {
  const options = await optionsOf(flags, optionNames);
  if (flags.library === undefined) return { options, library: options.library };
  const { readLibrary } = await import('../../workflows/peaks/library/read-library.js');
  return { options, library: await readLibrary(flags.library) };
}

export function withStages<Result>(
  work: (onProgress: PeaksOptions['onProgress']) => Promise<Result>,
): Promise<Result> {
  return withProgress(
    work,
    (progress) => `${(progress as PeaksProgress).stage}: ${progress.iteration} of ${progress.maxIterations}`,
  );
}
