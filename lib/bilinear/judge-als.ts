// The verdict on a constrained bilinear fit.
import { percent } from '../core/describe.js';
import type { IterationReport } from '../core/iteration.js';
import type { DataInput } from '../core/layout.js';
import { Random, randomProfiles } from '../core/random.js';
import type { Resolution } from '../core/resolution.js';
import { minOf } from '../core/vectors.js';
import { doubtful, type Findings, type Judged, type Reason, type VerdictSetting } from '../core/verdict.js';
import { runBatch } from '../engine/batch.js';
import { Workspace } from '../engine/workspace.js';
import { observe } from '../explore/observed.js';
import { convergenceReasons } from '../verdict/iteration.js';
import { factorsIn, judge } from '../verdict/judge.js';
import { checkRequest } from './check-request.js';
import { fitFrom, type AlsSettings } from './fit.js';
import type { Problem } from './result.js';

type FitSettings = AlsSettings & { seed: number; verdict: VerdictSetting; uncertainty?: unknown };
type Fit = Resolution & IterationReport & { ambiguity?: { spectrum: number }[] };

const OTHER_STARTS = 8;
/** Keeps these starts apart from the method's own. */
const FIRST_STREAM = 2 ** 29;
/** Fits that stop by the same tolerance differ by far less than this share. */
const CLEARLY_BETTER = 0.02;
const EXACT = 1e-4;

/** Fits again from random spectra, and from the answer itself, so that all the losses are on one scale. */
async function otherStartReasons(result: Fit, problem: Problem, settings: FitSettings): Promise<Reason[]> {
  const { components } = problem.plan;
  const losses = await runBatch(OTHER_STARTS + 1, settings, async (start, execution) => {
    const random = new Random(settings.seed, FIRST_STREAM + start);
    const spectra =
      start === 0
        ? { ...result.spectra, data: result.spectra.data.map((value) => value || 0) }
        : randomProfiles(random, components, problem.layout.channels);
    const { loss, sumOfSquares } = await fitFrom({ spectra }, problem, {
      ...settings,
      ...execution,
      onProgress: undefined,
    });
    return Math.sqrt(loss / sumOfSquares);
  });
  if (minOf(losses) >= (1 - CLEARLY_BETTER) * losses[0] - EXACT) return [];
  const message = `Another start reaches a lack of fit of ${percent(minOf(losses))}, against ${percent(losses[0])}: this fit is stuck.`;
  return [
    doubtful(
      'local-minimum',
      message,
      "Try other starts, such as start: 'random' with several seeds, and keep the best.",
    ),
  ];
}

export function judgeAls<Result extends Fit>(
  result: Result,
  problem: Problem,
  settings: FitSettings,
  own: Findings = {},
): Promise<Result & Judged> {
  return judge(result, settings, async () => ({
    data: problem.data,
    layout: problem.layout,
    factors: factorsIn(result, problem.layout),
    rotation: problem.plan,
    searched: result.ambiguity?.map(({ spectrum }) => spectrum),
    statedNoise: settings.uncertainty !== undefined,
    own: {
      convergence: convergenceReasons(result, settings),
      'other starts':
        settings.verdict === 'thorough' ? await otherStartReasons(result, problem, settings) : undefined,
      ...own,
    },
  }));
}

/** For a result whose data are no longer held. `settings` are those of its last fit. */
export async function judgeAfterwards<Result extends Fit & Judged>(
  input: DataInput,
  result: Result,
  settings: FitSettings & Parameters<typeof checkRequest>[2],
  own?: Findings,
): Promise<Result> {
  if (!settings.verdict) return result;
  const request = { ...settings, start: undefined, components: result.spectra.shape[0] };
  const { laidOut, plan, weighting } = checkRequest('verdict', input, request);
  return Workspace.use(settings, async (workspace) => {
    const problem = { layout: laidOut.layout, plan, data: await observe(workspace, laidOut, weighting) };
    return judgeAls(result, problem, settings, own);
  });
}
