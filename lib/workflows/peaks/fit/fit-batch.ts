import { yieldIfDue } from '../../../core/time-slices.js';
import { range } from '../../../core/vectors.js';
import { runBatch } from '../../../engine/batch.js';
import { valueAt } from '../../../preprocess/traces.js';
import type { Settings } from '../options.js';
import { busySpans, cutAtValleys, givenSpans, withChoices, type Span } from '../prepare/cut-intervals.js';
import type { Batch } from '../prepare/prepare-batch.js';
import { counter } from '../progress.js';
import { fitInterval, type IntervalFit } from './fit-interval.js';
import type { Seed } from './interval-data.js';

const LONGEST_IN_WIDTHS = 12;

export interface Intervals {
  spans: Span[];
  /** The longest that is not cut, in peak widths. */
  longest: number;
}

export interface Fitted extends Intervals {
  batch: Batch;
  fits: IntervalFit[];
}

/** `expected` adds, for each row of the clock, the energy of peaks that must be looked for. */
export async function findIntervals(
  batch: Batch,
  settings: Settings,
  expected?: Float64Array,
): Promise<Intervals> {
  const { outlines, coverage, clock, widths, width, step, stray } = batch;
  const longest = settings.maxIntervalWidth ? settings.maxIntervalWidth / (width * step) : LONGEST_IN_WIDTHS;
  if (settings.intervals)
    return { spans: withChoices(givenSpans(settings.intervals, clock), clock, settings), longest };
  await yieldIfDue(settings.signal);
  const energy = coverage
    .meanOverRuns((run, place, row) =>
      Math.max(valueAt(outlines[run].energy, place) - (settings.signalToNoise * stray[row]) ** 2, 0),
    )
    .map((own, row) => Math.max(own, expected?.[row] ?? 0));
  const lengths = { widths, longest };
  const spans = cutAtValleys(busySpans(energy, outlines.length, lengths), energy, lengths);
  return { spans: withChoices(spans, clock, settings), longest };
}

/** Fits the intervals side by side. `given` has the seeds of one, or an earlier fit of it that still holds. */
export async function fitIntervals(
  batch: Batch,
  { spans, longest }: Intervals,
  settings: Settings,
  given: (span: Span, index: number) => { seeds?: Seed[]; fit?: IntervalFit } = () => ({}),
): Promise<Fitted> {
  const done = counter(settings, 'intervals', spans.length);
  const claims = spans.map((span) =>
    batch.outlines.map(({ energy }, run) => batch.coverage.claimRows(run, span, energy)),
  );
  // The longest come first, so that no thread is left alone with one at the end.
  const order = range(spans.length).sort(
    (a, b) => spans[b].end - spans[b].start - (spans[a].end - spans[a].start),
  );
  const fits: IntervalFit[] = [];
  await runBatch(spans.length, settings, async (at, each) => {
    const index = order[at];
    const { start, end, components, model } = spans[index];
    const { seeds, fit: earlier } = given(spans[index], index);
    const request = { index, components, model, seeds, rows: claims[index], middle: (start + end) >> 1 };
    const fit = earlier ?? (await fitInterval(batch, request, settings, each));
    done();
    fits[index] = { ...fit, pieces: fit.pieces.map((piece) => ({ ...piece, intervals: [index] })) };
  });
  return { batch, spans, longest, fits };
}
