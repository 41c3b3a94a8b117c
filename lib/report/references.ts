import {
  formatShape,
  fromRows,
  rowsOf,
  transposed,
  type ArrayInput,
  type Axis,
  type NdArray,
} from '../core/array.js';
import { axisTolerance } from '../core/axes.js';
import { isShaped, toArray, toProfiles } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { unitFactor } from '../core/units.js';
import { range } from '../core/vectors.js';
import { matchComponents } from '../metrics/matching.js';
import { dissimilarity } from '../metrics/similarity.js';
import { isMassAxis } from './axes.js';
import { extentOf, nearest } from './browser/numbers.js';

/** Fewer points than this correlate perfectly with anything. */
const FEWEST_SHARED = 3;

/** One spectrum, a table of them in rows or columns, or a list of such arrays, as `read` returns them. */
export type ReferenceInput = ArrayInput | readonly ArrayInput[];

/** A known spectrum on the channels of a result; NaN where it was not measured. */
export interface Reference {
  name: string;
  values: Float64Array;
}

export interface ReferenceMatch {
  /** The known spectrum's label, or its file's name. */
  name: string;
  /** The component paired with the known spectrum, counted from 0; null if all were paired with others. */
  component: number | null;
  /**
   * sqrt(1 - r²) between the known spectrum and its component, or the closest one if it has none. 0 is the same
   * shape.
   */
  dissimilarity: number;
  /** The most similar component, whatever it was paired with. */
  closest: number;
  /** On how many channels the spectra were compared. */
  channels: number;
}

type Resampler = (spectrum: Float64Array) => Float64Array;

/** Masses are summed into the nearest channel, and one that a library does not list is absent. */
function binning(from: number[], onto: number[]): Resampler {
  const order = range(onto.length).sort((a, b) => onto[a] - onto[b]);
  const sorted = order.map((channel) => onto[channel]);
  const reach = 50 * axisTolerance(sorted);
  return (spectrum) => {
    const binned = new Float64Array(onto.length);
    from.forEach((mass, at) => {
      const bin = nearest(sorted, mass);
      if (Math.abs(sorted[bin] - mass) <= reach) binned[order[bin]] += spectrum[at] || 0;
    });
    return binned;
  };
}

function interpolation(from: number[], onto: number[]): Resampler {
  const order = range(from.length).sort((a, b) => from[a] - from[b]);
  const sorted = order.map((at) => from[at]);
  const tolerance = axisTolerance(sorted);
  return (spectrum) =>
    Float64Array.from(onto, (position) => {
      const near = nearest(sorted, position);
      const offset = position - sorted[near];
      if (Math.abs(offset) <= tolerance) return spectrum[order[near]];
      const far = near + Math.sign(offset);
      const share = offset / (sorted[far] - sorted[near]);
      return (1 - share) * spectrum[order[near]] + share * spectrum[order[far]];
    });
}

/** How to bring one dimension of a reference onto the channels, and how many of its entries bear on them. */
function mapping(
  from: Axis,
  length: number,
  onto: Axis,
  channels: number,
): { shared: number; resample: Resampler } {
  const { values, labels } = onto;
  if (from.values && values) {
    const [low, high] = extentOf(values);
    const factor = unitFactor(from.unit, onto.unit);
    const own = from.values.map((value) => value * (factor ?? 1));
    const masses = isMassAxis(from) || isMassAxis(onto);
    return {
      shared: factor ? own.filter((value) => value >= low && value <= high).length : 0,
      resample: (masses ? binning : interpolation)(own, values),
    };
  }
  if (from.labels && labels) {
    const places = labels.map((label) => from.labels?.indexOf(label) ?? -1);
    return {
      shared: places.filter((place) => place >= 0).length,
      resample: (spectrum) => Float64Array.from(places, (place) => spectrum[place] ?? NaN),
    };
  }
  return { shared: length === channels ? channels : 0, resample: (spectrum) => spectrum };
}

function describeChannels({ values, labels, unit }: Axis, length: number): string {
  const entries = values ?? labels;
  return entries
    ? `${entries[0]} to ${entries.at(-1)}${unit ? ` ${unit}` : ''}`
    : `${length} values with no axis`;
}

function referencesIn(
  input: ArrayInput,
  onto: Axis,
  channels: number,
): { name?: string; values: Float64Array }[] {
  const { path, metadata } = (input ?? {}) as { path?: string; metadata?: Record<string, string> };
  const array = toArray(input, 'reference');
  if (array.shape.length > 2 || array.data.some((value) => Math.abs(value) === Infinity)) {
    throw new CurveresError(
      'INVALID_DATA',
      `${path ?? 'reference'} (${formatShape(array.shape)}) is no table, or holds an infinity. Give finite values, with one spectrum to a row or column.`,
    );
  }
  const matrix: NdArray =
    array.shape.length === 2
      ? array
      : { shape: [1, array.shape[0]], data: array.data, axes: [{}, array.axes?.[0] ?? {}] };
  const ways = [matrix, transposed(matrix)].map((spectra) => ({
    spectra,
    ...mapping(spectra.axes?.[1] ?? {}, spectra.shape[1], onto, channels),
  }));
  const { spectra, shared, resample } = ways[ways[1].shared > ways[0].shared ? 1 : 0];
  if (shared < Math.min(FEWEST_SHARED, channels)) {
    const long = ways[matrix.shape[0] > matrix.shape[1] ? 1 : 0].spectra;
    throw new CurveresError(
      'AXIS_MISMATCH',
      `${path ?? 'reference'} has ${describeChannels(long.axes?.[1] ?? {}, long.shape[1])}, but the spectra have ` +
        `${describeChannels(onto, channels)}. Give it an axis that overlaps theirs in the same unit, or their ${channels} channels.`,
    );
  }
  const file = path?.replace(/^.*[/\\]|\.[^.]*$/g, '');
  return rowsOf(spectra).map((spectrum, row) => {
    const label = spectra.axes?.[0].labels?.[row];
    // The title of a lone column is usually that of its quantity.
    const name =
      spectra.shape[0] === 1 ? metadata?.TITLE || file || label : label || (file && `${file} ${row + 1}`);
    return { name, values: resample(spectrum) };
  });
}

export function alignReferences(
  input: ReferenceInput,
  axis: Axis | undefined,
  channels: number,
): Reference[] {
  const arrays = Array.isArray(input) && isShaped(input[0]) ? (input as ArrayInput[]) : [input as ArrayInput];
  return arrays
    .flatMap((array) => referencesIn(array, axis ?? {}, channels))
    .map(({ name, values }, at) => ({ name: name || `reference ${at + 1}`, values }));
}

export function pairReferences(spectra: NdArray, references: readonly Reference[]): ReferenceMatch[] {
  const found = rowsOf(spectra);
  const sharedWith = ({ values }: Reference) =>
    values.filter((value, channel) => !Number.isNaN(value) && !Number.isNaN(found[0][channel])).length;
  const empty = references.find(
    (reference) => sharedWith(reference) < Math.min(FEWEST_SHARED, found[0].length),
  );
  if (empty) {
    throw new CurveresError(
      'INVALID_DATA',
      `The reference "${empty.name}" has fewer than ${FEWEST_SHARED} values on the fitted channels. Leave it out.`,
    );
  }
  const { order } = matchComponents(spectra, fromRows(references.map(({ values }) => values)));
  return references.map((reference, at) => {
    const distances = found.map((spectrum) => dissimilarity(spectrum, reference.values));
    const closest = distances.indexOf(Math.min(...distances));
    const component = order[at] < 0 ? null : order[at];
    const channels = sharedWith(reference);
    return {
      name: reference.name,
      component,
      dissimilarity: distances[component ?? closest],
      closest,
      channels,
    };
  });
}

declareMethod(matchReferences, {
  name: 'matchReferences',
  summary: 'Pairs known spectra with the components of a result',
  input: ['resolution', 'pure-spectra'],
  returns: 'figures',
  example: `const { data, presence, spectra } = simulate('dad_runs');
    const fit = await mcrAls(data, { components: 5, presence });
    matchReferences(fit, spectra);`,
});

/**
 * The known spectra are first brought onto the result's channels. The pairing is one to one, for the greatest sum of
 * |r|.
 */
export function matchReferences(
  result: {
    /** The resolved spectra, components x channels. */
    spectra: ArrayInput;
  },
  reference: ReferenceInput,
): ReferenceMatch[] {
  const spectra = toProfiles(result?.spectra, 'result.spectra');
  return pairReferences(spectra, alignReferences(reference, spectra.axes?.[1], spectra.shape[1]));
}
