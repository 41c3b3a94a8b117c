import { findStart } from '../bilinear/start.js';
import { matrixForStarts } from '../bilinear/subspace.js';
import { simplePlan, toNativePlan } from '../constraints/side.js';
import { pointsDown } from '../constraints/suit.js';
import { fromRows, rowOf, rowsOf, zeros, type NdArray } from '../core/array.js';
import { Random, randomProfiles } from '../core/random.js';
import { range, scale } from '../core/vectors.js';
import { runAls } from '../engine/als.js';
import type { Execution, Watch } from '../engine/call.js';
import { compressChannels, runParafac2 } from '../engine/multiway.js';
import type { Parafac2Model, Parafac2Outcome, Parafac2Request } from '../engine/multiway.js';
import type { StopRule } from '../engine/plans.js';
import type { ResidentMatrix } from '../engine/resident.js';
import type { Workspace } from '../engine/workspace.js';
import type { Observed } from '../explore/observed.js';
import { SPARE_DIRECTIONS } from './direct.js';
import { compileMode } from './modes.js';
import { distinctMinima, tryStarts, type StartReport } from './starts.js';

export type Parafac2Start = 'mcr-als' | 'svd' | 'random' | 'given';

const BILINEAR_START = { maxIterations: 40, tolerance: 1e-3 };
const SEARCH = { maxIterations: 150, tolerance: 1e-5 };

/** What defines the model. */
export interface Parafac2Form {
  runs: number[];
  channels: number;
  components: number;
  /** For the amounts, the elution profiles and the spectra. */
  nonNegative: boolean[];
  unimodal: boolean;
  /** Set if the elution profiles are constrained. */
  coupling?: number;
  acceleration: boolean;
}

export interface Parafac2Problem extends Parafac2Form {
  data: Observed;
  starts: Parafac2Start[];
  untilConfirmed: boolean;
  given?: NdArray;
  compression: boolean;
  seed: number;
  stop: StopRule;
}

export function requestFor(form: Parafac2Form, stop: StopRule): Parafac2Request {
  const { runs, channels, components, nonNegative, unimodal, coupling } = form;
  return {
    amountPlan: simplePlan(components, [runs.length], nonNegative[0]),
    concentrationPlan: toNativePlan(
      compileMode('', components, runs, { nonNegative: nonNegative[1], unimodal }),
    ),
    spectraPlan: simplePlan(components, [channels], nonNegative[2]),
    coupling,
    holdModel: false,
    accelerate: form.acceleration,
    stop,
  };
}

/** In place: a spectrum that points down is turned over, with its elution profiles. */
export function turnSpectraUp({ spectra, concentrations, overlap }: Parafac2Model): void {
  rowsOf(spectra).forEach((spectrum, component) => {
    if (!pointsDown(spectrum)) return;
    for (const profiles of [spectra, concentrations, overlap])
      if (profiles) scale(rowOf(profiles, component), -1);
  });
}

async function firstModel(
  { starts, given, components, runs, seed }: Parafac2Problem,
  index: number,
  rough: ResidentMatrix,
  execution: Execution,
): Promise<Parafac2Model> {
  if (given && starts[index] === 'given') return rough.complete('spectra', given);
  const random = new Random(seed, index);
  const bilinear = starts[index] === 'mcr-als';
  const named = starts[index] === 'svd' ? 'pca' : bilinear && index === 0 && 'opa-spectra';
  const spectra = named
    ? (await findStart(named, rough, runs, components, random)).profiles
    : randomProfiles(random, components, rough.columns);
  if (bilinear) {
    const request = {
      spectra,
      components,
      concentrationPlan: simplePlan(components, runs, true),
      spectraPlan: simplePlan(components, [rough.columns], true),
      stop: BILINEAR_START,
      accelerate: true,
    };
    const fit = await runAls(rough, request, { ...execution, ...BILINEAR_START });
    return { spectra: fit.spectra, concentrations: fit.concentrations };
  }
  // Equal amounts, and profiles that do not overlap.
  const amounts = zeros(components, runs.length);
  amounts.data.fill(1);
  const overlap = fromRows(range(components).map((row) => range(components).map((at) => Number(at === row))));
  return { ...(await rough.complete('spectra', spectra)), amounts, overlap };
}

async function compress(workspace: Workspace, rough: ResidentMatrix, components: number) {
  const rank = Math.min(components + SPARE_DIRECTIONS, rough.columns);
  const { coordinates, basis } = await compressChannels(rough.handle, rank, workspace.execution);
  const source = { name: 'the compressed data', describeCell: String };
  const kept = await workspace.check(workspace.adopt(coordinates), rough.rows, rank, source);
  return { x: kept.handle, basis, outside: Math.max(rough.sumOfSquares - kept.sumOfSquares, 0) };
}

/** Tries every start by direct fitting, and finishes the best on the full data under all the constraints. */
export async function searchParafac2(
  workspace: Workspace,
  problem: Parafac2Problem,
  onProgress: Watch['onProgress'],
): Promise<{ outcome: Parafac2Outcome; report: StartReport }> {
  const { data, components, starts, compression, coupling, stop } = problem;
  const { execution } = workspace;
  const rough = await matrixForStarts(workspace, data, components);
  const core = compression ? await compress(workspace, rough, components) : undefined;
  const fit = (
    model: Parafac2Model,
    rule: StopRule,
    stage: { onCore?: boolean; coupling?: number },
    options: Execution & Partial<Watch>,
  ) => {
    const request = { ...requestFor(problem, rule), coupling: stage.coupling };
    const watch = { ...options, maxIterations: rule.maxIterations };
    if (!core || !stage.onCore)
      return runParafac2({ x: data.matrix.handle, weights: data.weights?.handle }, model, request, watch);
    return runParafac2({ x: core.x }, model, { ...request, basis: core.basis, outside: core.outside }, watch);
  };

  const alone = !compression && starts.length === 1 && coupling === undefined;
  // The first two starts have nothing in common, so their agreement is confirmation enough.
  const { tried, report } = await tryStarts({ ...problem, firstWave: 2 }, execution, async (index, each) =>
    fit(
      await firstModel(problem, index, rough, each),
      core ? SEARCH : stop,
      { onCore: true },
      alone ? { ...each, onProgress } : each,
    ),
  );
  if (alone) return { outcome: tried[0], report };
  let { model } = distinctMinima(tried)[0];
  turnSpectraUp(model);
  if (core) ({ model } = await fit(model, stop, { onCore: true, coupling }, execution));
  return { outcome: await fit(model, stop, { coupling }, { ...execution, onProgress }), report };
}
