import type { NdArray } from '../core/array.js';
import type { StopReason } from '../core/iteration.js';
import type { Factors } from '../core/resolution.js';
import type { Handle } from './addon.js';
import { callIterative, callNative, type Execution, type Watch } from './call.js';
import type { NativeSidePlan, StopRule } from './plans.js';
import type { ResidentMatrix } from './resident.js';

/** A matrix for each mode, with one profile or basis vector to a row. */
export type Loadings = NdArray[];

/** An array of three or more modes, as a matrix with a column for each position of the last. */
export interface Tensor {
  x: Handle | NdArray;
  sizes: number[];
  weights?: Handle;
}

/** An array as a small core, and an orthonormal basis for each mode with its strongest direction first. */
export interface Compressed {
  core: Tensor & { x: NdArray };
  bases: Loadings;
}

interface Iterations {
  history: Float64Array;
  stopReason: StopReason;
}

/** The loadings are those of the best iteration. */
export interface MultiwayOutcome extends Iterations {
  loadings: Loadings;
  /** The weighted residual sum of squares, with any penalty. */
  loss: number;
  /** Of the data, weighted. */
  sumOfSquares: number;
  bestIteration: number;
}

// A list crosses to the addon as a list of objects.
type Listed = { rows: NdArray }[];
type WithListed<Result> = Omit<Result, 'loadings'> & { loadings: Listed };
const listed = (loadings: Loadings): Listed => loadings.map((rows) => ({ rows }));
const unlisted = (list: Listed): Loadings => list.map(({ rows }) => rows);
const native = ({ x, sizes, weights }: Tensor) => ({ x, weights, sizes: Float64Array.from(sizes) });

interface NativeTucker {
  core: NdArray;
  bases: Listed;
}

function toCompressed({ core, bases }: NativeTucker, ranks: number[]): Compressed {
  return { core: { x: core, sizes: ranks }, bases: unlisted(bases) };
}

export async function compressModes(
  data: Tensor,
  ranks: number[],
  execution: Execution,
): Promise<Compressed> {
  const request = { ...native(data), ranks: Float64Array.from(ranks) };
  return toCompressed(await callNative('compressModes', request, execution), ranks);
}

/** The rows of a matrix on nearly its leading right singular vectors. A workspace must adopt the coordinates. */
export function compressChannels(matrix: ResidentMatrix, rank: number) {
  return matrix.call<{ coordinates: Handle; basis: NdArray }>('compressChannels', { rank });
}

/** The data with each mode multiplied by its matrix; all have as many rows. */
export async function projectModes(data: Tensor, loadings: Loadings, execution: Execution): Promise<NdArray> {
  const request = { ...native(data), loadings: listed(loadings) };
  return (await callNative<{ core: NdArray }>('projectModes', request, execution)).core;
}

/** Without `bases`, it starts from each mode's leading singular vectors. */
export async function runTucker(
  data: Tensor,
  { ranks, stop, bases }: { ranks: number[]; stop: StopRule; bases?: Loadings },
  options: Execution & Watch,
): Promise<Compressed & Iterations> {
  const request = { ...native(data), ranks: Float64Array.from(ranks), stop, bases: bases && listed(bases) };
  const outcome = await callIterative<NativeTucker & Iterations>('tucker', request, options);
  return { ...outcome, ...toCompressed(outcome, ranks) };
}

/** As DirectRequest and DirectResult in native/solvers/multiway/direct_trilinear.hpp. */
interface DirectRequest {
  components: number;
  rowMode: number;
  columnMode: number;
  allSlabs: boolean;
  pencils: number;
  corrections: number;
}

export interface DirectOutcome {
  loadings: Loadings;
  complex: number;
  separation: number;
}

export async function runDirect(
  core: Tensor,
  request: DirectRequest,
  execution: Execution,
): Promise<DirectOutcome> {
  const outcome = await callNative<WithListed<DirectOutcome>>(
    'directTrilinear',
    { ...native(core), ...request },
    execution,
  );
  return { ...outcome, loadings: unlisted(outcome.loadings) };
}

/** How a fit runs. Its stopping rule tells the progress where it ends. */
export type Watched = Execution & Omit<Watch, 'maxIterations'>;

async function runLoop<Request extends { stop: StopRule }>(
  operation: string,
  request: Request,
  options: Watched,
): Promise<MultiwayOutcome> {
  const watch = { ...options, maxIterations: request.stop.maxIterations };
  const outcome = await callIterative<WithListed<MultiwayOutcome>>(
    operation,
    { outside: 0, ...request },
    watch,
  );
  return { ...outcome, loadings: unlisted(outcome.loadings) };
}

export interface ParafacRequest {
  loadings: Loadings;
  /** One for each mode; none for a fit without constraints. */
  plans?: NativeSidePlan[];
  accelerate: boolean;
  stop: StopRule;
  robustLimit?: number;
  /** If the data are a core: its bases, which let the profiles keep their full length. */
  bases?: Loadings;
  /** The sum of squares that a compression left out. */
  outside?: number;
}

export function runParafac(data: Tensor, request: ParafacRequest, options: Watched) {
  const { loadings, bases } = request;
  const lists = { loadings: listed(loadings), bases: bases && listed(bases) };
  return runLoop('parafac', { ...native(data), ...request, ...lists }, options);
}

/** The best profiles of the first mode, given those of the others. */
export async function solveFirstMode(
  data: Tensor,
  loadings: Loadings,
  plan: NativeSidePlan,
  execution: Execution,
): Promise<NdArray> {
  const request = { ...native(data), loadings: listed(loadings), plan };
  return (await callNative<{ scores: NdArray }>('solveFirstMode', request, execution)).scores;
}

/** The sum of squared residuals of each row, unweighted, over the observed cells. */
export async function rowMisfits(
  { x, weights }: Pick<Tensor, 'x' | 'weights'>,
  { concentrations, spectra }: Factors,
  execution: Execution,
): Promise<Float64Array> {
  const request = { x, weights, left: concentrations, right: spectra };
  return (await callNative<{ squares: Float64Array }>('rowMisfits', request, execution)).squares;
}

/** As Parafac2Set in native/solvers/multiway/parafac2.hpp. The amounts and H follow from the rest if absent. */
export interface Parafac2Model extends Factors {
  amounts?: NdArray;
  /** H', a component to a row: the cosines between its rows are those between the elution profiles. */
  overlapRoot?: NdArray;
}

export interface Parafac2Request {
  amountPlan: NativeSidePlan;
  spectraPlan: NativeSidePlan;
  /** Its borders give the runs. Its constraints hold only with a `coupling`; at 0 the model is a bilinear one. */
  concentrationPlan: NativeSidePlan;
  coupling?: number;
  holdModel: boolean;
  accelerate: boolean;
  stop: StopRule;
  basis?: NdArray;
  outside?: number;
}

export type Parafac2Outcome = Omit<MultiwayOutcome, 'loadings'> & { model: Required<Parafac2Model> };

export async function runParafac2(
  data: Pick<Tensor, 'x' | 'weights'>,
  start: Parafac2Model,
  request: Parafac2Request,
  options: Watched,
): Promise<Parafac2Outcome> {
  const { loadings, ...outcome } = await runLoop('parafac2', { ...data, ...start, ...request }, options);
  const [amounts, overlapRoot, spectra, concentrations] = loadings;
  return { ...outcome, model: { amounts, overlapRoot, spectra, concentrations } };
}
