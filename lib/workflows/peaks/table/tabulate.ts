import { fromRows, rowOf, withAxes, zeros, type Axis, type NdArray } from '../../../core/array.js';
import { componentAxis, isTimeAxis, pointWidths } from '../../../core/axes.js';
import { mapYielding } from '../../../core/time-slices.js';
import type { Resolution } from '../../../core/resolution.js';
import { addScaled, argMax, bordersOf, dot, maxOf, range, sum } from '../../../core/vectors.js';
import type { Judged } from '../../../core/verdict.js';
import { crossing, refinedApex } from '../../../preprocess/summits.js';
import { medianOf, valueAt } from '../../../preprocess/traces.js';
import { smoothHeight } from '../fit/components.js';
import type { Batch, Piece } from '../fit/fit-interval.js';
import type { Selection } from '../prepare/selection.js';
import { MISSING, SATURATED, type UnknownCells } from '../prepare/unknown-cells.js';
import type { Compound } from '../result.js';
import { compoundVerdict, type Entry } from './compound-verdict.js';
import { splitAxis, stretchesWhere, type SparseProfiles } from './profiles.js';

/** A run holds a compound from this many deviations of the noise on, and from this share of its best run. */
const SEEN = { noise: 3, share: 0.01 };
const WEAK = 10;
const AMBIGUOUS = 0.2;

/** A compound elutes in the rows where it has this share of its height in that run. */
const ELUTING = 0.1;
/** With less of a spectrum's squares in the known channels, its own errors would decide the amount. */
const LEAST_KNOWN = 0.02;

interface FittedBatch extends Batch {
  selection: Selection;
  unknown: UnknownCells[];
  /** The time between two scans of the reference. */
  step: number;
  /** Whether each run has measured a compound. */
  runsWith: (piece: Piece) => boolean[];
  runAxis?: Axis;
}

/** The sums of squares of the known cells in each row of one run. */
interface RowSquares {
  data: Float64Array;
  residual: Float64Array;
}

function rowSquares(
  run: NdArray,
  index: number,
  pieces: readonly Piece[],
  unknown: UnknownCells,
): RowSquares {
  const rest = { shape: run.shape, data: run.data.slice() };
  const squaresOf = ({ shape, data }: NdArray) => {
    const known = { shape, data: unknown ? data.map((value, cell) => (unknown[cell] ? 0 : value)) : data };
    return new Float64Array(shape[0]).map((_, row) => dot(rowOf(known, row), rowOf(known, row)));
  };
  for (const { spectrum, profiles } of pieces) {
    const { start, values } = profiles[index];
    values.forEach((amount, row) => amount !== 0 && addScaled(rowOf(rest, start + row), spectrum, -amount));
  }
  return { data: squaresOf(run), residual: squaresOf(rest) };
}

/** Where the cells under a compound are not known. */
function unknownUnder({ profiles, spectrum }: Piece, { unknown, selection }: FittedBatch) {
  const top = maxOf(profiles.map(({ values }) => maxOf(values) ?? 0));
  const measured = new Uint8Array(spectrum.length);
  const saturated = profiles.map(({ start, values }, run) => {
    const marks = unknown[run];
    if (!marks && values.length > 0) measured.fill(1);
    const least = Math.max(ELUTING * maxOf(values), SEEN.share * top);
    const rows = marks ? range(values.length).filter((row) => values[row] >= least) : [];
    const under = rows.map((row) =>
      marks?.subarray((start + row) * spectrum.length).subarray(0, spectrum.length),
    );
    for (const row of under) row?.forEach((mark, channel) => mark === MISSING || (measured[channel] = 1));
    return under.some((row) => row?.includes(SATURATED));
  });
  return {
    saturatedRuns: selection.byRun(saturated, false).flatMap((is, run) => (is ? run : [])),
    unmeasuredChannels: range(spectrum.length).filter((channel) => !measured[channel]),
  };
}

/** Whether a run lacks the channels that hold a compound. Scans that are missing whole are a matter of coverage. */
function lacksChannels({ profiles, spectrum }: Piece, run: number, marks: UnknownCells): boolean {
  const { start, values } = profiles[run];
  return (
    marks !== undefined &&
    range(values.length).some((row) => {
      const known = spectrum.map((_, channel) =>
        Number(marks[(start + row) * spectrum.length + channel] !== MISSING),
      );
      return (
        known.includes(1) &&
        dot(
          known,
          spectrum.map((value) => value ** 2),
        ) < LEAST_KNOWN
      );
    })
  );
}

function describe(
  piece: Piece,
  { width, selection, unknown, runsWith }: FittedBatch,
  runs: (RowSquares & { times: number[]; steps: number[] })[],
): Compound {
  const { profiles, signalToNoise, ambiguity, intervals } = piece;
  const whole = runsWith(piece).map((covers, run) => covers && !lacksChannels(piece, run, unknown[run]));
  const heights = profiles.map(({ values }) => smoothHeight(values, width));
  const least = Math.min(Math.max(SEEN.noise * piece.noise, SEEN.share * maxOf(heights)), maxOf(heights));
  const shapes = profiles.map(({ start, values }, run) => {
    if (!(heights[run] >= least)) return { time: NaN, width: NaN };
    const [apex, timeAt] = [argMax(values), (row: number) => valueAt(runs[run].times, start + row)];
    const half = (limit: number) => timeAt(crossing(values, apex, values[apex] / 2, limit));
    return { time: timeAt(refinedApex(values, apex)), width: Math.abs(half(values.length - 1) - half(0)) };
  });
  const weighted = (key: keyof RowSquares) =>
    sum(profiles.map(({ start, values }, run) => dot(values, runs[run][key].subarray(start))));
  const areas = profiles.map(({ start, values }, run) =>
    dot(values, runs[run].steps.slice(start, start + values.length)),
  );
  const whereWhole = (figures: number[]) =>
    selection.byRun(
      figures.map((figure, run) => (whole[run] ? figure : NaN)),
      NaN,
    );
  const typical = (figures: number[]) => {
    const median = medianOf(whereWhole(figures));
    return Number.isNaN(median) ? medianOf(figures) : median;
  };
  const apexes = shapes.map(({ time }) => time);
  return {
    retentionTime: typical(apexes),
    retentionTimes: whereWhole(apexes),
    width: typical(shapes.map((shape) => shape.width)),
    areas: whereWhole(areas),
    signalToNoise,
    lackOfFit: Math.sqrt(weighted('residual') / weighted('data')),
    ambiguity,
    flags: [
      ...piece.flags,
      ...(ambiguity > AMBIGUOUS ? (['ambiguous'] as const) : []),
      ...(signalToNoise < WEAK ? (['weak'] as const) : []),
    ],
    intervals,
  };
}

/** The table in order of elution, and the same compounds as one bilinear model of the whole runs. */
export async function tabulate(
  pieces: readonly Piece[],
  batch: FittedBatch,
  signal?: AbortSignal,
): Promise<
  Omit<Resolution, 'warnings' | 'concentrations'> &
    SparseProfiles & { compounds: (Compound & Judged)[]; residual: Float64Array[] }
> {
  const { runs, width, step, selection, unknown, runAxis } = batch;
  const { times, lengths } = selection;
  const measured = await mapYielding(runs, signal, (run, index) => {
    // Other axes than time give areas in scans, which must be those of one run.
    const unit = isTimeAxis(selection.runs[index].axes?.[0]) ? 1 : step;
    const steps = pointWidths(times[index]).map((own) => own / unit);
    return { ...rowSquares(run, index, pieces, unknown[index]), times: times[index], steps };
  });
  const table = await mapYielding(pieces, signal, (piece): Entry => ({
    piece,
    compound: describe(piece, batch, measured),
    ...unknownUnder(piece, batch),
  }));
  table.sort((a, b) => a.compound.retentionTime - b.compound.retentionTime);

  const channels = runs[0].shape[1];
  const areas = zeros(lengths.length, table.length);
  const [squares, borders] = [selection.byRow(measured.map(({ data }) => data)).data, bordersOf(lengths)];
  const compounds = await mapYielding(table, signal, (entry, column) => {
    entry.compound.areas.forEach((area, run) => (areas.data[run * table.length + column] = area));
    return {
      ...entry.compound,
      verdict: compoundVerdict(entry, table, { time: width * step, scans: width }),
    };
  });
  const components = componentAxis(table.length);
  const spectra = { ...fromRows(table.map(({ piece }) => piece.spectrum)), shape: [table.length, channels] };
  table.forEach(({ unmeasuredChannels }, row) =>
    unmeasuredChannels.forEach((channel) => (rowOf(spectra, row)[channel] = NaN)),
  );
  const [rss, total] = (['residual', 'data'] as const).map((key) =>
    sum(measured.map((run) => sum(run[key]))),
  );
  const unexplained = total > 0 ? rss / total : 0;
  return {
    spectra: withAxes(spectra, [components, selection.runs[0].axes?.[1]]),
    profiles: table.map(({ piece }) =>
      selection.byRun(
        piece.profiles.map(({ start, values }, at) => ({
          start: selection.places[at].start + start,
          values,
        })),
        { start: 0, values: new Float64Array(0) },
      ),
    ),
    rowAxes: splitAxis(selection.rowAxis, lengths),
    gaps: lengths.map((rows, run) =>
      stretchesWhere(rows, (row) => Number.isNaN(squares[borders[run] + row])),
    ),
    areas: withAxes(areas, [runAxis, components]),
    runs: lengths,
    detectors: [channels],
    rss,
    lackOfFit: Math.sqrt(unexplained),
    explainedVariance: 1 - unexplained,
    compounds,
    residual: measured.map(({ residual }) => residual.map(Math.sqrt)),
  };
}
