import { mapYielding } from '../../../core/time-slices.js';
import { checkWarpSettings } from '../../../preprocess/align/warping.js';
import { checkBaselineMethod } from '../../../preprocess/baseline/baseline.js';
import { blurTrace } from '../../../preprocess/blur.js';
import { requireRunIndex } from '../../../preprocess/runs.js';
import { indexOfValue, valueAt } from '../../../preprocess/traces.js';
import { clockOf, referenceAmong, type Unaligned } from '../align/choose-clock.js';
import { Coverage } from '../align/coverage.js';
import { landmarkAt } from '../align/landmarks.js';
import { matchTimes, type Alignment } from '../align/match-times.js';
import { warpMethodOf, type Settings } from '../options.js';
import { correctRuns } from './correct-runs.js';
import { detectorOnPeaks, quietDetector } from './detector.js';
import { measureWidths, widthsInRows, type PeakWidths } from './peak-widths.js';
import type { RunStore } from './run-store.js';
import { Selection } from './selection.js';
import { unknownCells, type UnknownCells } from './unknown-cells.js';

/** In peak widths. */
const STRAY_REACH = 4;

/** The runs without their background, and on one clock. */
export interface Batch extends Unaligned, Alignment {
  peakWidths: PeakWidths;
  /** The time between two scans of the reference. */
  step: number;
  unknown: UnknownCells[];
  coverage: Coverage;
  /** For each row of the clock: how far the background strays from its curve around it, in deviations of the noise. */
  stray: Float64Array;
}

/** A compound of an earlier table, on the channels and in the time unit of these runs. */
export interface KnownCompound {
  time: number;
  spectrum: Float64Array;
}

export async function selectRuns(store: RunStore, settings: Settings): Promise<Selection> {
  const method = warpMethodOf(settings);
  if (method) checkWarpSettings('peaks, align', method);
  if (settings.baseline) checkBaselineMethod('peaks, baseline', settings.baseline);
  requireRunIndex('peaks', settings.reference ?? 0, store.runs.length);
  return Selection.of(store, settings);
}

/** Everything before the intervals. It replaces the runs in the store by the corrected ones. */
export async function prepareBatch(
  selection: Selection,
  settings: Settings,
  known: readonly KnownCompound[] = [],
): Promise<Batch> {
  const { times } = selection;
  const named = settings.reference === undefined ? undefined : selection.reference(settings.reference);
  const [quiet, peakWidths] = await Promise.all([
    quietDetector(selection, settings),
    measureWidths(selection, settings),
  ]);
  const unknown = await unknownCells(selection, quiet.floor, settings.signal);
  const detector = await detectorOnPeaks(quiet, { selection, widths: peakWidths, unknown }, settings);
  const outlines = await correctRuns({ selection, detector, widths: peakWidths }, settings);

  const reference = named ?? referenceAmong(outlines, times, peakWidths.groups);
  const step = peakWidths.steps[reference];
  const width = Math.min(Math.max(peakWidths.typical / step, 2), times[reference].length / 2);
  const clock = clockOf(times, reference, width * step);
  const unaligned = {
    selection,
    detector,
    outlines,
    clock,
    reference,
    width,
    widths: widthsInRows(peakWidths, clock, step),
  };
  const anchors = await mapYielding(known, settings.signal, ({ time, spectrum }) =>
    // A stored spectrum counts as free of noise.
    landmarkAt(
      indexOfValue(clock, time),
      selection.shared(
        spectrum.map((value, channel) => (1e6 * value * detector.floor[0]) / detector.floor[channel]),
      ),
    ),
  );
  const alignment = await matchTimes(unaligned, settings, anchors.flat());
  const coverage = new Coverage(selection, peakWidths.steps, alignment.warps, width * step);
  // It strays as far upwards as downwards, but only the dips can be told from peaks.
  const dips = coverage.meanOverRuns((run, place) => 2 * Math.sqrt(valueAt(outlines[run].dips, place)));
  const stray = blurTrace(dips, STRAY_REACH * width);
  return { ...unaligned, ...alignment, peakWidths, step, unknown, coverage, stray };
}
