import { z } from 'zod';
import { rowsOf, type ArrayInput, type Axis, type NdArray } from '../../../core/array.js';
import { toArray, toMatrix } from '../../../core/convert.js';
import { describeValue } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { declareMethod } from '../../../core/method.js';
import { checkOptions, count, signalOption } from '../../../core/options.js';
import { pairChannels } from '../../../core/pair-axes.js';
import { inUnitOf } from '../../../core/units.js';
import { mapYielding, yieldIfDue } from '../../../core/time-slices.js';
import { minOf, range } from '../../../core/vectors.js';
import { indexOfValue, orderedPositions, refuseInfinity, valueAt } from '../../../preprocess/traces.js';
import { libraryOption } from '../options.js';

export interface LibrarySpectrum {
  /** The name of the compound. */
  name: string;
  /** The mass or wavelength of each value. Without it, `y` has a value for each channel of the data. */
  x?: number[];
  /** The unit of `x`, which is converted to that of the data's channels. */
  unit?: string;
  /** The name of each value's channel, by which it is paired with labelled data. */
  labels?: string[];
  /** The intensities. */
  y: ArrayInput;
  /** Whether it is a list of mass peaks, with nothing between them. Default: false, for a curve. */
  sticks?: boolean;
  /** Its linear retention index. */
  retentionIndex?: number;
}

export interface LibraryMatch {
  /** The name of the library spectrum. */
  name: string;
  /** Its place in the library, counted from 0. */
  index: number;
  /** How alike the two spectra are, from 0 to 1. */
  score: number;
  /** The library's retention index, if it gives one. */
  retentionIndex?: number;
  /** The library's spectrum on the data's channels, in its own scale. Only a result that an earlier version stored has none. */
  spectrum?: {
    /** The channels about which it says something, counted from 0. */
    channels: number[];
    /** Its intensity in each of those. */
    values: number[];
    /** Whether it is a list of mass peaks, with nothing between them. */
    sticks: boolean;
  };
}

const HITS = 3;
/** At the tolerance of the retention index, and without an index, a match ranks as if its score were so much lower. */
const INDEX_PENALTY = 0.1;

/** The retention index of each spectrum that has one, and how far that of a match may lie from it. */
export interface Indices {
  values: readonly (number | undefined)[];
  tolerance: number;
}

const matchLibraryOptions = z.strictObject({
  /**
   * The least score of a match.
   * @placeholder fraction
   */
  minScore: z.number().min(0).max(1).default(0.8),
  /** The most matches for each spectrum. */
  hits: count.default(HITS),
  /** Cancels the call, which then rejects with the code ABORTED. */
  signal: signalOption.optional(),
});
export type MatchLibraryOptions = z.input<typeof matchLibraryOptions>;

/** A library spectrum on the data's channels: those about which it says something. */
interface Placed {
  channels: number[];
  values: number[];
  sticks: boolean;
}

/** A curve must cover this share of the channels to be compared. */
const LEAST_COVER = 0.5;

/** The nearest channel within half a unit, or within one where the channels are two apart. Selected ions leave gaps. */
function channelOfIon(axis: number[], mass: number): number | undefined {
  const position = indexOfValue(axis, mass);
  const channel = Math.round(position);
  if (!(channel >= 0 && channel < axis.length)) return undefined;
  const distance = Math.abs(axis[channel] - mass);
  const step = distance / Math.abs(position - channel);
  return distance <= (Math.round(step) <= 2 ? 1 : 0.5) ? channel : undefined;
}

function place(
  { name, x: listed, unit, labels, y: given, sticks = false }: LibrarySpectrum,
  channelAxis: Axis | undefined,
  length: number,
): Placed {
  const names = ['the data', `the library's ${describeValue(name)}`] as const;
  const { data, axes } = refuseInfinity(toArray(given, names[1]), 'library');
  const axis = channelAxis?.values;
  const x = inUnitOf({ unit, values: listed }, channelAxis, names).values;
  const own = labels ? { labels } : axes?.find(({ values, labels }) => (values ?? labels)?.length === length);
  const byPosition = own && !(x && axis) && data.length === length;
  const y = byPosition ? pairChannels({ shape: [length], data, axes: [own] }, channelAxis, names).data : data;
  if (y.length !== (x && axis ? x.length : length)) {
    const remedy =
      x && !axis ? 'Give the data an axis of masses or wavelengths' : `Give it ${x?.length ?? length}`;
    throw new CurveresError(
      'AXIS_MISMATCH',
      `The library's ${describeValue(name)} has ${y.length} values. ${remedy}.`,
    );
  }
  const points = range(y.length).filter((point) => !Number.isNaN(y[point]));
  if (!x || !axis) return { channels: points, values: points.map((point) => y[point]), sticks };
  if (sticks) {
    const bins = new Map<number, number>();
    for (const point of points) {
      const channel = channelOfIon(axis, x[point]);
      if (channel !== undefined) bins.set(channel, (bins.get(channel) ?? 0) + y[point]);
    }
    return { channels: [...bins.keys()], values: [...bins.values()], sticks };
  }
  points.sort((a, b) => x[a] - x[b]);
  const [positions, heights] = [points.map((point) => x[point]), points.map((point) => y[point])];
  const channels = range(length).filter(
    (at) => axis[at] >= positions[0] && axis[at] <= positions[positions.length - 1],
  );
  return {
    channels,
    values: channels.map((at) => valueAt(heights, indexOfValue(positions, axis[at]))),
    sticks,
  };
}

/** Mass spectra: the cosine of the roots of the intensities, so that small ions count. Curves: the correlation. */
function scoreOf(spectrum: Float64Array, total: number, { channels, values, sticks }: Placed): number {
  let [n, a, b, aa, bb, ab] = [0, 0, 0, 0, 0, 0];
  for (let at = 0; at < channels.length; at++) {
    if (Number.isNaN(spectrum[channels[at]])) continue;
    n++;
    const [own, other] = sticks
      ? [Math.sqrt(Math.max(spectrum[channels[at]], 0)), Math.sqrt(Math.max(values[at], 0))]
      : [spectrum[channels[at]], values[at]];
    a += own;
    b += other;
    aa += own * own;
    bb += other * other;
    ab += own * other;
  }
  const score = sticks
    ? ab / Math.sqrt(total * bb)
    : (ab - (a * b) / n) / Math.sqrt((aa - (a * a) / n) * (bb - (b * b) / n));
  return Math.min(Math.max(score || 0, 0), 1);
}

/** Checks a library against the data's channels before any fit, and returns the function that searches it. */
export async function prepareLibrary(
  library: readonly LibrarySpectrum[],
  axis: Axis | undefined,
  length: number,
  { minScore, hits = HITS, signal }: { minScore: number; hits?: number; signal?: AbortSignal },
): Promise<(spectra: NdArray, indices?: Indices) => Promise<LibraryMatch[][]>> {
  if (library.some(({ sticks, x }) => sticks && x)) orderedPositions(axis, length, "The data's channel axis");
  const placed = await mapYielding(library, signal, (entry) => place(entry, axis, length));
  const usable = range(placed.length).filter(
    (at) => placed[at].channels.length >= (placed[at].sticks ? 1 : LEAST_COVER * length),
  );
  if (usable.length === 0) {
    throw new CurveresError(
      'AXIS_MISMATCH',
      `No spectrum of the library covers the data's channels, which begin at ${minOf(axis?.values ?? [0])}. Check its units.`,
    );
  }
  return async (spectra, indices) => {
    const found: LibraryMatch[][] = [];
    for (const [row, spectrum] of rowsOf(spectra).entries()) {
      const total = spectrum.reduce((sum, value) => (value > 0 ? sum + value : sum), 0);
      const matches: { index: number; score: number; rank: number }[] = [];
      for (const [at, index] of usable.entries()) {
        if (at % 1024 === 0) await yieldIfDue(signal);
        const gap = (library[index].retentionIndex ?? NaN) - (indices?.values[row] ?? NaN);
        const distance = indices && !Number.isNaN(gap) ? Math.abs(gap) / indices.tolerance : 1;
        if (distance > 1) continue;
        const score = scoreOf(spectrum, total, placed[index]);
        if (score >= minScore)
          matches.push({ index, score, rank: score * (1 - INDEX_PENALTY * distance ** 2) });
      }
      const best = matches.sort((a, b) => b.rank - a.rank).slice(0, hits);
      found.push(
        best.map(({ index, score }) => {
          const { name, retentionIndex } = library[index];
          return { name, index, score, ...(retentionIndex && { retentionIndex }), spectrum: placed[index] };
        }),
      );
    }
    return found;
  };
}

const matchLibraryMethod = declareMethod(matchLibrary, {
  name: 'matchLibrary',
  summary: 'Looks spectra up in a library of named ones',
  input: ['pure-spectra', 'library'],
  options: matchLibraryOptions,
  returns: 'figures',
  example: `const { data, spectra } = simulate('dad_runs');
    const library = toNested(spectra).map((y, at) => ({ name: 'standard ' + (at + 1), y }));
    const fit = await opa(data, { components: 5 });
    await matchLibrary(fit.spectra, library);`,
});

/**
 * Gives the best matches, best first, for each row of components x channels. Mass spectra are scored by the cosine of
 * the roots of their intensities, and curves by their correlation. A missing value is left out of both spectra.
 */
export async function matchLibrary(
  spectra: ArrayInput,
  library: readonly LibrarySpectrum[],
  options?: MatchLibraryOptions,
): Promise<LibraryMatch[][]> {
  const settings = matchLibraryMethod.check(options);
  const checked = checkOptions('matchLibrary', z.object({ library: libraryOption }), { library }).library;
  const matrix = refuseInfinity(toMatrix(spectra, 'spectra'), 'spectra');
  return (await prepareLibrary(checked, matrix.axes?.[1], matrix.shape[1], settings))(matrix);
}
