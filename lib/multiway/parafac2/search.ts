import { findStart } from '../../bilinear/start.js';
import { matrixForStarts } from '../../bilinear/subspace.js';
import { simplePlan, toNativePlan } from '../../constraints/side.js';
import { pointsDown } from '../../constraints/start-adaptation.js';
import { fromRows, multiply, pickRows, rowOf, rowsOf, zeros, type NdArray } from '../../core/array.js';
import { Random, randomProfiles } from '../../core/random.js';
import { range, scale } from '../../core/vectors.js';
import type { Execution, Watch } from '../../engine/call.js';
import { runParafac2 } from '../../engine/multiway.js';
import type { Parafac2Model, Parafac2Outcome, Parafac2Request } from '../../engine/multiway.js';
import type { StopRule } from '../../engine/plans.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Observed } from '../../explore/observed.js';
import { compressRuns, type CompressedRuns } from '../model/compress.js';
import { compileMode } from '../model/mode-constraints.js';
import { distinctMinima, tryStarts, type StartReport } from '../model/starts.js';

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
export function makeSpectraPositive({ spectra, concentrations, overlapRoot }: Parafac2Model): void {
  rowsOf(spectra).forEach((spectrum, component) => {
    if (!pointsDown(spectrum)) return;
    for (const profiles of [spectra, concentrations, overlapRoot])
      if (profiles) scale(rowOf(profiles, component), -1);
  });
}

/** What the starts work on: the data, with any gaps filled in, and perhaps their compression. */
interface Material {
  rough: ResidentMatrix;
  core?: CompressedRuns;
}

async function firstSpectra(problem: Parafac2Problem, index: number, { rough, core }: Material) {
  const { starts, components, runs, seed } = problem;
  const random = new Random(seed, index);
  const named = starts[index] === 'svd' ? 'pca' : starts[index] === 'mcr-als' && index === 0 && 'opa-spectra';
  if (!named) return randomProfiles(random, components, rough.columns);
  if (core && named === 'pca') return pickRows(core.basis, range(components));
  const { profiles } = await findStart(named, core?.matrix ?? rough, runs, components, random);
  return core ? multiply(profiles, core.basis) : profiles;
}

function fitCore(core: CompressedRuns, model: Parafac2Model, request: Parafac2Request, execution: Execution) {
  const { matrix, basis, outside } = core;
  return runParafac2({ x: matrix.handle }, model, { ...request, basis, outside }, execution);
}

/** A few steps of non-negative MCR-ALS, which is the model without any coupling. */
async function fitBilinear(
  form: Parafac2Form,
  spectra: NdArray,
  { rough, core }: Material,
  execution: Execution,
) {
  const bilinear = { nonNegative: [true, true, true], unimodal: false, coupling: 0, acceleration: true };
  const request = requestFor({ ...form, ...bilinear }, BILINEAR_START);
  const start = { spectra, concentrations: zeros(form.components, rough.rows) };
  const { model } = await (core
    ? fitCore(core, start, request, execution)
    : runParafac2({ x: rough.handle }, start, request, execution));
  return { spectra: model.spectra, concentrations: model.concentrations };
}

async function firstModel(
  problem: Parafac2Problem,
  index: number,
  material: Material,
  execution: Execution,
): Promise<Parafac2Model> {
  const { starts, given, components, runs, data } = problem;
  const { rough } = material;
  if (given && starts[index] === 'given') return rough.complete('spectra', given);
  const spectra = await firstSpectra(problem, index, material);
  if (starts[index] === 'mcr-als') return fitBilinear(problem, spectra, material, execution);
  // Equal amounts, and profiles that do not overlap.
  const amounts = zeros(components, runs.length);
  amounts.data.fill(1);
  const overlapRoot = fromRows(
    range(components).map((row) => range(components).map((at) => Number(at === row))),
  );
  // A direct fit reads the start's concentrations only where values are missing.
  const { concentrations } = data.weights
    ? await rough.complete('spectra', spectra)
    : { concentrations: zeros(components, rough.rows) };
  return { spectra, concentrations, amounts, overlapRoot };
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
  const core = compression ? await compressRuns(workspace, rough, components) : undefined;
  const whole = { x: data.matrix.handle, weights: data.weights?.handle };
  const request = requestFor(problem, stop);
  const direct = { ...request, coupling: undefined };

  const alone = !compression && starts.length === 1 && coupling === undefined;
  // The first two starts have nothing in common, so their agreement is confirmation enough.
  const { tried, report } = await tryStarts({ ...problem, firstWave: 2 }, execution, async (index, each) => {
    const start = await firstModel(problem, index, { rough, core }, each);
    if (core) return fitCore(core, start, { ...direct, stop: SEARCH }, each);
    return runParafac2(whole, start, direct, alone ? { ...each, onProgress } : each);
  });
  if (alone) return { outcome: tried[0], report };
  let { model } = distinctMinima(tried)[0];
  makeSpectraPositive(model);
  if (core) ({ model } = await fitCore(core, model, request, execution));
  return { outcome: await runParafac2(whole, model, request, { ...execution, onProgress }), report };
}
