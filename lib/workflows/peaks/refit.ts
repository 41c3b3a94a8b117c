import { fitIntervals, type Fitted } from './fit/fit-batch.js';
import type { Piece } from './fit/fit-interval.js';
import type { Settings } from './options.js';
import { givenSpans, type Span } from './prepare/cut-intervals.js';

/** What is known better than at the first fit. */
export interface Refit {
  /** Rows of the table, and the runs that do not hold them. */
  absent?: { compound: number; runs: number[] }[];
  /** Stretches of time, and how many components to fit there. */
  ranks?: { from: number; to: number; components: number }[];
}

/** The intervals with one more, which takes its rows from the others. A remnant narrower than a peak goes with it. */
export function withSpan(spans: readonly Span[], given: Span, widths: Float64Array): Span[] {
  const added = { ...given };
  const others = spans.flatMap((span) => {
    if (span.end <= given.start || span.start >= given.end) return span;
    const remnants = [
      { ...span, end: given.start, after: 0 },
      { ...span, start: given.end, before: 0 },
    ];
    const [isLeft, isRight] = remnants.map(({ start, end }) => end - start > widths[given.start]);
    if (!isLeft && span.start <= given.start)
      Object.assign(added, { start: span.start, before: span.before });
    if (!isRight && span.end >= given.end) Object.assign(added, { end: span.end, after: span.after });
    return remnants
      .filter((_, at) => [isLeft, isRight][at])
      .map((part) => ({ ...part, components: undefined }));
  });
  return [...others, added].sort((a, b) => a.start - b.start);
}

/** Fits again the intervals that a change touches. `rows` are the pieces behind the table. */
export function refit(
  fitted: Fitted,
  rows: readonly Piece[],
  { absent = [], ranks = [] }: Refit,
  settings: Settings,
): Promise<Fitted> {
  const { batch, fits, longest } = fitted;
  const lacking = (piece: Piece) =>
    absent.flatMap(({ compound, runs }) => (rows[compound].parts.includes(piece.spectrum) ? runs : []));
  const spans = ranks.reduce(
    (earlier, rank) =>
      withSpan(earlier, { ...givenSpans([rank], batch.clock)[0], model: settings.model }, batch.widths),
    fitted.spans,
  );
  return fitIntervals(batch, { spans, longest }, settings, (span) => {
    const fit = fits[fitted.spans.indexOf(span)] as (typeof fits)[number] | undefined;
    if (!fit?.pieces.some((piece) => lacking(piece).length > 0)) return { fit };
    const seeds = fit.pieces.map((piece) => {
      const runs = new Set(lacking(piece));
      const within = (run: number): [number, number] => [
        0,
        runs.has(batch.selection.places[run].run) ? 0 : Infinity,
      ];
      return { spectrum: piece.spectrum, within };
    });
    return { seeds };
  });
}
