import type { StartName } from '../../bilinear/start.js';
import { percent } from '../../core/describe.js';
import { CurveresError, type ErrorCode } from '../../core/errors.js';
import { lossOf } from './evidence.js';
import type { Candidate, Fitter } from './steps.js';

/** A residual that is only a little lower comes from following the noise, and says nothing for its spectra. */
const CLEARLY_LOWER = 0.8;
/** Losses below this are those of exact data, and differ only in how far the fit was run. */
const NEGLIGIBLE_LOSS = 1e-8;
/** Added misfit too small to matter even in exact data, where interpolation and early stops leave about this. */
export const HARMLESS_LOSS = 1e-3 ** 2;

const OTHER_STARTS: StartName[] = ['opa-variables', 'simplisma'];
const DOES_NOT_APPLY: ErrorCode[] = ['CONFLICTING_CONSTRAINTS', 'RANK_DEFICIENT', 'NUMERICAL_FAILURE'];

/** For a fit that is only one of the things to try: undefined if these data or constraints do not allow it. */
export async function attempt<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof CurveresError && DOES_NOT_APPLY.includes(error.code)) return undefined;
    throw error;
  }
}

export function clearlyBetter(rival: Candidate | undefined, holder: Candidate): rival is Candidate {
  return rival !== undefined && lossOf(rival.fit) < CLEARLY_LOWER * lossOf(holder.fit) - NEGLIGIBLE_LOSS;
}

export interface Started {
  best: Candidate;
  decision: string;
  /** Whether the usual start was stuck, and another did better. */
  rescued: boolean;
}

/** Names the start that the first of a fit's calls had. */
export function describeStart({ shared }: Fitter, { steps: [first] }: Candidate): string {
  if (shared.start) return 'Start: as given.';
  if (first.method === 'parafac2')
    return 'Start: the spectra of a PARAFAC2 fit, which led to a better fit than the others.';
  const name = first.options.start as StartName;
  if (name === 'opa-spectra') return 'Start: the purest rows by OPA.';
  return name === 'opa-variables' ? 'Start: the purest channels by OPA.' : `Start: '${name}'.`;
}

/** `started`, after a later stage has found `best`, perhaps from another start. */
export function continued(fitter: Fitter, started: Started, best: Candidate): Started {
  const same = best.steps[0] === started.best.steps[0];
  return same ? { ...started, best } : { best, decision: describeStart(fitter, best), rescued: true };
}

/** The fit from the purest rows, unless another start shows that it is stuck. */
export async function fitFromBestStart(fitter: Fitter): Promise<Started> {
  const first = await fitter.als({ start: 'opa-spectra' });
  if (fitter.shared.start) return { best: first, decision: describeStart(fitter, first), rescued: false };
  let best = first;
  const evolving: StartName[] = fitter.shared.kind === 'chromatography' ? ['efa'] : [];
  for (const start of [...evolving, ...OTHER_STARTS]) {
    const rival = await attempt(fitter.als({ start }));
    if (clearlyBetter(rival, best)) best = rival;
  }
  const decision =
    best === first
      ? 'Start: the purest rows by OPA. No other start fitted clearly better.'
      : `Start: '${best.fit.settings.start}', which left a lack of fit of ${percent(best.fit.lackOfFit)} where the ` +
        `purest rows left ${percent(first.fit.lackOfFit)}.`;
  return { best, decision, rescued: best !== first };
}
