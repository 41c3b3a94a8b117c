import { isTimeAxis, pointWidths } from '../../../core/axes.js';
import { argMax, dot, maxOf, range } from '../../../core/vectors.js';
import { crossing, refinedApex } from '../../../preprocess/summits.js';
import { medianOf, valueAt } from '../../../preprocess/traces.js';
import { smoothHeight } from '../fit/components.js';
import type { Piece } from '../fit/fit-interval.js';
import type { Span } from '../prepare/cut-intervals.js';
import type { Batch } from '../prepare/prepare-batch.js';
import { MISSING, SATURATED, type UnknownCells } from '../prepare/unknown-cells.js';
import type { Compound } from '../result.js';
import type { Entry } from './compound-verdict.js';

/** A run holds a compound from this many deviations of the noise on, and from this share of its best run. */
const SEEN = { noise: 3, share: 0.01 };
const WEAK = 10;
const AMBIGUOUS = 0.2;

/** A compound elutes in the rows where it has this share of its height in that run. */
const ELUTING = 0.1;
/** With less of a spectrum's squares in the known channels, its own errors would decide the amount. */
const LEAST_KNOWN = 0.02;

/** Where the cells under a compound are not known. */
function unknownUnder({ profiles, spectrum }: Piece, { unknown, selection }: Batch) {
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
  for (let row = start; marks && row < start + values.length; row++) {
    let [known, squares] = [0, 0];
    for (let channel = 0; channel < spectrum.length; channel++) {
      if (marks[row * spectrum.length + channel] === MISSING) continue;
      known++;
      squares += spectrum[channel] ** 2;
    }
    if (known > 0 && squares < LEAST_KNOWN) return true;
  }
  return false;
}

function compoundOf(
  piece: Piece,
  batch: Batch,
  spans: readonly Span[],
  steps: readonly number[][],
): Compound {
  const { selection, unknown, coverage } = batch;
  const width = valueAt(batch.widths, piece.place);
  const { profiles, signalToNoise, ambiguity, intervals } = piece;
  const whole = coverage
    .runsWith(piece, spans)
    .map((covers, run) => covers && !lacksChannels(piece, run, unknown[run]));
  const heights = profiles.map(({ values }) => smoothHeight(values, width));
  const least = Math.min(Math.max(SEEN.noise * piece.noise, SEEN.share * maxOf(heights)), maxOf(heights));
  const shapes = profiles.map(({ start, values }, run) => {
    if (!(heights[run] >= least && heights[run] > 0)) return { time: NaN, width: NaN };
    const [apex, timeAt] = [argMax(values), (row: number) => valueAt(selection.times[run], start + row)];
    const half = (limit: number) => timeAt(crossing(values, apex, values[apex] / 2, limit));
    return { time: timeAt(refinedApex(values, apex)), width: Math.abs(half(values.length - 1) - half(0)) };
  });
  const areas = profiles.map(({ start, values }, run) =>
    dot(values, steps[run].slice(start, start + values.length)),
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
    lackOfFit: NaN,
    ambiguity,
    flags: [
      ...piece.flags,
      ...(ambiguity > AMBIGUOUS ? (['ambiguous'] as const) : []),
      ...(signalToNoise < WEAK ? (['weak'] as const) : []),
    ],
    intervals,
  };
}

/** What each row of a run counts for in an area. Other axes than time give areas in scans of the reference. */
export function rowDurations({ selection: { times, rowAxes, places }, step }: Batch, run: number): number[] {
  const widths = pointWidths(times[run]);
  return isTimeAxis(rowAxes[places[run].run]) ? widths : widths.map((own) => own / step);
}

/** Returns the function that makes a row of the table of a piece, but for its lack of fit and its verdict. */
export function pieceDescriber(batch: Batch, spans: readonly Span[]): (piece: Piece) => Entry {
  const steps = batch.warps.map((_, run) => rowDurations(batch, run));
  return (piece) => ({
    piece,
    compound: compoundOf(piece, batch, spans, steps),
    ...unknownUnder(piece, batch),
    usualWidth: valueAt(batch.widths, piece.place),
  });
}
