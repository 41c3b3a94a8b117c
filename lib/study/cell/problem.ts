import { formatShape, sizeOf, transposed, type ArrayInput, type NdArray } from '../../core/array.js';
import { toArray, toMatrix } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { isRunList, layOut, type RunsInput } from '../../core/layout.js';
import { range, sum } from '../../core/vectors.js';
import type { DatasetSpec } from '../definition.js';

/** What a generator returns: data, and the truth in the shapes of a Resolution. */
export interface StudyProblem {
  /** One run, several runs, or an image. */
  data: RunsInput;
  /** The true spectra, components x channels. */
  spectra: ArrayInput;
  /** The true concentrations, rows x components. */
  concentrations?: ArrayInput;
  /** The true areas, runs x components. */
  areas?: ArrayInput;
  /** Of trilinear data, as `parafac` gives them. */
  factors?: ArrayInput[];
  /** Runs x components: 1 where a compound is present. */
  presence?: number[][];
  /** The standard deviation of the noise that the data hold already. */
  noise?: number;
}

export type Data =
  | (NdArray & {
      /** Set for an image. */
      kind?: 'image';
    })
  | NdArray[];

/** The same, checked. */
export interface Problem extends Pick<DatasetSpec, 'presence' | 'matchBy' | 'bands'> {
  /** The data after the perturbation. */
  data: Data;
  /** The true spectra, components x channels. */
  spectra: NdArray;
  /** The true concentrations, rows x components. */
  concentrations?: NdArray;
  /** The true areas, runs x components. */
  areas?: NdArray;
  /** The true factors of trilinear data. */
  factors?: NdArray[];
  /** The standard deviation of the noise: one for all cells, or one for each. */
  uncertainty?: number | Data;
  /** The name of each component. */
  labels: string[];
  /** The components that the metrics count, from 0. */
  scored: number[];
}

/** Views of consecutive rows of an array, each as a matrix. */
export function viewsOf({ shape, data }: NdArray, lengths: readonly number[]): NdArray[] {
  const width = shape[shape.length - 1];
  let end = 0;
  return lengths.map((rows) => ({ shape: [rows, width], data: data.subarray(end, (end += rows * width)) }));
}

/** Views of each run. An image is one run of pixels. */
export function runsOf(data: Data): NdArray[] {
  return Array.isArray(data) ? data : viewsOf(data, layOut(data, {}).layout.runs);
}

export const runLengths = (data: Data) => runsOf(data).map(({ shape }) => shape[0]);

function toData(input: RunsInput, kind: DatasetSpec['kind']): Data {
  if (kind ?? (input as { kind?: unknown }).kind === 'image')
    return { ...toArray(input as ArrayInput), kind: 'image' };
  return isRunList(input) ? input.map((run) => toMatrix(run)) : toArray(input);
}

function mismatch(problem: string): CurveresError {
  return new CurveresError('INVALID_SHAPE', problem);
}

/** A reference as a matrix of this width, whichever way round it was stored. */
function oriented(input: ArrayInput, name: string, columns: number, rows?: number): NdArray {
  const array = toArray(input, name);
  const { shape, data } = array;
  const height = data.length / columns;
  if (height === (rows ?? height)) {
    if (shape.at(-1) === columns) return shape.length === 2 ? array : { shape: [height, columns], data };
    if (shape[0] === columns) return transposed({ ...array, shape: [columns, sizeOf(shape.slice(1))] });
    if (columns === 1) return { shape: [height, 1], data };
  }
  throw mismatch(
    `The true ${name} are ${formatShape(shape)}, which does not fit the data. Give ${rows ?? 'components'} x ${columns}.`,
  );
}

export function toProblem(given: StudyProblem, spec: DatasetSpec): Problem {
  if (!given?.data || !given.spectra)
    throw mismatch(`The generator of ${spec.name} gave no data or no spectra. Return { data, spectra }.`);
  const data = toData(given.data, spec.kind);
  const { runs, channels, channelAxis } = layOut(data, {}).layout;
  const spectra = oriented(given.spectra, 'spectra', channels);
  const components = range(spectra.shape[0]);
  const {
    labels = spectra.axes?.[0]?.labels ?? components.map((at) => `component ${at + 1}`),
    scored = components,
    presence = given.presence,
  } = spec;
  if (labels.length !== components.length || scored.some((at) => at >= components.length)) {
    throw mismatch(
      `${spec.name} has ${components.length} true spectra. Give as many labels, and count scored from 0.`,
    );
  }
  return {
    data,
    spectra: { ...spectra, axes: [{}, channelAxis] },
    concentrations:
      given.concentrations && oriented(given.concentrations, 'concentrations', components.length, sum(runs)),
    areas: given.areas && oriented(given.areas, 'areas', components.length, runs.length),
    factors: given.factors?.map((factor) => toMatrix(factor, 'factors')),
    uncertainty: given.noise,
    presence,
    labels,
    scored,
    matchBy: spec.matchBy,
    bands: spec.bands,
  };
}
