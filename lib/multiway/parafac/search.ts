import { matrixForStarts } from '../../bilinear/subspace.js';
import { customCallback } from '../../constraints/custom.js';
import { toNativePlan, type SidePlan } from '../../constraints/side.js';
import { rowOf, zeros } from '../../core/array.js';
import { Random, randomProfiles } from '../../core/random.js';
import { dot, range } from '../../core/vectors.js';
import { runBatch } from '../../engine/batch.js';
import type { Execution, Watch } from '../../engine/call.js';
import { runParafac } from '../../engine/multiway.js';
import type {
  Compressed,
  Loadings,
  MultiwayOutcome,
  ParafacRequest,
  Tensor,
  Watched,
} from '../../engine/multiway.js';
import type { StopRule } from '../../engine/plans.js';
import { ROBUST_LIMIT } from '../../engine/weights.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Observed } from '../../explore/observed.js';
import { ANCHORED_WARNING, anchorOpenLoadings } from './anchor.js';
import { adaptStart } from '../model/signs-and-order.js';
import { compressCube, coordinatesOf, expand } from '../model/compress.js';
import { tensorOf } from '../model/cube.js';
import { decompose } from '../direct.js';
import { compileModes, isUnconstrained } from '../model/mode-constraints.js';
import { distinctMinima, tryStarts, type StartReport } from '../model/starts.js';

export type StartKind = 'dtld' | 'svd' | 'random' | 'given';

const FREE_SEARCH = { maxIterations: 150, tolerance: 1e-7 };
const CONSTRAINED_SEARCH = { maxIterations: 600, tolerance: 1e-7 };
const WEIGHTED_TRIAL = { maxIterations: 40, tolerance: 1e-5 };
const WEIGHTED_FINALISTS = 2;
const FRESH_FINALISTS = 2;

export interface ParafacProblem {
  data: Observed;
  sizes: number[];
  components: number;
  plans: SidePlan[];
  starts: StartKind[];
  untilConfirmed: boolean;
  given?: Loadings;
  compression: boolean;
  acceleration: boolean;
  robust: boolean;
  seed: number;
  stop: StopRule;
}

/** One constrained fit of the data, or of their core. */
function fit(
  { plans, acceleration }: ParafacProblem,
  tensor: Tensor,
  request: Omit<ParafacRequest, 'plans' | 'accelerate'>,
  options: Watched,
): Promise<MultiwayOutcome> {
  const nameOf = (plan: SidePlan) => plan.positions.spec.path;
  const nativePlans = plans.every(isUnconstrained)
    ? undefined
    : plans.map((plan) => toNativePlan(plan, { callback: plan.options.custom && nameOf(plan) }));
  const callbacks = Object.fromEntries(
    plans.map((plan) => [nameOf(plan), customCallback('concentrations', plan)]),
  );
  return runParafac(
    tensor,
    { ...request, plans: nativePlans, accelerate: acceleration },
    { ...options, callbacks },
  );
}

function fitInFull(problem: ParafacProblem, loadings: Loadings, stop: StopRule, options: Watched) {
  const robustLimit = problem.robust ? ROBUST_LIMIT : undefined;
  return fit(problem, tensorOf(problem.data, problem.sizes), { loadings, stop, robustLimit }, options);
}

type Core = Compressed & { outside: number };

async function compress(
  workspace: Workspace,
  { data, sizes, components, robust }: ParafacProblem,
): Promise<Core> {
  const rank = Math.min(components, data.matrix.rows, data.matrix.columns);
  const matrix = await matrixForStarts(workspace, data, rank, robust);
  const compressed = await compressCube(tensorOf({ matrix }, sizes), components, workspace.execution);
  const { data: cells } = compressed.core.x;
  return { ...compressed, outside: Math.max(matrix.sumOfSquares - dot(cells, cells), 0) };
}

async function firstLoadings(
  problem: ParafacProblem,
  index: number,
  core: Core | undefined,
  execution: Execution,
) {
  const { starts, given, components, sizes, seed } = problem;
  if (given && starts[index] === 'given') return given;
  if (core && starts[index] === 'dtld')
    return (await decompose(core, components, { refine: true }, execution)).loadings;
  const random = new Random(seed, index);
  const loadings = sizes.map((size) => randomProfiles(random, components, size));
  if (starts[index] === 'svd') {
    // A mode with fewer singular vectors than components keeps random profiles for the rest.
    core?.bases.forEach((basis, mode) => {
      for (const row of range(Math.min(components, basis.shape[0])))
        rowOf(loadings[mode], row).set(rowOf(basis, row));
    });
  }
  return loadings;
}

/**
 * Signed mixtures of each mode's leading directions. Profiles drawn between 0 and 1 are nearly parallel, which
 * sends a free fit into a swamp far more often.
 */
function randomCoordinates({ components, seed }: ParafacProblem, index: number, { core }: Core): Loadings {
  const random = new Random(seed, index);
  return core.sizes.map((size) => {
    const { shape, data } = zeros(components, size);
    return { shape, data: data.map((_, cell) => (cell % size < components ? random.normal() : 0)) };
  });
}

async function fitCoreFreely(problem: ParafacProblem, index: number, core: Core, execution: Execution) {
  const loadings =
    problem.starts[index] === 'random'
      ? randomCoordinates(problem, index, core)
      : coordinatesOf(await firstLoadings(problem, index, core, execution), core);
  const request = { loadings, accelerate: problem.acceleration, stop: FREE_SEARCH, outside: core.outside };
  const outcome = await runParafac(core.core, request, execution);
  return { ...outcome, loadings: expand(outcome.loadings, core) };
}

function suit({ plans }: ParafacProblem, kind: StartKind, loadings: Loadings, execution: Execution) {
  if (plans.every(isUnconstrained)) return loadings;
  return adaptStart(loadings, plans, kind === 'given', execution);
}

async function tryOnCore(problem: ParafacProblem, index: number, core: Core, execution: Execution) {
  if (problem.plans.every(isUnconstrained)) return fitCoreFreely(problem, index, core, execution);
  // The free optimum is the quickest way through a swamp, but a poor start if it is degenerate: half go by it.
  const start =
    index % 2 === 0 && problem.starts[index] !== 'given'
      ? (await fitCoreFreely(problem, index, core, execution)).loadings
      : await firstLoadings(problem, index, core, execution);
  const loadings = await suit(problem, problem.starts[index], start, execution);
  const { bases, outside } = core;
  return fit(problem, core.core, { loadings, bases, outside, stop: CONSTRAINED_SEARCH }, execution);
}

/** A core knows nothing of weights, so under them its minima compete on the data themselves, with fresh starts. */
async function bestOnCore(problem: ParafacProblem, tried: MultiwayOutcome[], execution: Execution) {
  const minima = distinctMinima(tried).map(({ loadings }) => loadings);
  if (!problem.data.weights || tried.length === 1) return minima[0];
  const { components, sizes, seed, plans } = problem;
  const finalists = minima.slice(0, WEIGHTED_FINALISTS);
  // Non-negativity keeps a fresh start from swinging wildly where nothing was observed.
  const guided = plans.every(isUnconstrained)
    ? compileModes(sizes, components, { nonNegative: true })
    : plans;
  const fresh = async (index: number, each: Execution) => {
    const random = new Random(seed, -index);
    const loadings = await suit(
      problem,
      'random',
      sizes.map((size) => randomProfiles(random, components, size)),
      each,
    );
    return (await fitInFull({ ...problem, plans: guided }, loadings, WEIGHTED_TRIAL, each)).loadings;
  };
  const trials = await runBatch(finalists.length + FRESH_FINALISTS, execution, async (index, each) =>
    fitInFull(problem, finalists.at(index) ?? (await fresh(index, each)), WEIGHTED_TRIAL, each),
  );
  return distinctMinima(trials)[0].loadings;
}

/** Tries the starts, and finishes the best on the full data. */
export async function searchParafac(
  workspace: Workspace,
  problem: ParafacProblem,
  onProgress: Watch['onProgress'],
): Promise<{ outcome: MultiwayOutcome; report: StartReport; warnings: string[] }> {
  const { starts, compression, stop } = problem;
  const { execution } = workspace;
  const algebraic = starts.includes('dtld') || starts.includes('svd');
  const core = compression || algebraic ? await compress(workspace, problem) : undefined;
  const alone = !compression && starts.length === 1;
  const { tried, report } = await tryStarts(problem, execution, async (index, each) => {
    if (core && compression) return tryOnCore(problem, index, core, each);
    const loadings = await suit(
      problem,
      problem.starts[index],
      await firstLoadings(problem, index, core, each),
      each,
    );
    return fitInFull(problem, loadings, stop, alone ? { ...each, onProgress } : each);
  });
  const finish = async () => {
    const best = compression
      ? await bestOnCore(problem, tried, execution)
      : distinctMinima(tried)[0].loadings;
    return fitInFull(problem, best, stop, { ...execution, onProgress });
  };
  const outcome = alone ? tried[0] : await finish();
  const anchored = await anchorOpenLoadings(workspace, problem.data, outcome, (data) =>
    fitInFull({ ...problem, data }, outcome.loadings, stop, execution),
  );
  return { outcome: anchored ?? outcome, report, warnings: anchored ? [ANCHORED_WARNING] : [] };
}
