import { CurveresError } from '../../../core/errors.js';
import { argMax, maxOf } from '../../../core/vectors.js';
import { positionsWithin } from '../../../preprocess/crop.js';
import { summitsOf } from '../../../preprocess/summits.js';
import { quantileOf } from '../../../preprocess/traces.js';
import type { Choices, Settings } from '../options.js';

/** Rows of the common clock, from `start` up to but not including `end`. */
export interface Span extends Choices {
  start: number;
  end: number;
  /** Where it was cut amid signal: how many rows before and after it are fitted with it. */
  before?: number;
  after?: number;
}

export function reachOf({ start, end, before = 0, after = 0 }: Span): Span {
  return { start: start - before, end: end + after };
}

/** Lengths in rows of the clock. */
export interface Lengths {
  /** A peak's width at each row. */
  widths: Float64Array;
  /** The longest interval, in such widths. */
  longest: number;
}

/** Signal begins at this multiple of the energy of the quieter rows, plus what chance gives a single run. */
const QUIET = { share: 0.2, factor: 3, chance: 4 };
const MARGIN_IN_WIDTHS = 1.25;
const SHORTEST_IN_WIDTHS = 1.5;
/** A valley below this share of the lower of the peaks beside it is as good as baseline. */
const DEEP_VALLEY = 0.1;
/** A stretch with more summits, each a tenth above its valleys, leaves the fit too few components for its overlaps. */
const [MOST_SUMMITS, SUMMIT] = [4, 0.1];
export const OVERLAP_IN_WIDTHS = 2.5;

/** The stretches with signal, each with a margin for its tails. Those that then touch are one. */
export function busySpans(energy: Float64Array, runs: number, { widths, longest }: Lengths): Span[] {
  // A short window may have no quiet rows at all.
  if (energy.length <= longest * widths[0]) return [{ start: 0, end: energy.length }];
  const threshold = QUIET.factor * quantileOf(energy, QUIET.share) + QUIET.chance / Math.sqrt(runs);
  const spans: Span[] = [];
  energy.forEach((value, row) => {
    if (value <= threshold) return;
    const margin = Math.ceil(MARGIN_IN_WIDTHS * widths[row]);
    const [last, end] = [spans.at(-1), Math.min(row + margin + 1, energy.length)];
    if (last && row - margin <= last.end) last.end = Math.max(last.end, end);
    else spans.push({ start: Math.max(row - margin, 0), end });
  });
  return spans;
}

/** The row that lies lowest beside the highest points on both of its sides, and that share. */
function deepestValley(height: Float64Array, shortest: number): { row: number; depth: number } {
  const after = height.slice();
  for (let row = height.length - 2; row >= 0; row--) after[row] = Math.max(after[row], after[row + 1]);
  let [best, before] = [{ row: height.length >> 1, depth: 1 }, 0];
  for (let row = 0; row <= height.length - shortest; row++) {
    before = Math.max(before, height[row]);
    const depth = height[row] / Math.min(before, after[row]);
    if (row >= shortest && depth < best.depth) best = { row, depth };
  }
  // In a flat valley, the middle.
  let end = best.row;
  while (end < height.length - shortest && height[end + 1] === height[best.row]) end++;
  return { ...best, row: (best.row + end) >> 1 };
}

export function cutAtValleys(
  spans: readonly Span[],
  energy: Float64Array,
  { widths, longest }: Lengths,
): Span[] {
  const noise = Math.max(quantileOf(energy, QUIET.share), 1);
  const height = energy.map((value) => Math.sqrt(Math.max(value, noise)));
  const [cut, waiting] = [[] as Span[], spans.toReversed()];
  for (let span = waiting.pop(); span; span = waiting.pop()) {
    const { start, end } = span;
    const width = widths[(start + end) >> 1];
    const shortest = Math.max(Math.ceil(SHORTEST_IN_WIDTHS * width), 4);
    const own = height.subarray(start, end);
    const { row: valley, depth } = deepestValley(own, shortest);
    const isClean = depth < DEEP_VALLEY || (depth < 0.5 && own[valley] <= Math.sqrt(QUIET.factor * noise));
    const isCrowded = summitsOf(own.map(Math.log), SUMMIT).length > MOST_SUMMITS;
    if (!isClean && end - start <= Math.max(isCrowded ? 0 : longest * width, 2 * shortest)) {
      cut.push(span);
      continue;
    }
    // Amid signal, the lowest point parts least. It may be on a tail, which is better than between two tops.
    const quarter = Math.max(own.length >> 2, shortest);
    const row = isClean
      ? valley
      : quarter + argMax(own.subarray(quarter, own.length - quarter + 1).map((value) => -value));
    const overlap = isClean ? 0 : Math.ceil(OVERLAP_IN_WIDTHS * widths[start + row]);
    waiting.push(
      { ...span, start: start + row, before: Math.min(overlap, row) },
      { ...span, end: start + row, after: Math.min(overlap, end - start - row) },
    );
  }
  return cut;
}

/** The user's intervals. Where two share a row, it goes to the later one. */
export function givenSpans(intervals: NonNullable<Settings['intervals']>, times: number[]): Span[] {
  const spans = intervals
    .map(({ from, to, ...choices }) => {
      const rows = positionsWithin({ values: times }, times.length, [from, to], 'rows');
      return { start: rows[0], end: rows[rows.length - 1] + 1, ...choices };
    })
    .sort((a, b) => a.start - b.start);
  return spans.map((span, at) => {
    const next = spans[at + 1]?.start ?? Infinity;
    if (next >= span.end - 1 && next > span.start) return { ...span, end: Math.min(span.end, next) };
    throw new CurveresError(
      'INVALID_OPTION',
      `peaks: two intervals overlap at ${times[next]}. Let one end where the next begins.`,
    );
  });
}

export function withChoices(
  spans: readonly Span[],
  times: number[],
  { components, model, overrides }: Settings,
): Span[] {
  const chosen = spans.map((span) => ({
    ...span,
    components: span.components ?? components,
    model: span.model ?? model,
  }));
  for (const { at, ...choices } of overrides) {
    const row = argMax(times.map((time) => -Math.abs(time - at)));
    const span = chosen.find(({ start, end }) => row >= start && row < end);
    if (!span || at > maxOf(times) || at < times[0]) {
      throw new CurveresError(
        'INVALID_OPTION',
        `peaks: no interval holds the time ${at}. Name a time within one, or give intervals.`,
      );
    }
    span.components = choices.components ?? span.components;
    span.model = choices.model ?? span.model;
  }
  return chosen;
}

/** The rows of one run that a span covers. Spans that touch do so in every run. */
export function rowsIn({ start, end }: Span, warp: Float64Array, rows: number): [number, number] {
  const border = (row: number) =>
    Math.min(Math.max(Math.round(row < warp.length ? warp[row] : warp[row - 1] + 1), 0), rows);
  return [border(start), border(end)];
}
