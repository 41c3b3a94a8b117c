import { fromRows, rowOf, withAxes, zeros, type Axis, type NdArray } from '../../../core/array.js';
import { componentAxis, isTimeAxis, joinAxes, pointWidths } from '../../../core/axes.js';
import { mapYielding } from '../../../core/time-slices.js';
import type { Resolution } from '../../../core/resolution.js';
import { addScaled, argMax, bordersOf, dot, maxOf, sum } from '../../../core/vectors.js';
import { requireMemory } from '../../../engine/memory.js';
import { crossing, refinedApex } from '../../../preprocess/summits.js';
import { medianOf, valueAt } from '../../../preprocess/traces.js';
import { smoothHeight } from '../fit/components.js';
import type { Batch, Piece } from '../fit/fit-interval.js';
import type { Compound } from '../result.js';

/** A run holds a compound from this many deviations of the noise on, and from this share of its best run. */
const SEEN = { noise: 3, share: 0.01 };
const WEAK = 10;
const AMBIGUOUS = 0.2;

/** The sums of squares of each row of one run. */
interface RowSquares {
  data: Float64Array;
  residual: Float64Array;
}

function rowSquares(run: NdArray, index: number, pieces: readonly Piece[]): RowSquares {
  const rest = { shape: run.shape, data: run.data.slice() };
  const squaresOf = (matrix: NdArray) =>
    new Float64Array(run.shape[0]).map((_, row) => dot(rowOf(matrix, row), rowOf(matrix, row)));
  for (const { spectrum, profiles } of pieces) {
    const { start, values } = profiles[index];
    values.forEach((amount, row) => amount !== 0 && addScaled(rowOf(rest, start + row), spectrum, -amount));
  }
  return { data: squaresOf(run), residual: squaresOf(rest) };
}

function describe(
  piece: Piece,
  width: number,
  runs: (RowSquares & { times: number[]; steps: number[] })[],
): Compound {
  const { profiles, signalToNoise, ambiguity, intervals } = piece;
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
  const retentionTimes = shapes.map(({ time }) => time);
  return {
    retentionTime: medianOf(retentionTimes),
    retentionTimes,
    width: medianOf(shapes.map((shape) => shape.width)),
    areas: profiles.map(({ start, values }, run) =>
      dot(values, runs[run].steps.slice(start, start + values.length)),
    ),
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
  { runs, width, times, runAxis }: Batch & { times: number[][]; runAxis?: Axis },
  signal?: AbortSignal,
): Promise<Omit<Resolution, 'warnings'> & { compounds: Compound[]; residual: Float64Array[] }> {
  const measured = await mapYielding(runs, signal, (run, index) => ({
    ...rowSquares(run, index, pieces),
    times: times[index],
    steps: isTimeAxis(run.axes?.[0]) ? pointWidths(times[index]) : times[index].map(() => 1),
  }));
  const table = await mapYielding(pieces, signal, (piece) => ({
    piece,
    compound: describe(piece, width, measured),
  }));
  table.sort((a, b) => a.compound.retentionTime - b.compound.retentionTime);

  const [lengths, channels] = [runs.map(({ shape }) => shape[0]), runs[0].shape[1]];
  const borders = bordersOf(lengths);
  requireMemory(8 * sum(lengths) * table.length, `The profiles of ${table.length} compounds`);
  const [concentrations, areas] = [zeros(sum(lengths), table.length), zeros(runs.length, table.length)];
  await mapYielding(table, signal, ({ piece, compound }, column) => {
    piece.profiles.forEach(({ start, values }, run) => {
      values.forEach(
        (amount, row) => (concentrations.data[(borders[run] + start + row) * table.length + column] = amount),
      );
      areas.data[run * table.length + column] = compound.areas[run];
    });
  });
  const components = componentAxis(table.length);
  const spectra = { ...fromRows(table.map(({ piece }) => piece.spectrum)), shape: [table.length, channels] };
  const [rss, total] = (['residual', 'data'] as const).map((key) =>
    sum(measured.map((run) => sum(run[key]))),
  );
  const unexplained = total > 0 ? rss / total : 0;
  return {
    spectra: withAxes(spectra, [components, runs[0].axes?.[1]]),
    concentrations: withAxes(concentrations, [joinAxes(runs.map(({ axes }) => axes?.[0])), components]),
    areas: withAxes(areas, [runAxis, components]),
    runs: lengths,
    detectors: [channels],
    rss,
    lackOfFit: Math.sqrt(unexplained),
    explainedVariance: 1 - unexplained,
    compounds: table.map(({ compound }) => compound),
    residual: measured.map(({ residual }) => residual.map(Math.sqrt)),
  };
}
